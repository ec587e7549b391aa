% Outside apply and enumerate a set is only a term.

differ(A, B) :- not(A = B) | true.

parts({Tuple | Goals}, Tuple, Goals).

small(1).
small(2).

%? differ({a,b,c,d}, {b,c,d,a}), differ({(_X,_Y) | parent(_X,_Z) & father(_Y,_Z)}, {(_X,_Y) | father(_Y,_Z) & parent(_X,_Z)})
%= yes

%? {a,b,c,d} = {X | Y} & X = it
%= X = it
%= Y = member(it,[a,b,c,d])

%? {(_X,_Y) | parent(_X,_Z) & father(_Y,_Z)} = {_P | parent(Q,R) & S} & _P = (x,y) & _Z = z
%= Q = x
%= R = z
%= S = father(y,z)

% Evaluating a set binds none of its variables.
%? S = {_X | small(_X)} & apply(S, 2) & apply(S, 1)
%= S = {_1|small(_1)}

% A set put together at run time.
%? parts(_S, _V, (small(_V), _V > 1)) & enumerate(_S, _, L)
%= L = [2]

%? enumerate({}, _, None), enumerate({(a,b)}, _, One), enumerate({(a,b),(c,d),(e,f)}, (c,_), Two), enumerate({x,x}, _, Both)
%= None = []
%= One = [(a,b)]
%= Two = [(c,d)]
%= Both = [x,x]
