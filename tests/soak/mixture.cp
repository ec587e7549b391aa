% Rounds of work of every kind, all at once. Each part fails if its answer is wrong.

% Prints a line after each round, until the standard input ends.
main :- true | read(Stop), rounds(1, Stop?).

rounds(_, Stop) :- wait(Stop) | true.
alternatively.
rounds(N, Stop) :- M := N + 1 | round(N) & writeln(N) & rounds(M, Stop).

round(N) :- Size := 2000 + N mod 1000 |
    pipeline(Size), calls(Size), versions(Size), tree(Size), contest(Size),
    search, races(Size), closed(Size), steered(Size), modules(N), hosting.

% Streams.
pipeline(Size) :- true |
    upto(1, Size, Xs), doubled(Xs?, Ys), sum(Ys?, 0, Sum), Sum =:= Size * (Size + 1).

upto(I, N, []) :- I > N | true.
upto(I, N, [I|Xs]) :- I =< N, J := I + 1 | upto(J, N, Xs).

doubled([], []).
doubled([X|Xs], [Y|Ys]) :- Y := 2 * X | doubled(Xs?, Ys).

sum([], Sum, Sum).
sum([X|Xs], Sum0, Sum) :- Sum1 := Sum0 + X | sum(Xs?, Sum1, Sum).

% Clients that call a server through mergers.
calls(Size) :- Each := Size / 100 |
    clients(20, Each, Requests), serve(Requests?, 0, Count), Count =:= 20 * Each.

clients(0, _, []).
clients(N, Each, Requests) :- N > 0, M := N - 1 |
    client(Each, Own), clients(M, Each, Others), merge(Own?, Others?, Requests).

client(0, []).
client(N, [less(N, M)|More]) :- N > 0 | client(M?, More).

serve([], Count, Count).
serve([less(N, M)|Requests], Count0, Count) :- Count1 := Count0 + 1 |
    M := N - 1, serve(Requests?, Count1, Count).

% A vector whose first version is read while later ones are made.
versions(Size) :- true |
    new_vector(First, Size), fill(0, Size, First?, Last),
    total(0, Size, First?, 0, Before), total(0, Size, Last?, 0, After),
    Before =:= 0, 2 * After =:= Size * (Size - 1).

fill(Size, Size, Vector, Vector).
fill(I, Size, Vector0, Vector) :- I < Size, J := I + 1 |
    set_vector_element(Vector0, I, I, Vector1), fill(J, Size, Vector1?, Vector).

total(Size, Size, _, Sum, Sum).
total(I, Size, Vector, Sum0, Sum) :- I < Size, vector_element(Vector, I, X), Sum1 := Sum0 + X, J := I + 1 |
    total(J, Size, Vector, Sum1, Sum).

% Divide and conquer.
tree(Size) :- N := 20 * Size | leaves(N, Count), Count =:= N.

leaves(1, 1).
leaves(N, Count) :- N > 1, Left := N / 2, Right := N - Left |
    leaves(Left, A), leaves(Right, B), Count := A + B.

% Of many heads that bind one variable, one wins.
contest(Size) :- N := Size / 10 | contenders(N, _, Wins), sum(Wins?, 0, Sum), Sum =:= 1.

contenders(0, _, []).
contenders(N, Prize, [Win|Wins]) :- N > 0, M := N - 1 | grab(N, Prize, Win), contenders(M, Prize, Wins).

grab(N, N, 1).
grab(_, _, 0) :- otherwise | true.

% A search for all solutions.
search :- true |
    enumerate({1 | permutation([a, b, c, d, e, f, g], _)}, _, Ones), sum(Ones?, 0, Count), Count =:= 5040.

% Deep guards, of which one never ends.
races(_) :- forever | true.
races(_) :- enumerate({N | between(1, inf, N), N < 0}, _, _) | true.
races(Size) :- pipeline(Size) | true.

forever :- true | forever.

% Closed worlds, which succeed, fail, and are stopped.
closed(Size) :- true |
    simulate(calls(Size), Good), simulate((pipeline(Size) & fail), Bad),
    Good? = success(_), Bad? = failure(_).

steered(Size) :- true |
    simulate(main, _, forever, Spent, [budget(Size)]), Spent? = [exhausted],
    simulate(main, _, (Started^ = yes, forever), Stopped, [parallel|Control?]),
    abort_once(Started?, Control), Stopped? = [aborted].

abort_once(yes, [abort]).

% A module that is compiled, called until it is hot, and dropped.
modules(N) :- true |
    compile([down(0, N), (down(I, R) :- I > 0, J := I - 1 | down(J, R))], Module),
    call(Module, down(20000, Result)), Result =:= N.

hosting :- true | hosted:r_prolog("p(1). p(2).", all("p(X)"), Answers), Answers? = success([_, _]).
