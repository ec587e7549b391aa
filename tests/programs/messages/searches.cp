% What goes wrong in and around a search.

ratio(X, Y) :- member(D, [1, 0]), Y is X // D.
half(X, Y) :- Y is X / 2.
shout(X) :- member(X, [a]), write(X).
remember(X) :- member(X, [a]), assertz(X).
first(X) :- member(X, [a, b]), !.
twin(a).
twin(a, b).
server(X) :- true | X = 1.
racy(L, Limit) :- true | enumerate({X | twin(X), X @> Limit}, _, L), server(Limit).

%? enumerate(ratio, (6, _), _)
%args -w
%exit 1
%! error: division by zero in `6//0`
%!  --> searches.cp:3:1
%!   |
%! 3 | ratio(X, Y) :- member(D, [1, 0]), Y is X // D.
%!   | ^^^^^^^^^^^ the search is in this clause of ratio/2
%!   |
%!  ::: --goal:1:1
%!   |
%! 1 | enumerate(ratio, (6, _), _)
%!   | --------------------------- the search is for `enumerate(ratio,(6,_1),_2)`

%? apply(half, _)
%exit 1
%stderr expected a number or an expression, found `_
%stderr searches.cp:4:1

%? apply(shout, _)
%exit 1
%stderr a search cannot call write/1: there is no support for input or output

%? apply(remember, _)
%exit 1
%stderr a search cannot call assertz/1

%? apply(first, c)
%exit 1
%stderr the goal `apply(first,c)` failed
%stderr it has no solution

%? apply(twin, (1, 2, 3))
%exit 1
%stderr `twin` has several arities

%? apply(nothing, _)
%exit 1
%stderr there is no predicate main:nothing/1

%? enumerate(first, _, _, [sorted])
%exit 1
%stderr expected `limit(N)`, `ordered` or `lazy`, found `sorted`

% A process calls Prolog: by name, and as a term.
%? first(_)
%exit 2
%stderr searches.cp:7:13
%stderr only a search has it

%? call(first(_))
%exit 1
%stderr first/1 is Prolog

%? enumerate({(a, b), c}, _, L)
%= L = [(a,b),c]
%stderr the tuples of this set differ in length
%stderr the set may copy `Limit` before it has a value
