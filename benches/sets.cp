% The fixed costs of a search: starting one, and handing over a solution.

double(X, Y) :- Y is 2 * X.

applies(0, R) :- true | R = done.
applies(N, R) :- N > 0 | apply(double, (N, Y)), next(Y?, N, R).
next(Y, N, R) :- Y =:= 2 * N, M := N - 1 | applies(M, R).

stream(N, R) :- true | enumerate({X | between(1, N?, X)}, _, Xs), drain(Xs?, R).
drain([], R) :- true | R = done.
drain([_|Xs], R) :- true | drain(Xs?, R).

demands(N, R) :- true | enumerate({X | between(1, inf, X)}, _, Demands, [lazy]), demand(N, Demands, R).
demand(0, Demands, R) :- true | Demands = [], R = done.
demand(N, Demands, R) :- N > 0 | Demands = [Answer|More], receive(Answer?, N, More, R).
receive(answer(_), N, Demands, R) :- M := N - 1 | demand(M, Demands, R).
