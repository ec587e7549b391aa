% What simulations and modules cost. suite.rs runs each of these goals.

% The same program run directly, in a closed world, as a module value, and by a meta-interpreter.
direct(N, R) :- true | fib(N, R).
simulated(N, R) :- simulate(fib(N, _), success(fib(_, R))).
compiled(N, R) :- modify(main, [], World), call(World, fib(N, R)).
interpreted(N, R) :- solve(fib(N, R)).

fib(N, F) :- N < 2 | F = N.
fib(N, F) :- N >= 2 | N1 := N - 1, N2 := N - 2, fib(N1, F1), fib(N2, F2), F := F1 + F2.

solve(true).
solve((A, B)) :- true | solve(A?), solve(B?).
solve(Goal) :- otherwise | reduce(Goal).

reduce(Goal) :- cpsystem(Goal) | Goal.
reduce(Goal) :- otherwise | clauses(Goal, Clauses), choose(Goal, Clauses?, Body), solve(Body?).

choose(Goal, [(Goal :- Guard | Body)|_], Body) :- solve(Guard) | true.
choose(Goal, [_|Clauses], Body) :- choose(Goal, Clauses, Body) | true.

% N computations that all wait for one variable.
alive(N, R) :- start(N, Go, Ready, Results), all_ready(Ready?) & Go = go, count(Results?, 0, R).

start(0, _, [], []).
start(N, Go, [Ready|More], [Result|Results]) :- N > 0, M := N - 1 |
    simulate(await(Go?, Ready^), Result), start(M, Go, More, Results).

await(Go, Ready) :- true | Ready = ready, wait(Go).

all_ready([]).
all_ready([Ready|More]) :- wait(Ready) | all_ready(More?).

count([], N, N).
count([Result|Results], N0, N) :- Result? = success(_), N1 := N0 + 1 | count(Results?, N1, N).

% N computations, one after another.
in_turn(0, done).
in_turn(N, R) :- N > 0, M := N - 1 | simulate(fib(1, _), Result), then(Result?, M, R).

then(success(_), N, R) :- in_turn(N, R).

% N modules, each called once and dropped.
modules(0, done).
modules(N, R) :- N > 0, M := N - 1 |
    compile([(next(X, f(Y)) :- Y := X + N), tag([N, "text"])], World),
    call(World, (next(1, f(Sum)), tag(_))),
    after(Sum?, M, R).

after(Sum, N, R) :- integer(Sum) | modules(N, R).

% Asserts N facts and retracts each again, in a world that has so many others.
churn(Size, N, R) :-
    facts(Size, Facts),
    simulate([(churn(0) :- true | true),
              (churn(K) :- K > 0, J := K - 1 | assert(fact(new, K)) & retract(fact(new, _)) & churn(J))
             |Facts], _, churn(N), [success(_)], []) &
    R = done.

facts(0, []).
facts(N, [fact(N, old)|Facts]) :- N > 0, M := N - 1 | facts(M, Facts).
