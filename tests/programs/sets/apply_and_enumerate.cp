% Membership, generation and constraints.

color(red).
color(green).
color(blue).

parent(hideki, koichi).
parent(sumiko, koichi).
parent(rikio, yoko).
parent(ikuko, yoko).
parent(hiroko, akira).
parent(akikazu, akira).
parent(koichi, taro).
parent(yoko, taro).
parent(akira, jiro).

positive(X) :- X > 0.

% Solutions come in any order, so sort them.
sorted(Set, Tuple, Sorted) :- Enumerate(Set, Tuple, L) & apply(msort, (L, Sorted)).

%? Apply(integer, 3), Enumerate(integer, 3, X), Enumerate(integer, a, Y)
%= X = [3]
%= Y = []

%? Apply(integer, a)
%exit 1

%? Apply({a,b,c}, a), Enumerate({a,b,c}, a, X)
%= X = [a]

% Three ways to write one set. Y is not bound.
%? sorted({_X | color(_X)}, Y, A), sorted({red,green,blue}, _, B), sorted(color, _, C)
%= Y = _1
%= A = [blue,green,red]
%= B = [blue,green,red]
%= C = [blue,green,red]

%? sorted({(_X,_Y) | parent(_X,_Z) & parent(_Z,_Y)}, (_A,taro), B)
%= B = [(hideki,taro),(ikuko,taro),(rikio,taro),(sumiko,taro)]

%? sorted({(_X,_Y) | parent(_X,_Z) & parent(_Z,_Y)}, (_A,_B), C)
%= C = [(akikazu,jiro),(hideki,taro),(hiroko,jiro),(ikuko,taro),(rikio,taro),(sumiko,taro)]

% The constraint sleeps until Z has a value.
%? plus(X, Y, Z), Apply({_A | positive(_A)}, Z?), X = 5, Y = -2
%= X = 5
%= Y = -2
%= Z = 3

%? plus(_X, _Y, _Z), Apply({_A | positive(_A)}, _Z?), _X = 1, _Y = -2
%exit 1

% A constraint never generates a value.
%? Apply(color, _C?)
%exit 3
%stderr deadlock
