% programs/nrev.kl1 in classic Concurrent Prolog: results in heads, and `?` on what is consumed.

main :- repeat(5000, 400, Sum), writeln(Sum?).

repeat(0, _, 0).
repeat(K, Len, Sum) :- K > 0, K1 := K - 1 |
    range(K, Len, Xs), nrev(Xs?, Ys), hash(Ys?, 0, H),
    repeat(K1, Len, Rest),
    Sum := (H + Rest) mod 1000003.

range(_, 0, []).
range(X, N, [X|Xs]) :- N > 0, X1 := X + 1, N1 := N - 1 | range(X1, N1, Xs).

nrev([], []).
nrev([X|Xs], Ys) :- nrev(Xs?, Zs), append(Zs?, [X], Ys).

append([], Ys, Ys).
append([X|Xs], Ys, [X|Zs]) :- append(Xs?, Ys, Zs).

hash([], H, H).
hash([X|Xs], H0, H) :- H1 := (H0 * 31 + X) mod 1000003, hash(Xs?, H1?, H).
