% Sets inside worlds that are made at run time.

colour(red).
colour(green).

palette([(colour(cyan)), (colour(magenta)), (pair(A, B) :- colour(A), colour(B), A \== B),
         (all(Xs) :- true | enumerate({(X, Y) | pair(X, Y)}, _, Xs, [ordered])),
         (any(X) :- true | apply({C | colour(C), C \== cyan}, X)),
         (twice(X, Y) :- true | Y := 2 * X),
         (doubled(Y) :- true | apply({D | twice(21, D)}, Y))]).

in_palette(Goal) :- palette(Clauses) & compile(Clauses, World) & call(World, Goal).

% Its sets are read in the world, and not in the module that has written its clauses.
%? in_palette(all(Xs))
%= Xs = [(cyan,magenta),(magenta,cyan)]

%? in_palette(any(X))
%= X = magenta

%? in_palette(doubled(Y))
%= Y = 42

%? in_palette(enumerate(colour/1, _, Xs, [ordered]))
%= Xs = [cyan,magenta]

% A set that is passed in remembers its own module.
%? in_palette(enumerate({_C | colour(_C)}, _, Xs, [ordered]))
%= Xs = [red,green]

colours(Xs) :- true | enumerate({C | colour(C)}, _, Xs, [ordered]).
grown(Xs) :- true | assert(colour(blue)) & colours(Xs).

%? simulate(main, _, grown(_), Events, [])
%= Events = [success(grown([red,green,blue]))]

with_hole(Xs) :- true |
    compile([(size(1)), (size(Late?))], World),
    call(World, enumerate(size/1, _, Xs, [ordered])) ,
    (wait(World?) & Late = 2).

% A search waits for the holes of the clauses.
%? with_hole(Xs)
%= Xs = [1,2]

nat(0).
nat(N) :- nat(M), N is M + 1.
endless :- true | apply({N | nat(N), N < 0}, _).

% An endless search spends the budget.
%? simulate(main, _, endless, Events, [budget(5000)])
%= Events = [exhausted]
