% Deep guards and sequences beside the rest of the system.

spin(0).
spin(N) :- N > 0, M := N - 1 | spin(M).

forever :- forever.
bomb :- bomb, bomb.
hoard(Xs) :- hoard([x|Xs]).
nest :- nest | true.

beats(Goal, R) :- Goal | R = endless.
beats(_, R) :- spin(20000) | R = finite.

holds(Goal, yes) :- Goal | true.
holds(_, no) :- otherwise | true.

% The winner's local variables and unfinished data reach the body.
locals(R) :- T = f(X, Y), spin(10) & X = 1 | Y = 2, R = T.

% The guard ends only when its descendants have.
whole(X, R) :- fork(X) | state(X, R).
fork(X) :- spin(100) & X = done.
state(X, unbound) :- var(X) | true.
state(_, bound) :- otherwise | true.

update(V, R) :- set_vector_element(V, 0, changed, W) & wait(W) & fail | R = W.
update(V, V) :- otherwise | true.

count(0, Sum, Sum).
count(N, S0, Sum) :- N > 0 | M := N - 1 & S1 := S0 + N & count(M, S1, Sum).

left_deep(0).
left_deep(N) :- N > 0, M := N - 1 | left_deep(M) & spin(1).

even(0).
even(N) :- N > 0, M := N - 1, not(even(M)) | true.

fib(N, N) :- N < 2 | true.
fib(N, F) :- N >= 2, A := N - 1, B := N - 2, fib(A, X), fib(B, Y) | F := X + Y.

timeout(X, got(X)) :- wait(X) | true.
timeout(_, late) :- timer:instantiate_after(time(0, 0, 2000), T) & wait(T) | true.

patient(X, got(X)) :- wait(X) | true.
patient(_, late) :- timer:instantiate_after(time(1, 0, 0), T) & wait(T) | true.

%? beats(forever, A), beats(hoard([]), B), beats((forever & true), C), beats(wait(_), D)
%= A = finite
%= B = finite
%= C = finite
%= D = finite

%? beats(bomb, R)
%args --max-heap 1G
%= R = finite

%? beats(nest, R)
%= R = finite

%? beats(forever@lower_priority, R)
%= R = finite

%? holds(_ := 1 / 0, A), holds(arg(3, f(a), _), B), holds(nowhere(1), C), holds(7, D), holds(_ := a + 1, E)
%= A = no
%= B = no
%= C = no
%= D = no
%= E = no

%? holds((writeln(shown) & fail), R)
%= shown
%= R = no

%? holds((new_vector(_V, [[1], [2]]), merge(_V, _L), _L? = [_, _]), A), holds(stack:create([get(_)]), B), holds(stack:create([put(1), get(X)]), C)
%= A = yes
%= B = no
%= X = 1
%= C = yes

%? holds(io:outstream([print(inside), nl]), R)
%= inside
%= R = yes

%? holds(klicio:klicio([stdout(normal([putt(inside), nl]))]), R)
%= inside
%= R = yes

%? holds((generic:new(random_numbers, _L, 1), _L? = [X|_]), R)
%= X = 0
%= R = yes

%? locals(A), whole(_, B)
%= A = f(1,2)
%= B = bound

%? new_vector(_V, [old]) & update(_V, _W) & vector_element(_W, 0, E)
%= E = old

%? count(100000, 0, Sum), left_deep(100000)
%heavy
%= Sum = 5000050000

%? even(500), not(even(7)), fib(15, F)
%= F = 610

%? timeout(_, R)
%= R = late

% The loser's timer does not keep the program alive.
%? patient(_X, R), spin(100) & _X = 1
%= R = got(1)

%? (spin(300)@lower_priority & writeln(a)) & (writeln(b)@node(1) & writeln(c))
%= a
%= b
%= c
%= yes

%? _G, spin(20) & _G = (writeln(a) & _H) & _H = (X is 2 + 3, X > 4, integer(X))
%= a
%= X = 5

%? writeln(a) & fail & writeln(b)
%= a
%exit 1
