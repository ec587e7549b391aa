% What each builtin gives. `tests/command/prolog.rs` puts the same questions to SWI-Prolog, and tries the faults.

wrong(Goal, Found) :- gives(Template, Goal, Wanted), findall(Template, Goal, Found), Found \== Wanted.
wrong(Expression, Found) :- value(Expression, Wanted), Found is Expression, Found \== Wanted.
wrong(Goal, no) :- holds(Goal), \+ Goal.
wrong(Goal, yes) :- fails(Goal), \+ \+ Goal.

%? findall(_G-_F, wrong(_G, _F), Wrong)
%= Wrong = []

value(7 // 2, 3). value(-7 // 2, -3). value(7 // -2, -3).
value(7 mod 2, 1). value(-7 mod 2, 1). value(7 mod -2, -1). value(-6 mod 2, 0).
value(-7 rem 2, -1). value(7 rem -2, 1). value(-7 div 2, -4). value(7 div -2, -4).
value(6 / 2, 3). value(7 / 2, 3.5). value(6.0 / 2, 3.0).
value(2 * 7 mod 4, 2). value(2 * -(3), -6). value(- 2 + 5, 3). value(2 - 3 - 4, -5).
value(abs(-3), 3). value(abs(-0.5), 0.5). value(sign(-9), -1). value(sign(2.5), 1.0).
value(min(2, 1.5), 1.5). value(max(2, 1.5), 2). value(1 + 0.5, 1.5). value(3 * 0.5, 1.5).
value(2 ** 10, 1024). value(2 ** -1, 0.5). value(2 ^ 59, 576460752303423488). value(-1 ^ -3, -1).
value(2.0 ^ 3, 8.0). value(0 ^ 0, 1). value(gcd(-12, 18), 6).
value(5 << 2, 20). value(-5 >> 1, -3). value(1 >> 70, 0). value(12 /\ 10, 8). value(12 \/ 10, 14).
value(12 xor 10, 6). value(\ 5, -6).
value(truncate(-2.7), -2). value(round(2.5), 3). value(round(-2.5), -3). value(integer(2.4), 2).
value(ceiling(2.1), 3). value(floor(-2.1), -3). value(floor(7), 7). value(float(2), 2.0).
value(float_integer_part(-2.5), -2.0). value(float_fractional_part(-2.5), -0.5).
value(sqrt(16), 4.0). value(exp(0), 1.0). value(cos(0), 1.0). value(atan2(0, 1), 0.0).
value(pi, 3.141592653589793).

holds(1 =:= 1.0). holds(1 < 1.5). holds(2 >= 2). holds(1 + 1 =\= 3).
holds(f(X, b) = f(a, _)) :- X = a.
holds(f(X, X) \= f(a, b)). holds(1 \= 1.0). holds("ab" = "ab"). holds("abcdefgh" \= "abcdefgi").
holds(_ \== _). holds(f(X) == f(X)). holds(0.5 == 0.5).
holds(_ @< 1.0). holds(1.0 @< 1). holds(1 @< 1.5). holds(9 @< a). holds(ab @< b). holds(z @< a(a)).
holds(z(z) @< a(a, a)). holds(f(a, z) @< f(b, a)). holds("ab" @< "b"). holds([1, 2] @< [1, 3]).
holds(var(_)). holds(nonvar(f(_))). holds(integer(-1)). holds(float(1.0)). holds(number(1.0)).
holds(atom(a)). holds(atomic(1.5)). holds(atomic("a")). holds(string("a")). holds(compound([a])).
holds(callable(a)). holds(callable(f(x))). holds(is_list([a, _])). holds(ground(f([1.5]))).
holds(forall(member(X, [1, 2]), X > 0)). holds(not(fail)). holds(between(1, inf, 7)).
holds((X = f(X), Y = f(f(Y)), X = Y, X == Y)).
holds((copy_term(f(X, X, Y), f(A, B, C)), A == B, A \== C, A \== X, C \== Y)).
holds((functor(T, f, 2), T = f(A, B), A \== B)).
holds((length(L, 2), L = [A, B], A \== B)).
holds((findall(X-Y-X, member(Y, [1, 2]), [A-1-B, C-2-_]), A == B, A \== C)).

fails(f(X, X) \= f(_, a)). fails(atom(1)). fails(atom("a")). fails(atomic(f(x))). fails(atomic(_)).
fails(compound(a)). fails(callable(3)). fails(is_list([a|_])). fails(ground([a, _])). fails(number(a)).
fails(integer(1.0)). fails(float(1)). fails(1 is 1.0). fails(between(3, 2, _)). fails(between(1, 3, 4)).
fails(arg(0, f(a), _)). fails(arg(2, f(a), _)). fails(nth1(0, [a], _)). fails(nth1(2, [a], _)).
fails(length([a, b|_], 1)). fails(length([a], 2)). fails(succ(_, 0)). fails(plus(1, 1, 3)).
fails(forall(member(X, [1, 2]), X > 1)). fails(last([], _)). fails((fail -> true)).

gives(N/A, (member(T, [f(a, b), a, 1.5]), functor(T, N, A)), [f/2, a/0, 1.5/0]).
gives(T, (member(N, [a, 3]), functor(T, N, 0)), [a, 3]).
gives(N-X, arg(N, f(a, b), X), [1-a, 2-b]).
gives(L, (member(T, [f(a, g(b)), a, 2]), T =.. L), [[f, a, g(b)], [a], [2]]).
gives(T, (member(L, [[f, a], [a], [2]]), T =.. L), [f(a), a, 2]).
gives(O, (member(X, [1, 2, 3]), compare(O, X, 2)), [<, =, >]).
gives(X, between(-1, 2, X), [-1, 0, 1, 2]).
gives(X, between(2, 2, X), [2]).
gives(X, (plus(1, 2, X) ; plus(1, X, 5) ; plus(X, 1, 6) ; succ(5, X) ; succ(X, 8)), [3, 4, 5, 6, 7]).
gives(X, member(X, [a, b, a]), [a, b, a]).
gives(X, memberchk(f(X), [g(1), f(2), f(3)]), [2]).
gives(X+Y, append(X, Y, [1, 2]), [[]+[1, 2], [1]+[2], [1, 2]+[]]).
gives(X-R, select(X, [a, b, c], R), [a-[b, c], b-[a, c], c-[a, b]]).
gives(L, select(x, L, [a, b]), [[x, a, b], [a, x, b], [a, b, x]]).
gives(N, length([a, b, c], N), [3]).
gives(N, (length([a|_], N), (N >= 3 -> ! ; true)), [1, 2, 3]).
gives(R, reverse([1, 2, 3], R), [[3, 2, 1]]).
gives(R, once(reverse(R, [1, 2])), [[2, 1]]).
gives(P, permutation([1, 2, 3], P), [[1, 2, 3], [1, 3, 2], [2, 1, 3], [2, 3, 1], [3, 1, 2], [3, 2, 1]]).
gives(P, permutation(P, [1, 2]), [[1, 2], [2, 1]]).
gives(I-X, nth1(I, [a, b], X), [1-a, 2-b]).
gives(I, nth0(I, [a, b, a], a), [0, 2]).
gives(X, (nth1(2, [a, b, c], X) ; nth0(2, [a, b, c], X) ; last([a, d], X)), [b, c, d]).
gives(S, msort([b, 2, f(a), 1.0, a, 2, 1], S), [[1.0, 1, 2, 2, a, b, f(a)]]).
gives(S, sort([c, a, f(1), c, f(1)], S), [[a, c, f(1)]]).
gives(S, keysort([b-1, a-2, b-0, a-1], S), [[a-2, a-1, b-1, b-0]]).
gives(L-S, (numlist(2, 4, L), sum_list(L, S)), [[2, 3, 4]-9]).

gives(X, (member(X, [1, 2, 3]), X > 1, !), [2]).
gives(X, (call((member(X, [1, 2]), !)) ; X = 3), [1, 3]).
gives(X, (G = !, member(X, [1, 2]), call(G)), [1, 2]).
gives(X, ((member(X, [1, 2]), !, X > 1) -> true ; X = else), [else]).
gives(X-Y, (member(X, [1, 2]) -> member(Y, [a, b]) ; Y = c), [1-a, 1-b]).
gives(X, (member(X, [1, 2]), \+ (!, fail)), [1, 2]).
gives(X, (member(X, [1, 2, 3]), (X =:= 2, ! ; true)), [1, 2]).
gives(X, (call(plus(1), 2, X) ; call(call, call, =(X), 4)), [3, 4]).
gives(L, findall(X-M, (member(X, [1, 2]), findall(Y, between(1, X, Y), M)), L), [[1-[1], 2-[1, 2]]]).
gives(X, (E = 2 * (3 + 4), X is E - 1), [13]).

% Each is an error.
fault(_ is _ + 1). fault(_ is a). fault(_ is f(1)). fault(1 < _). fault(_ is 1 // 0). fault(_ is 1 mod 0).
fault(_ is 1 / 0.0). fault(_ is 1.5 mod 2). fault(_ is sqrt(-1)). fault(_ is log(0)).
fault(_ is 1.0e308 * 10). fault((X = X + 1, _ is X)).
fault(functor(_, _, 1)). fault(functor(_, f, _)). fault(functor(_, f(a), 1)). fault(functor(_, 1, 1)).
fault(arg(a, f(a), _)). fault(arg(1, a, _)). fault(_ =.. _). fault(_ =.. [f|_]). fault(_ =.. [1, a]).
fault(between(_, 2, _)). fault(between(1, a, _)). fault(between(1, 2, a)). fault(plus(_, _, 1)).
fault(succ(_, _)). fault(succ(-1, _)). fault(length(a, _)). fault(length(_, a)). fault(length(_, -1)).
fault((L = [a|L], length(L, _))). fault(nth1(a, [a], _)). fault(msort([a|_], _)). fault(sort(a, _)).
fault(keysort([a], _)). fault(call(_)). fault(call(1)). fault(findall(_, _, _)). fault(no_such_predicate).
