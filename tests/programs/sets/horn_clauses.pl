% In a .pl file the goal is an OR goal: the sequential Prolog program.

human(turing).
human(socrates).
human(aristotle).
greek(socrates).
greek(aristotle).

%? human(X), greek(X)
%= X = socrates

%? human(X), greek(X)
%args --all
%= X = socrates
%= X = aristotle

%? greek(turing)
%exit 1

%? human(X), \+ greek(X), Y = 2 * -x mod 3
%args --all
%= X = turing
%= Y = 2* -x mod 3

%? greek(_)
%args --all
%= yes
%= yes

% The solutions before an error are printed.
%? member(D, [2, 0, 1]), Q is 6 // D
%args --all
%= D = 2
%= Q = 3
%exit 1
