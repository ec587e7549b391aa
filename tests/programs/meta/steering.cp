% The edges of budgets, depth bounds, traces and proofs, and how they meet guards and nesting.

w(p(1)).
w((q(X) :- p(X))).

ok.
colour(red).

down(0).
down(N) :- N > 0, M := N - 1 | down(M).

% Four reductions in the guard, and its own.
guarded(X) :- down(3) | X = a.

% No goal of it ever commits.
sink(N) :- M := N + 1 & sink(M) | true.

pick(X, known) :- colour(X) | true.
pick(_, unknown) :- otherwise | true.

level(P) :- current_priority(P).

% Failing and waiting need no reduction.
%? simulate(main, _, true, A, [budget(0)]), simulate(main, _, ok, B, [budget(0)]), simulate(main, _, colour(blue), C, [budget(0)]), simulate(main, _, colour(_X?), D, [budget(0)])
%= A = [success(true)]
%= B = [exhausted]
%= C = [failure(no_clause(colour(blue)))]
%= D = [deadlock([colour(_1)])]

%? simulate(main, _, guarded(_), A, [budget(5)]), simulate(main, _, guarded(_), B, [budget(4)]), simulate(w, _, q(_), C, [budget(2)]), simulate(w, _, q(_), D, [budget(1)])
%= A = [success(guarded(a))]
%= B = [exhausted]
%= C = [success(q(1))]
%= D = [exhausted]

% The goals of a guard lie below their clause's.
%? simulate(main, _, guarded(_), A, [depth(5)]), simulate(main, _, guarded(_), B, [depth(4)]), simulate(main, _, sink(0), C, [depth(5)])
%= A = [success(guarded(a))]
%= B = [failure(depth(down(0)))]
%= C = [failure(depth(sink(5)))]

% A goal that is too deep is not tried.
%? simulate(w, _, q(_), A, [depth(1)]), simulate(main, _, colour(blue), B, [depth(0)]), simulate(main, _, simulate(down(5), _), C, [depth(2)])
%= A = [failure(depth(p(_1)))]
%= B = [failure(depth(colour(blue)))]
%= C = [failure(depth(down(3)))]

%? simulate(main, _, pick(blue, _), Events, [trace(clauses), depth_first])
%= Events = [rejected(colour(blue),1),rejected(pick(blue,_1),1),reduced(pick(blue,unknown)),success(pick(blue,unknown))]

% A proof leaves out guards and the library, and goes on into other worlds.
%? simulate(main, _, (call(w, q(1)), not(colour(blue)), guarded(a)), [Proof, success(_)], [proof])
%= Proof = proof([q(1)-[p(1)-[]],guarded(a)-[]])

%? simulate(main, _, ok, A, [proof, abort]), simulate(main, _, ok, B, [trace, proof]), simulate(main, _, ok, C, [suspend, abort, statistics(S)])
%= A = [proof([]),aborted]
%= B = [proof([ok-[]]),reduced(ok),success(ok)]
%= C = [aborted]
%= S = reductions(0)

% All the events of an inner computation get out through a write-early variable.
%? simulate(simulate(main, _, down(2), Events^, [trace]), success(_)), simulate(simulate(main, _, down(1), Proved^, [proof]), success(_))
%= Events = [reduced(down(2)),reduced(down(1)),reduced(down(0)),success(down(2))]
%= Proved = [proof([down(1)-[down(0)-[]]]),success(down(1))]

%? simulate(main, _, simulate(main, _, down(1), Inner^, [trace, depth_first]), [A, B, success(_)], [trace, breadth_first])
%= Inner = [reduced(down(1)),reduced(down(0)),success(down(1))]
%= A = reduced(down(1))
%= B = reduced(down(0))

%? simulate(main, _, (level(High^)@priority(4000), level(Low^)@priority(3)), [success(_)], [priority(10)])
%= High = 10
%= Low = 3

% The start waits for the whole of a message that is there.
%? simulate(main, _, ok, Events, [budget(_N?)]), down(20) & _N = 0
%= Events = [exhausted]

% One that is suspended is not deadlocked until it is resumed.
%? simulate(main, _, wait(_), Events, [suspend|_C?]), simulate(wait(_), _R), wait(_R) & _C = [resume]
%= Events = [deadlock([wait(_1)])]

% Results show the library's goals as they were written.
%? simulate(dif(_, _), A), simulate(ground(f(_)), B), simulate(writeln(_), C), simulate(compile([p|_], _), D), simulate(shell(_, _), E)
%= A = deadlock([dif(_1,_2)])
%= B = deadlock([ground(f(_3))])
%= C = deadlock([writeln(_4)])
%= D = deadlock([compile([p|_5],_6)])
%= E = deadlock([shell(_7,_8)])

% A change is seen by calls of every kind, and by guards. An inner simulate/5 has its own world.
%? simulate(main, _New, (assert(colour(blue)) & pick(blue, A^) & simulate(colour(blue), B^) & simulate(w, _, assert(p(2)), _, []) & simulate(assert(ok), C^)), [success(_)], []) & call(_New, pick(blue, D)) & pick(blue, E) & clauses(_New, p(_), F)
%= A = known
%= B = success(colour(blue))
%= C = failure(error(other,assert(ok)))
%= D = known
%= E = unknown
%= F = []

%? simulate(w, _, (retract(p(X^)) & p(_)), A, []), simulate([p], New, (assert(q) & fail), _, [])
%= X = 1
%= A = [failure(no_clause(p(_1)))]
%= New = [p]

%? shell([assert(x), shell([fail], _), 3, w], Responses)
%= Responses = [failure(error(other,assert(x))),success(shell([fail],[failure(no_clause(fail))])),failure(error(type,3)),failure(error(undefined,w))]

% The job in the background cannot end until the command after it has answered.
%? shell([fork(wait(_Go?)), ok], Responses), Responses? = [_|_] & _Go = go
%= Responses = [success(ok),background_responses(success(wait(go)))]
