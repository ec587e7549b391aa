% What a unification does never depends on the order of its arguments.
same(X, X, X).

%? same(a, X?, X)
%= X = a
%? same(X?, a, X)
%= X = a
%? same(X?, X, a)
%= X = a
%? f(T, T, T) = f(X?, a, X)
%= T = a
%= X = a

% A head publishes what is write-early although its guard then fails.
try(X, X, N) :- N > 0 | true.
try(_, _, _) :- otherwise | true.

%? try(Y, X^, 0) & Y = 1
%= Y = 1
%= X = 1
%? try(X^, Y, 0) & Y = 1
%= X = 1
%= Y = 1
