% A search among other goals: its memory, its pace, and its end.

nat(N) :- between(0, inf, N).
spin :- spin.
deep(N) :- M is N + 1, deep(M), known(M).
known(_).
undecided(N) :- M is N + 1, ( undecided(M) ; true ).

% Each round leaves a list, a float, a frame and a binding on the trail.
churn(0, Sum, Sum).
churn(N, SoFar, Sum) :-
    N > 0, once(append(_, [Last], [N, 0.5, 1])), More is SoFar + Last, M is N - 1, churn(M, More, Sum).

total([], A, S) :- true | S = A.
total([X|Xs], A, S) :- B := A + X | total(Xs?, B, S).

slow([], A, S) :- true | S = A.
slow([X|Xs], A, S) :- B := A + X | dawdle(20, Xs?, B, S).
dawdle(0, Xs, A, S) :- true | slow(Xs, A, S).
dawdle(N, Xs, A, S) :- N > 0, M := N - 1 | dawdle(M, Xs, A, S).

upto(N, Max, L) :- N > Max | L = [].
upto(N, Max, L) :- N =< Max, M := N + 1 | L = [N|T?], upto(M, Max, T).

% In each race, the first guard searches for ever.
races(0) :- true | true.
races(N) :- N > 0, M := N - 1 | quick(won) & races(M).
quick(lost) :- apply({_ | spin}, _) | true.
quick(won) :- upto(1, 50, L), total(L?, 0, _) | true.

%? apply({_S | churn(150000, 0, _S)}, Sum)
%args --max-heap 4M
%heavy
%= Sum = 150000

%? apply(deep, 0)
%args --max-heap 8M
%heavy
%exit 4
%stderr deep/1
%stderr --max-heap

%? apply(undecided, 0)
%args --max-heap 8M
%heavy
%exit 4
%stderr undecided/1

%? apply({_L | findall(_N, nat(_N), _L)}, _)
%args --max-heap 8M
%heavy
%exit 4

% The stream is several times the heap's size, and its consumer is the slower.
%? enumerate(nat, _, _L, [ordered, limit(600000)]), slow(_L?, 0, S)
%args --max-heap 4M
%heavy
%= S = 179999700000

%? enumerate({_X | between(1, 600000, _X)}, _, _L), slow(_L?, 0, S)
%args --max-heap 4M
%heavy
%= S = 180000300000

%? races(3)
%= yes

% An endless search starves no goal, and delays no collection.
%? enumerate({_ | spin}, _, _), upto(1, 300000, _L), total(_L?, 0, _S), wait(_S) & unix:exit(7)
%args --max-heap 8M
%heavy
%exit 7

% Only a worker that runs ahead would fill the heap.
%? enumerate({_X | (between(1, 100000, _X), _X >= 100000 -> true ; deep(0))}, _, L)
%args --max-heap 8M
%heavy
%= L = [100000]

% A captured list is waited for piece by piece.
%? apply({_N | length(_L?, _N)}, N), upto(1, 100000, _L)@lower_priority
%heavy
%= N = 100000
