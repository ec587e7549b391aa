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
