% call/1 takes goals that nest deeper than any clause does.

right(0, true) :- !.
right(N, (true, Goal)) :- M is N - 1, right(M, Goal).

left(0, true) :- !.
left(N, (Goal, true)) :- M is N - 1, left(M, Goal).

cases(0, _, _, fail) :- !.
cases(N, Key, Value, (Key = N -> Value = N ; Others)) :- M is N - 1, cases(M, Key, Value, Others).

%? right(9000, _A), left(9000, _B), call(_A), call(_B), Done = yes
%heavy
%= Done = yes

% Each condition still commits, wherever the goal is divided.
%? findall(_V, (cases(4100, _, _V, _G), call(_G)), First), cases(4100, _K, _W, _H), findall(_W, (member(_K, [104, 103, 102, 101, 100]), call(_H)), All)
%heavy
%= First = [4100]
%= All = [104,103,102,101,100]

%? _G = (true, _G), call(_G)
%heavy
%exit 1
%stderr a goal that is cyclic or too large

% A goal that encloses itself is a recursion like any other.
%? _G = findall(a, _G, _), call(_G)
%heavy
%args --max-heap 16M
%exit 4
%stderr the heap is full

nest(0, Goal, Goal) :- !.
nest(N, Inner, once(\+ \+ Goal)) :- M is N - 1, nest(M, Inner, Goal).

%? nest(3000, (member(_X, [1, 2]), !, _X = 1), _A), nest(3000, (member(_Y, [1, 2]), !, _Y = 2), _B), call(_A), \+ _B, Done = yes
%heavy
%= Done = yes
