% programs/queens.kl1 in classic Concurrent Prolog: results in heads, and `?` on what is consumed.

main :- queens(13, Sum), writeln(Sum?).

queens(N, Count) :- range(N, Cols), try(Cols?, [], [], Count).

range(0, []).
range(N, [N|Xs]) :- N > 0, N1 := N - 1 | range(N1, Xs).

% try(Columns to try in this row, Columns already tried, Placed queens, Count)
try([], [], _, 1).
try([], [_|_], _, 0).
try([Q|Qs], Tried, Placed, Count) :-
    check(Placed, Q, 1, Qs, Tried, Placed, C1),
    try(Qs?, [Q|Tried], Placed, C2),
    Count := C1 + C2.

check([], Q, _, Qs, Tried, Placed, Count) :-
    append(Tried, Qs, Free), try(Free?, [], [Q|Placed], Count).
check([P|_], Q, D, _, _, _, 0) :- P =:= Q + D | true.
check([P|_], Q, D, _, _, _, 0) :- P =:= Q - D | true.
check([P|Ps], Q, D, Qs, Tried, Placed, Count) :- P =\= Q + D, P =\= Q - D, D1 := D + 1 |
    check(Ps, Q, D1, Qs, Tried, Placed, Count).

append([], Ys, Ys).
append([X|Xs], Ys, [X|Zs]) :- append(Xs?, Ys, Zs).
