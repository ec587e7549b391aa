% A program's own definition of a name wins over the library's.

X > Y :- longer(X, Y).
longer([_|_], []).
longer([_|Xs], [_|Ys]) :- longer(Xs, Ys).

integer(zero).
var(mine).
X is Y :- X = is(Y).
write(X) :- writeln(own(X)).
merge(_, own).

order(X, Y, greater) :- X > Y | true.
order(_, _, not_greater) :- otherwise | true.

typed(X) :- integer(X) | true.

%? order([a, b], [a], A), order(2, 1, B), typed(C), var(D), E is 1 + 2, merge(_, F), call([a] > []), write(1)
%= own(1)
%= A = greater
%= B = not_greater
%= C = zero
%= D = mine
%= E = is(1+2)
%= F = own
