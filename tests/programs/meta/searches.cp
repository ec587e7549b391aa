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
    call(World, enumerate(size/1, _, Xs, [ordered])),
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

% Only the holes of the clauses that it could reach are waited for.
%? call([size(_Never?), weight(3)], enumerate(weight/1, _, Xs))
%= Xs = [3]

%? compile([size(_Late?), (big(_X) :- _G = size(_X), call(_G))], _M) & (call(_M, enumerate(big/1, _, Xs)), _Late = 2)
%= Xs = [2]

% What a closed world has put into a hole is not kept for others.
%? compile([size(_Hole?)], _M) & simulate((_Hole = 1 & call(_M, enumerate(size/1, _, _))), success((_ & call(_, enumerate(_, _, Inside))))) & _Hole = 2 & call(_M, enumerate(size/1, _, Outside))
%= Inside = [1]
%= Outside = [2]

shades(Set) :- true | call([colour(black), colour(white), own({C | colour(C)})], own(Set)).
hues({C | colour(C)}).
both(A, B, Xs) :- true | enumerate({X-Y | apply(A?, X), apply(B?, Y)}, _, Xs, [ordered]).

% Sets of several worlds meet in one search.
%? shades(_A) & hues(_B) & both(_A, _B, Xs)
%= Xs = [black-red,black-green,white-red,white-green]

%? shades(_A) & call([colour(grey), (all(_S, _Xs) :- enumerate({_X | apply(_S?, _X) ; colour(_X)}, _, _Xs, [ordered]))], all(_A, Xs))
%= Xs = [black,white,grey]

%? shades(_A) & call([colour(grey), (run(_S, _X) :- true | apply({_Y | wait(go), apply(_S?, _Y)}, _X))], run(_A, white))
%= yes

% A set in a hole keeps its module, and its own variables are not waited for.
%? hues(_S) & compile([kept(_Hole?), colour(grey)], _M) & _Hole = _S & call(_M, enumerate(kept/1, _, [_T])) & enumerate(_T, _, Xs, [ordered])
%= Xs = [red,green]

% A set that a search has found belongs to the world of its clause.
%? call([colour(grey), own({_C | colour(_C)})], enumerate(own/1, _, [_S])) & enumerate(_S, _, Xs)
%= Xs = [grey]

% A search carries module values about, and tells them apart.
%? compile([n(1)], _A) & compile([n(2)], _B) & apply({_M | member(_M, [_A?, _B?]), _M \== _A?}, _Found) & call(_Found, n(N))
%= N = 2

%? compile([n(1)], _A) & call([part(first, _A)], enumerate(part/2, _, [(_, _Found)])) & call(_Found, n(N))
%= N = 1

%? compile([], _M) & enumerate(_M, _, _)
%exit 1
%stderr expected a set, found `<module>`

missing(X) :- call(nowhere(X)).

%? simulate(enumerate({_X | _X = 1, missing(_X)}, _, _), Result)
%= Result = failure(error(undefined,nowhere(1)))

down(0).
down(N) :- N > 0, M is N - 1, member(_, [a]), ( down(M) -> true ), colour(_).
deep(N) :- true | apply({ok | down(N?)}, _).

% The calls of a search lie below the goal that has started it.
%? simulate(main, _, deep(3), Events, [depth(5)])
%= Events = [success(deep(3))]

%? simulate(main, _, deep(3), Events, [depth(4)])
%= Events = [failure(depth(down(0)))]

%? simulate(main, _, endless, Events, [depth(300)])
%= Events = [failure(depth(nat(_)))]
