% A small operating system. Each job runs in a closed world, so its failure harms no other. Its only
% way out is a write-early stream of system calls, and the kernel merges those streams and serves them.

main :-
    kernel([fork(doubler), fork(client([1, 2, 3])), fork(faulty), fork(hermit)]).

kernel(Commands) :- launch(Commands?, Calls), serve(Calls?, [], Lines), outstream(Lines?).

launch([], []).
launch([fork(Program)|Commands], Calls) :-
    simulate(run(Program, Line^), Result),
    relay(Line?, Result?, Program, Own),
    merge(Own?, Others?, Calls),
    launch(Commands?, Others).

% A job that fails leaves its line open. So this passes its calls on until it has a result and none is left.
relay([Call|Line], Result, Program, [Call|Calls]) :- relay(Line?, Result, Program, Calls).
relay(Line, Result, Program, [print(ended(Program, How))]) :-
    wait(Result) & is_quiet(Line) | summary(Result, How).

is_quiet(Line) :- var(Line) | true.
is_quiet([]).

summary(success(_), normally).
summary(failure(error(Kind, _)), Kind).
summary(failure(_), failed) :- otherwise | true.
summary(deadlock(_), deadlocked).

% A port is a stream of messages. The kernel keeps the end at which it writes, and the end at which it reads.
serve([], _, []).
serve([print(Line)|Calls], Ports, [Line|Lines]) :- serve(Calls?, Ports, Lines).
serve([send(Name, Message)|Calls], Ports, Lines) :-
    open(Name, Ports?, port(Name, [Message|Back], Front), Others) &
    serve(Calls?, [port(Name, Back, Front)|Others], Lines).
serve([receive(Name, Message)|Calls], Ports, Lines) :-
    open(Name, Ports?, port(Name, Back, Front), Others),
    take(Front?, Message, Rest),
    serve(Calls?, [port(Name, Back, Rest)|Others?], Lines).

open(Name, [], port(Name, Queue, Queue), []).
open(Name, [Port|Ports], Found, Ports) :- Port = port(Name, _, _) | Found = Port.
open(Name, [Other|Ports], Port, [Other|Others]) :- otherwise | open(Name, Ports?, Port, Others).

take([Message|Rest], Message, Rest).

% The jobs. A call made in a head or a guard would go out even if that clause then failed.

run(doubler, [receive(numbers, N)|Line]) :- double(N?, Line).
run(client(Numbers), Line) :- ask(Numbers?, Line).
run(faulty, [receive(divisors, N)|_]) :- _ := 1 / N.
run(hermit, _) :- wait(_Visitor?).

double(stop, []).
double(N, Line) :- integer(N), D := 2 * N |
    Line = [send(doubles, D), receive(numbers, Next)|More], double(Next?, More).

ask([], [send(numbers, stop), send(divisors, 0)]).
ask([N|Ns], [send(numbers, N), receive(doubles, D)|Line]) :-
    wait(D) & Line = [print(twice(N) = D)|More] & ask(Ns?, More).

%any-order
%= twice(1)=2
%= twice(2)=4
%= twice(3)=6
%= ended(client([1,2,3]),normally)
%= ended(doubler,normally)
%= ended(faulty,zero_divide)
%= ended(hermit,deadlocked)
