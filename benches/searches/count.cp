% Prints how many solutions `solution/1` has, in the file that is named beside this one.

main :- true | enumerate(solution, _, Solutions), count(Solutions?, 0, N), writeln(N?).

count([], N, N) :- true | true.
count([_|Rest], SoFar, N) :- More := SoFar + 1 | count(Rest?, More, N).
