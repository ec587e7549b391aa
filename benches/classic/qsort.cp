% programs/qsort.kl1 in classic Concurrent Prolog: results in heads, and `?` on what is consumed.

main :- run(2000000, Sum), writeln(Sum?).

run(N, Sum) :- random(N, 1, 2, Xs), qsort(Xs?, Ys, []), hash(Ys?, 0, Sum).

% Two small multiplicative generators combined; values stay below 2^27.
random(0, _, _, []).
random(N, A, B, [X|Xs]) :-
    N > 0, N1 := N - 1, A1 := (A * 171) mod 30269, B1 := (B * 172) mod 30307, X := A1 * 4096 + B1 |
    random(N1, A1, B1, Xs).

qsort([], Tail, Tail).
qsort([P|Xs], Ys, Tail) :-
    partition(Xs?, P, Small, Large),
    qsort(Small?, Ys, [P|Ys1]), qsort(Large?, Ys1, Tail).

partition([], _, [], []).
partition([X|Xs], P, [X|Small], Large) :- X < P | partition(Xs?, P, Small, Large).
partition([X|Xs], P, Small, [X|Large]) :- X >= P | partition(Xs?, P, Small, Large).

hash([], H, H).
hash([X|Xs], H0, H) :- H1 := (H0 * 7 + X) mod 1000003, hash(Xs?, H1?, H).
