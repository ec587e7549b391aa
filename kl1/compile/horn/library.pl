% What a search may call without defining it, besides the builtins. Names that start with `$` are private.

member(X, [Y|Ys]) :- '$member'(Ys, X, Y).

% Looks one element ahead, so that the last leaves no choice point. A split knows the first argument, and divides it.
'$member'(_, X, X).
'$member'([Y|Ys], X, _) :- '$member'(Ys, X, Y).

memberchk(X, [Y|Ys]) :- ( X = Y -> true ; memberchk(X, Ys) ).

append([], Ys, Ys).
append([X|Xs], Ys, [X|Zs]) :- append(Xs, Ys, Zs).

select(X, [Y|Ys], Rest) :- '$select'(Ys, Y, X, Rest).

'$select'(Ys, X, X, Ys).
'$select'([Z|Zs], Y, X, [Y|Rest]) :- '$select'(Zs, Z, X, Rest).

last([X|Xs], Last) :- '$last'(Xs, X, Last).

'$last'([], X, X).
'$last'([X|Xs], _, Last) :- '$last'(Xs, X, Last).

% The last argument is used up in step with the first, so that it ends when either list is known.
reverse(Xs, Ys) :- '$reverse'(Xs, [], Ys, Ys).

'$reverse'([], Ys, Ys, []).
'$reverse'([X|Xs], Seen, Ys, [_|Bound]) :- '$reverse'(Xs, [X|Seen], Ys, Bound).

permutation(Xs, Ys) :- '$same_length'(Xs, Ys), '$permutation'(Xs, Ys).

'$same_length'([], []).
'$same_length'([_|Xs], [_|Ys]) :- '$same_length'(Xs, Ys).

'$permutation'([], []).
'$permutation'([X|Xs], [Y|Ys]) :- '$select'(Xs, X, Y, Rest), '$permutation'(Rest, Ys).

length(List, N) :- '$skip'(List, Known, End), '$length'(End, Known, N, length(List, N)).

'$length'(_, _, N, Goal) :- nonvar(N), \+ integer(N), !, '$expected'('an integer', N, Goal).
'$length'(End, Known, N, _) :- End == [], !, N = Known.
'$length'(End, _, _, Goal) :- nonvar(End), !, Goal = length(List, _), '$expected'('a list', List, Goal).
'$length'(End, _, N, _) :- End == N, !, fail.
'$length'(End, Known, N, _) :- var(N), !, '$any_length'(End, Known, N).
'$length'(_, _, N, Goal) :- N < 0, !, '$expected'('an integer of at least 0', N, Goal).
'$length'(End, Known, N, _) :- More is N - Known, '$variables'(More, End).

'$any_length'([], N, N).
'$any_length'([_|Xs], Known, N) :- More is Known + 1, '$any_length'(Xs, More, N).

'$variables'(0, List) :- !, List = [].
'$variables'(N, [_|Xs]) :- N > 0, M is N - 1, '$variables'(M, Xs).

nth0(I, List, X) :- '$nth'(I, 0, List, X, nth0).
nth1(I, List, X) :- '$nth'(I, 1, List, X, nth1).

'$nth'(I, First, List, X, _) :- integer(I), I >= 0, !, Skipped is I - First, '$after'(Skipped, List, X).
'$nth'(I, First, List, X, _) :- var(I), !, List = [Y|Ys], '$numbered'(Ys, Y, X, First, I).
'$nth'(I, _, List, X, Name) :- Goal =.. [Name, I, List, X], '$expected'('an integer of at least 0', I, Goal).

'$after'(0, [Y|_], X) :- !, X = Y.
'$after'(N, [_|Ys], X) :- N > 0, M is N - 1, '$after'(M, Ys, X).

'$numbered'(_, X, X, I, I).
'$numbered'([Y|Ys], _, X, Here, I) :- Next is Here + 1, '$numbered'(Ys, Y, X, Next, I).

is_list(List) :- '$skip'(List, _, End), End == [].

numlist(Low, High, List) :- Low =< High, findall(X, between(Low, High, X), List).

sum_list(List, Sum) :- '$sum'(List, 0, Sum).

'$sum'([], Sum, Sum).
'$sum'([X|Xs], SoFar, Sum) :- More is SoFar + X, '$sum'(Xs, More, Sum).

between(Low, High, X) :- integer(Low), integer(High), var(X), !, Low =< High, '$count'(Low, High, X, Low).
between(Low, High, X) :- integer(Low), integer(High), integer(X), !, Low =< X, X =< High.
between(Low, High, X) :- ( High == inf ; High == infinite ), !, Most is max_integer, between(Low, Most, X).
between(Low, High, X) :- '$integers'([Low, High, X], between(Low, High, X)).

% A split knows these arguments, and divides the range.
'$count'(Low, High, X, _) :- Low =:= High, !, X = Low.
'$count'(Low, _, Low, _).
'$count'(Low, High, X, First) :- Next is Low + 1, '$count'(Next, High, X, First).

plus(X, Y, Z) :- integer(X), integer(Y), !, Z is X + Y.
plus(X, Y, Z) :- integer(X), var(Y), integer(Z), !, Y is Z - X.
plus(X, Y, Z) :- var(X), integer(Y), integer(Z), !, X is Z - Y.
plus(X, Y, Z) :- '$integers'([X, Y, Z], plus(X, Y, Z)).

succ(X, Y) :- integer(X), X >= 0, !, Y is X + 1.
succ(X, Y) :- var(X), integer(Y), Y >= 0, !, Y > 0, X is Y - 1.
succ(X, Y) :- ( var(X) -> Found = Y ; Found = X ), '$expected'('an integer of at least 0', Found, succ(X, Y)).

% Complains of the first that is not one.
'$integers'([X|Xs], Goal) :- ( integer(X) -> '$integers'(Xs, Goal) ; '$expected'('an integer', X, Goal) ).

arg(N, Term, X) :- compound(Term), integer(N), !, '$argument'(N, Term, X).
arg(N, Term, X) :- compound(Term), var(N), !, functor(Term, _, Arity), between(1, Arity, N), '$argument'(N, Term, X).
arg(N, Term, X) :- compound(Term), !, '$expected'('an integer', N, arg(N, Term, X)).
arg(N, Term, X) :- '$expected'('a compound term', Term, arg(N, Term, X)).

% apply/2, with the caller's module.
'$apply'(_, Set, Tuple) :- var(Set), !, '$expected'('a set', Set, apply(Set, Tuple)).
'$apply'(Caller, Set, Tuple) :- '$home'(Set, Home), !,
    copy_term(Set, {Own | Goals}),
    (   '$lists'(Own, Goals, List) -> member(Tuple, List)
    ;   Own = Tuple, ( Home == [] -> call(Caller:Goals) ; call(Home:Goals) )
    ).
'$apply'(_, Set, Tuple) :- vector(Set), !, copy_term(Set, Copy), '$elements'(Copy, List), member(Tuple, List).
'$apply'(_, Module:Set, Tuple) :- atom(Module), !, '$apply'(Module, Set, Tuple).
'$apply'(Module, Name/Arity, Tuple) :- atom(Name), integer(Arity), !,
    functor(Goal, Name, Arity), Goal =.. [_|Arguments], '$tuple'(Arguments, Tuple), call(Module:Goal).
'$apply'(Module, Name, Tuple) :- atom(Name), '$tuple_length'(Tuple, 1, Length), '$arity'(Module, Name, Length, Arity), !,
    '$apply'(Module, Name/Arity, Tuple).
'$apply'(_, Set, Tuple) :- '$expected'('a set, or the name of one predicate', Set, apply(Set, Tuple)).

'$lists'(X, Goal, List) :- var(X), nonvar(Goal), Goal = member(Y, List), X == Y, ( list(List) ; List == [] ).

'$tuple'([], _).
'$tuple'([X|Xs], Tuple) :- ( Xs == [] -> Tuple = X ; Tuple = (X, Rest), '$tuple'(Xs, Rest) ).

'$tuple_length'(Tuple, SoFar, N) :- nonvar(Tuple), Tuple = (_, Rest), !, More is SoFar + 1, '$tuple_length'(Rest, More, N).
'$tuple_length'(_, N, N).
