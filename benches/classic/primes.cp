% programs/primes.kl1 in classic Concurrent Prolog: results in heads, and `?` on what is consumed.

main :- primes(250000, Sum), writeln(Sum?).

primes(Max, Sum) :- numbers(2, Max, Ns), sift(Ns?, Ps), hash(Ps?, 0, Sum).

numbers(N, Max, []) :- N > Max | true.
numbers(N, Max, [N|Ns]) :- N =< Max, N1 := N + 1 | numbers(N1, Max, Ns).

sift([], []).
sift([P|Ns], [P|Ps]) :- filter(Ns?, P, Ms), sift(Ms?, Ps).

filter([], _, []).
filter([N|Ns], P, Ms) :- N mod P =:= 0 | filter(Ns?, P, Ms).
filter([N|Ns], P, [N|Ms]) :- N mod P =\= 0 | filter(Ns?, P, Ms).

hash([], H, H).
hash([X|Xs], H0, H) :- H1 := (H0 * 31 + X) mod 1000003, hash(Xs?, H1?, H).
