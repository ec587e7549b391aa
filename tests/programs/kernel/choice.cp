% Choosing a clause under the CP rule: clashes, waits, otherwise and atomic commit.

spin(0).
spin(N) :- N > 0, M := N - 1 | spin(M).

same(X, X).

verdict(X, X, same).
verdict(_, _, different) :- otherwise | true.

nested(f(a, g(b)), yes).
nested(_, no) :- otherwise | true.

loud(a, _) :- writeln(guard) | true.

% Its guard sees what its head has bound.
seen(5, X, R) :- X > 4 | R = big.

% The head's binding of X is taken back when the guard fails.
undone(tried, N) :- N > 0 | true.
undone(_, _) :- otherwise | true.

cycle(X, f(X)).

protect(X, X?).

% One of two forks, or none.
grab(Id, Id, Id, ate).
grab(_, _, _, starved) :- otherwise | true.
slow_grab(Id, L, R, ate) :- spin(Id) & L = Id & spin(3) & R = Id | true.
slow_grab(_, _, _, starved) :- otherwise | true.

table(0, _, _).
table(N, Kind, _) :- N > 0, M := N - 1 |
    (sit(Kind, 1, A, B, R1), sit(Kind, 2, B, C, R2), sit(Kind, 3, C, A, R3)) &
    one_ate([R1, R2, R3], [A, B, C]) & table(M, Kind, _).
sit(flat, Id, L, R, Result) :- grab(Id, L, R, Result).
sit(deep, Id, L, R, Result) :- slow_grab(Id, L, R, Result).
one_ate([ate, starved, starved], [1, 1, C]) :- var(C) | true.
one_ate([starved, ate, starved], [A, 2, 2]) :- var(A) | true.
one_ate([starved, starved, ate], [3, B, 3]) :- var(B) | true.

late(a, Ready, Go, first) :- Ready = ready & wait(Go) | true.
late(_, _, _, second) :- otherwise | true.

big(X, overflowed) :- otherwise | X = X.
big(X, fits) :- Y := X * X, Y > 0 | true.

either(X, R) :- (X = a ; X = b) | R = known.
either(_, R) :- otherwise | R = unknown.

branch(X, R) :- ( X = a -> R = bound ; otherwise ; true -> R = other ).

%? verdict(f(X, 1), f(2, X), A), verdict(f(Y, 1), f(1, Y), B), verdict(Z, Z?, C)
%= X = _1
%= A = different
%= Y = 1
%= B = same
%= Z = _2
%= C = same

%? verdict(_X?, _Y?, R), spin(20) & _X = _Y
%= R = same

%? verdict(_X?, _Y?, R), spin(20) & _X = 1 & _Y = 2
%= R = different

%? same(_X?, _Y) & same(_Y, a)
%exit 3

% A clash lies deep inside, and behind a wait.
%? nested(f(_X?, g(c)), A), nested(f(_X?, _Y?), B), nested(f(Z, Z), C), spin(20) & _Y = g(z)
%= A = no
%= B = no
%= Z = _1
%= C = no

% A waiting head clashes with what somebody else gives its output.
%? nested(_X?, R), spin(20) & R = no
%= R = no

%? loud(_X?, _), writeln(first) & _X = a
%= first
%= guard
%= yes

%? seen(X, X, R), seen(Y, Y?, S)
%= X = 5
%= R = big
%= Y = 5
%= S = big

%? undone(A, 0), undone(B, 1), undone(C, _N?), spin(20) & _N = 0
%= A = _1
%= B = tried
%= C = _2

%? cycle(_X, _X) & _X = f(f(_Y)) & wait(_Y)
%= yes

%? protect(_X, _Y) & (_Y = a & writeln(second)), writeln(first) & _X = a
%= first
%= second
%= yes

%? table(300, flat, _), table(300, deep, _)
%= yes

% The variable becomes read-only before the commit, and is then bound after all.
%? late(_X, _Ready^, _Go?, R), wait(_Ready) & _X = _Z? & _Go = go & spin(50) & _Z = a
%= R = first

%? late(_X, _Ready^, _Go?, R), wait(_Ready) & _X = _Z? & _Go = go & spin(50) & _Z = b
%= R = second

% A clash ends a guard that would otherwise wait for ever.
%? late(_X, _Ready^, _Go?, R), wait(_Ready) & _X = b
%= R = second

%? big(3, A), _N := 1 << 40, big(_N, B)
%= A = fits
%= B = overflowed

%? either(b, A), either(c, B), branch(X, C), branch(z, D)
%= A = known
%= B = unknown
%= X = a
%= C = bound
%= D = other
