% A shell on standard input and output. A response may have unbound variables.

double(X, Y) :- Y := 2 * X.

colour(red).

%? terminal(_Commands, _Responses?), shell(_Commands?, _Responses)
%= success(double(4,8))
%= failure(no_clause(colour(f(_1))))
%= success(colour(red))
%= yes

%? terminal(_, _Responses?)
%exit 3
%stderr `terminal(_1,_2
