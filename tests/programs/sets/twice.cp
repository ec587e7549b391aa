% Sets as predicate arguments and as lambda abstractions.

twice(P, {(X,Y) | Apply(P, (X,Z)) & Apply(P, (Z,Y))}).

map(_, [], Ys) :- true | Ys = [].
map(F, [X|Xs], Ys) :- true | Ys = [Y|Rest], apply(F, (X,Y)), map(F, Xs?, Rest).

double(X, Y) :- true | Y := 2 * X.

%? twice({(_X,_Y) | plus(_X,1,_Y)}, _Q) & Apply(_Q, (1,A))
%= A = 3

%? twice({(_X,_Y) | twice(_X,_Y)}, _Q) & Apply(_Q, ({(_X,_Y) | plus(_X,1,_Y)}, _R)) & Apply(_R, (1,A))
%= A = 5

% apply waits for its set, and each use gets fresh variables.
%? map(_Q, [1,2,3], L), twice(double, _Q)
%= L = [4,8,12]
