% A search and processes, each doing what it is good at. The search backtracks through all round trips,
% on every idle core. One process counts them as they arrive, and another keeps the shortest.

%= trips(36)
%= 63-[bridge,docks,ford,green,estate,castle]

% These have no guards, so a search runs them as Prolog.
road(abbey, bridge, 12).  road(abbey, castle, 10).  road(abbey, ford, 19).   road(abbey, green, 12).
road(bridge, castle, 8).  road(bridge, docks, 12).  road(castle, docks, 11). road(castle, estate, 3).
road(castle, green, 9).   road(docks, estate, 11).  road(docks, ford, 10).   road(estate, ford, 6).
road(estate, green, 7).   road(ford, green, 9).

leads(From, To, Miles) :- road(From, To, Miles) ; road(To, From, Miles).

trip(Home, Miles, Stops) :-
    findall(Town, leads(Town, _, _), Ends), sort(Ends, Towns), select(Home, Towns, Others),
    tour(Others, Home, Home, Miles, Stops).

tour([], Here, Home, Miles, []) :- leads(Here, Home, Miles).
tour(Left, Here, Home, Miles, [Next|Stops]) :-
    leads(Here, Next, Leg), select(Next, Left, Rest), tour(Rest, Next, Home, Further, Stops),
    Miles is Leg + Further.

% These commit, and run as processes.
main :- true |
    enumerate({Miles-Stops | trip(abbey, Miles, Stops)}, _, Trips),
    count(Trips?, 0, Count),
    shortest(Trips?, none, Best),
    (writeln(trips(Count?)) & writeln(Best?)).

count([], N, N) :- true | true.
count([_|Trips], SoFar, N) :- More := SoFar + 1 | count(Trips?, More, N).

% Trips come in any order, so a tie goes to the names.
shortest([], Best, Best) :- true | true.
shortest([Trip|Trips], none, Best) :- true | shortest(Trips?, Trip, Best).
shortest([Trip|Trips], SoFar, Best) :- SoFar = _-_, Trip @< SoFar | shortest(Trips?, Trip, Best).
shortest([_|Trips], SoFar, Best) :- otherwise | shortest(Trips?, SoFar, Best).
