% A stream that only its producer can extend. It keeps each tail, and hands out a read-only view.

tickets(N, Last, [N|Rest?]) :- N =< Last, Next := N + 1 | tickets(Next, Last, Rest).
tickets(N, Last, []) :- N > Last | true.

% This has no `?` of its own. On a plain stream it could overtake the producer and invent the rest.
total([], Sum, Sum).
total([N|Ns], Sum0, Sum) :- Sum1 := Sum0 + N | total(Ns, Sum1, Sum).

% Its head would write ticket 99 into an open stream. Here it can only wait, and is found wrong.
forge([_, 99|_], forged).
forge(_, refused) :- otherwise | true.

%? forge(_Tickets?, Attempt), total(_Tickets?, 0, Sum), tickets(1, 100, _Tickets)
%= Attempt = refused
%= Sum = 5050

% The same forger, on a stream whose tail is not protected.
%? forge([1|Rest], Attempt)
%= Rest = [99|_]
%= Attempt = forged
