% A bounded buffer, with no lock and no counter. The buffer is a list of slots that only the consumer
% can lengthen, so the producer is never more than three items ahead.

main :-
    Buffer = [_, _, _|Tail?],
    produce(1, 6, Buffer?),
    consume(Buffer?, Tail).

% Waits for a slot, and fills it in the head.
produce(N, Max, [item(N)|Slots]) :- N =< Max, Next := N + 1 | produce(Next, Max, Slots?).
produce(N, Max, [end|_]) :- N > Max | true.

consume([Slot|Slots], Tail) :- take(Slot?, Slots, Tail).

% Adds a slot for each item that it has dealt with.
take(item(N), Slots, Tail) :- writeln(took(N)) & (Tail = [_|More?], consume(Slots?, More)).
take(end, _, _).

%? main
%= took(1)
%= took(2)
%= took(3)
%= took(4)
%= took(5)
%= took(6)
%= yes

% With nobody to make room, the producer stops at its fourth item.
%? produce(1, 6, [_, _, _|_Tail?])
%exit 3
%stderr `produce(4,6,_1?)` waits on read-only
