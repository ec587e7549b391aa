% A guard that talks to a server before it commits. Its bindings would stay private until then, so
% the caller marks the line to the server as write-early.

main :-
    stock(Requests?),
    order(tea, 2, Line1^, First), order(coffee, 5, Line2^, Second), order(cocoa, 1, Line3^, Third),
    merge(Line1?, Line2?, Both), merge(Both?, Line3?, Requests),
    outstream([First, Second, Third]).

% The questions are sent even by a guard that goes on to fail. So is the `[]` after them.
order(Item, Count, Line, sold(Item, Total)) :-
    Line = [count(Item, Left)|More], ask_price(Left?, Count, Item, More, Price),
    Total := Count * Price |
    true.
order(Item, _, _, sold_out(Item)) :- otherwise | true.

% The second question depends on the answer to the first.
ask_price(Left, Count, Item, Line, Price) :- Left >= Count | Line = [price(Item, Price)].
ask_price(Left, Count, _, Line, _) :- Left < Count | Line = [] & fail.

stock([]).
stock([count(Item, Left)|Requests]) :- shelf(Item, Left, _), stock(Requests?).
stock([price(Item, Price)|Requests]) :- shelf(Item, _, Price), stock(Requests?).

shelf(tea, 10, 3).
shelf(coffee, 4, 5).
shelf(cocoa, 1, 4).

%= sold(tea,6)
%= sold_out(coffee)
%= sold(cocoa,4)
