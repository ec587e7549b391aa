% Marks as they pass through data, builtins, the library and guards.

spin(0).
spin(N) :- N > 0, M := N - 1 | spin(M).

% Runs the goal in a guard that then fails.
doomed(Goal) :- Goal & fail | true.
doomed(_) :- otherwise | true.

set(X, X).
put_first([X|_], X).
regrant(X) :- doomed(set(X^, 1)) & X > 0.

% What the inner guard publishes is private to the outer one, which commits.
relay(X, Seen) :- doomed(set(X^, 1)) & wait(X, Seen) | true.

ping(0, Line) :- Line = [].
ping(N, Line) :- N > 0 | Line = [ask(N, M)|More], wait(M?, K) & ping(K, More).
pong([]).
pong([ask(N, M)|More]) :- M := N - 1, pong(More?).
sunk(0, N, Line) :- ping(N, Line).
sunk(D, N, Line) :- D > 0, E := D - 1, sunk(E, N, Line) | true.

%? arg(1, f(_X?), _A) & _A = a
%exit 3

%? wait(f(_X?), f(_A)) & _A = a
%exit 3

%? new_vector(_V, [_X?]) & vector_element(_V, 0, _A) & _A = a
%exit 3

%? merge([_X?], [], [_A]) & _A = a
%exit 3

%? merge([_X?], [_A]) & _A = a
%exit 3

%? queue:create([put(_X?), get(_A)]) & _A = a
%exit 3

%? call(set(_X?, a))
%exit 3

%? (_X? := 1 + 1 & writeln(done)), writeln(first) & _X = 2
%= first
%= done
%= yes

%? plus(1, 1, _X?), spin(20) & _X = 3
%exit 1

%? io:outstream(_S?), spin(20) & _S = [print(_X?), nl|_T?] & _X = 1 & _T = []
%= 1
%= yes

%? merge(_In?, Out), spin(20) & _In = [a|_T?] & spin(20) & _T = []
%= Out = [a]

%? X = Y?, Y = X?
%= X = _1
%= Y = _1

%? doomed(A^ := 1 + 2), doomed(plus(1, B^, 3)), doomed(functor(f(a), C^, _)), doomed(merge([a], [], D^))
%= A = 3
%= B = 2
%= C = f
%= D = [a]

%? doomed(set(f(A^, B), f(1, 2))), doomed(put_first([C^], 3)), doomed(doomed(doomed(D^ = 4)))
%= A = 1
%= B = _1
%= C = 3
%= D = 4

% The mark reaches the parts of what the variable is bound to, whoever has bound it.
%? _L = [A] & doomed(put_first(_L^, 1)), _T = f(B) & doomed((arg(1, _T^, _P) & _P = 2))
%= A = 1
%= B = 2

%? _T = f(A) & doomed((wait(_T^, f(_P)) & _P = 1)), _S = [B] & doomed((merge(_S^, [], [_Q]) & _Q = 2))
%= A = 1
%= B = 2

% Only that occurrence is marked.
%? doomed((set(X^, _) & set(Y, 1))), doomed(set(f(Z^, Z), f(_, _)))
%= X = _1
%= Y = _2
%= Z = _3

%? doomed(regrant(X)), relay(Y, Seen)
%= X = _1
%= Y = 1
%= Seen = 1

%? X = 1 & doomed(X^ = 2)
%= X = 1

%? sunk(20, 300, _Line^), pong(_Line?)
%= yes

%? X = 3, Y = X^2
%= X = 3
%= Y = 3^2
