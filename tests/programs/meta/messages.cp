% What a user is told when a module, a world or a control stream is wrong.

ok.
forever :- forever.

%? compile([(p :- 3)], _)
%exit 1
%stderr the clause `p:-3` is malformed: this term is not a goal

%? call([(p :- otherwise | true), (p :- otherwise | true)], p)
%exit 1
%stderr only one clause can have the guard `otherwise`
%stderr the program calls the library here

%? call(nowhere, p)
%exit 1
%stderr expected a world: a module, a list of clauses, or the name of either, found `nowhere`

%? call([(p :- ok)], p)
%exit 1
%stderr there is no predicate ok/0 for the goal `ok`
%stderr a goal sees the predicates of its own module or world, and the library

%? call([(p(_X, _Y) :- _Y := 1 / _X)], p(0, _))
%exit 1
%stderr division by zero in `_1:=1/0`
%stderr in p/2
%stderr this code was compiled at run time

%? call([(p(_X) :- _X > 3)], p(1))
%exit 1
%stderr the test `1>3` failed

%? call([(p(_X) :- _X = a & _X = b)], p(_))
%exit 1
%stderr cannot unify `a` with `b`
%stderr this code was compiled at run time

%? call([p(a)], p(_X?))
%exit 3
%stderr `p(_1?)` waits on read-only `_1?`, which nothing can bind
%stderr this code was compiled at run time

%? simulate(main, _, ok, _, [hurry])
%exit 1
%stderr expected a control message, such as `abort` or `budget(N)`, found `hurry`
%stderr in `simulate(main,_1,<computation>,...,[hurry])`

%? simulate(main, _, forever, _Events, [budget(3)|_C?]), wait(_Events) & _C = [proof]
%exit 1
%stderr `proof` must come before the start

%? simulate(main, _, forever, _, [budget(3)|_])
%exit 3
%stderr `forever` is in a computation that is suspended or out of budget

%? shell(nonsense, _)
%exit 1
%stderr the goal `shell(nonsense,_1)` failed
