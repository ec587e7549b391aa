% What other Prologs have. The first directive is harmless.
:- use_module(library(lists)).
:- dynamic seen/1.
greeting --> [hello].
main :- member(X, [1]), \+ sean(X).
seen(0).

%? main
%exit 2
%stderr the directive dynamic/1 is not supported
%stderr grammar rules
%stderr did you mean seen/1?
