% A search that gets its budget one reduction at a time, and so is asked for work wherever it has stopped.

digit(0).
digit(1).
digit(2).

code(f(A, B, C, D)) :- digit(A), digit(B), digit(C), digit(D).

count([], N, N) :- true | true.
count([_|Rest], N0, N) :- N1 := N0 + 1 | count(Rest?, N1, N).

codes(N) :- true | enumerate(code/1, _, Codes), count(Codes?, 0, N).

feed([exhausted|Events], [budget(1)|Control], N) :- true | feed(Events?, Control, N).
feed([success(codes(N))], [], N) :- true | true.

%? simulate(main, _, codes(_), _Events, [budget(1)|_Control?]), feed(_Events?, _Control, N)
%= N = 81
