% What deep guards cost. suite.rs runs each of these goals.

% N reductions, each with a small deep guard.
in_guard(0, done).
in_guard(N, Result) :- N > 0, small(N), M := N - 1 | in_guard(M, Result).

% The same test, as a goal of the body.
in_body(0, done).
in_body(N, Result) :- N > 0, M := N - 1 | small(N), in_body(M, Result).

small(N) :- Digit := N mod 10 | digit(Digit).

digit(D) :- D < 10 | true.

% in_guard, with a list of this length that each guard is given and does not read.
loaded(Length, N, Result) :- count_down(Length, List) & carry(N, List, Result).

carry(0, _, done).
carry(N, List, Result) :- N > 0, small(N, List), M := N - 1 | carry(M, List, Result).

small(N, [_|_]) :- small(N).

count_down(0, []).
count_down(N, [N|Ns]) :- N > 0, M := N - 1 | count_down(M, Ns).

% A guard within a guard, N deep.
nested(0, 0).
nested(N, Depth) :- N > 0, M := N - 1, nested(M, Below) | Depth := Below + 1.

% Two guards of one goal that each take N steps. Both fail, so neither is cut short.
two_heavy(N, first) :- walk(N, 1, -1) | true.
two_heavy(N, second) :- walk(N, 2, -1) | true.
two_heavy(_, neither) :- otherwise | true.

walk(0, X, X).
walk(N, X, End) :- N > 0, M := N - 1, Y := (X * 31 + N) mod 1000003 | walk(M, Y, End).
