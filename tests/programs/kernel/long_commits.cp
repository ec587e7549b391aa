% Each of these would take minutes if its cost grew with the square of its size.
upto(N, M, []) :- N > M | true.
upto(N, M, [N|T]) :- N =< M, K := N + 1 | upto(K, M, T).

% The innermost guard binds the outermost caller's variable.
last([X], X).
last([_|T], X) :- last(T?, X) | true.

%? upto(1, 100000, _L) & last(_L, X)
%heavy
%= X = 100000

slowly(N, M, []) :- N > M | true.
slowly(N, M, L) :- N =< M, K := N + 1 | L = [N|T?], slowly(K, M, T)@lower_priority(0).

same(X, X).

% A head compares a list with a stream, an element at a time.
%? upto(1, 100000, _M) & (same(_L?, _M)@priority(1000000000), slowly(1, 100000, _L))
%heavy
%= yes
