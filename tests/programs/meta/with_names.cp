% A clause that the program looks at has its `with` names replaced, under a mark too.
:- with((Alias = X, Limit = 3)).

copy(X, Alias?, Limit).

%? clauses(copy(_, _, _), [copy(a, Copy, Limit)])
%= Copy = a
%= Limit = 3
