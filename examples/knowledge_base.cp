% A knowledge base that is a value. A new fact is asserted and checked inside a simulation, whose new
% world is the old one unless the check succeeds. An answer is explained by its proof tree.

main :-
    Facts = [manages(bob, cy), manages(cy, ann), manages(dee, cy), manages(cy, eve)] &
    learn(Facts, company, Base) &
    explain(Base, above(ann, eve)) &
    explain(Base, above(dee, eve)).

company(manages(ann, bob)).
company((above(Boss, Person) :- manages(Next, Person) & reaches(Boss, Next))).
company(reaches(Boss, Boss)).
company((reaches(Boss, Next) :- otherwise | above(Boss, Next))).
% What must hold before a fact is taken in.
company((admissible(manages(Boss, Person)) :- no_boss_yet(Person), no_cycle(Boss, Person))).
company((no_boss_yet(Person) :- not(manages(_, Person)) | true)).
company((no_cycle(Boss, Person) :- not(reaches(Person, Boss)) | true)).

learn([], Base, Base).
learn([Fact|Facts], Old, Base) :-
    simulate(Old, New, (admissible(Fact) & assert(Fact)), Events, []),
    report(Events?, Fact) & learn(Facts?, New?, Base).

report([success(_)], Fact) :- writeln(learnt(Fact)).
report([failure(no_clause(Constraint))], Fact) :- writeln(refused(Fact, Constraint)).

explain(Base, Question) :- simulate(Base, _, Question, Events, [proof]) & answer(Events?, Question).

answer([proof(Trees), success(_)], _) :- show(Trees?, 0).
answer([_, failure(_)], Question) :- writeln(unproved(Question)).

show([], _).
show([Goal-Reasons|Trees], Depth) :-
    Deeper := Depth + 1 |
    indent(Depth) & writeln(Goal) & show(Reasons?, Deeper) & show(Trees?, Depth).

indent(0).
indent(Depth) :- Depth > 0, Less := Depth - 1 | write('  ') & indent(Less).

%= learnt(manages(bob,cy))
%= refused(manages(cy,ann),no_cycle(cy,ann))
%= refused(manages(dee,cy),no_boss_yet(cy))
%= learnt(manages(cy,eve))
%= above(ann,eve)
%=   manages(cy,eve)
%=   reaches(ann,cy)
%=     above(ann,cy)
%=       manages(bob,cy)
%=       reaches(ann,bob)
%=         above(ann,bob)
%=           manages(ann,bob)
%=           reaches(ann,ann)
%= unproved(above(dee,eve))
