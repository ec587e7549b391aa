% A guard that loses takes the guards inside it along, and the scopes around it live on.

forever :- forever.

down(0).
down(N) :- N > 0, M := N - 1 | down(M).

endless :- forever | true.

race(lost) :- endless | true.
race(won) :- down(20000) | true.

outer(X) :- race(X) & down(100) | true.

%? outer(X)
%= X = won

%? simulate(race(_), R)
%= R = success(race(won))
