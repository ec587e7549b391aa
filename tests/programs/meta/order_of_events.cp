% A head's bindings show only once its reduction has been paid for and traced.
give(a).
take(a).

%? simulate(main, _, (writeln(_X?), give(_X)), E, [budget(0), trace])
%= E = [exhausted]
%? simulate(main, _, (take(_X?), give(_X)), E, [trace, depth_first])
%= E = [reduced(give(a)),reduced(take(a)),success((take(a),give(a)))]
%? simulate(main, _, (take(_X?), give(_X)), E, [trace, depth_first, budget(1)])
%= E = [reduced(give(a)),exhausted]

% A pragma does not move a goal.
a.
b.
c.
low :- true | a@lower_priority, b, c.
high :- true | a, b@priority(5), c.

%? simulate(main, _, low, [proof(T), _], [proof])
%= T = [low-[a-[],b-[],c-[]]]
%? simulate(main, _, high, E, [trace, depth_first])
%= E = [reduced(high),reduced(a),reduced(b),reduced(c),success(high)]

% A search's calls are reductions too.
edge(X) :- give(X).

%? simulate(main, _, enumerate(edge, _, _), [A, B, success(_)], [trace])
%= A = reduced(edge(_))
%= B = reduced(give(_))

% After the result, only `statistics` means anything.
%? simulate(main, _, a, E, [parallel|_C]) & _C = [stop, statistics(S)]
%= E = [success(a)]
%= S = reductions(1)

% A result shows the goal as it was written.
%? simulate(not(a), R), simulate(nowhere:a, S)
%= R = failure(no_clause(not(a)))
%= S = failure(error(undefined,nowhere:a))
