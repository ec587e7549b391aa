% What goes wrong in and around a search.

ratio(X, Y) :- member(D, [1, 0]), Y is X // D.
half(X, Y) :- Y is X / 2.
shout(X) :- member(X, [a]), write(X).
remember(X) :- member(X, [a]), assertz(X).
first(X) :- member(X, [a, b]), !.
twin(a).
twin(a, b).
