//! Choosing a clause.
//!
//! Clauses are tried in order, but neighbours that match on the same term share one switch, and the
//! [facts](super::facts) let each clause skip what those before it have found out. So each test and
//! each body is emitted once, and the code is about that of a decision tree.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::Variable;

use super::body::Goal;
use super::facts::{Computation, Val};
use super::intrinsic::{is_inline_reader, known_result};
use super::{Emitted, Emitter, Label, Unreachable, Waits};
use crate::foreign::{Mode, Nature, Primitive};
use crate::ir::key::Key;
use crate::ir::{Clause, Operand, Separator, Test, Type, Var};
use crate::native::boundary::{self, verdict};
use crate::native::policy::{self, Inlining};
use crate::native::stubs::{TRUSTED, offset};
use crate::term::address::WORD_BYTES;
use crate::term::{Tag, Term};

/// A clause that is still in the running.
#[derive(Clone)]
struct Row<'c> {
    clause: &'c Clause,
    odds: u32,
    /// If not, choosing it leads to the slow exit.
    is_wanted: bool,
    tests: &'c [Test],
    values: Vec<Option<Val>>,
}

impl Row<'_> {
    fn val(&self, var: Var) -> Val {
        self.values[var.index()].expect("a test reads only variables that are set")
    }

    fn operand(&self, operand: Operand) -> Val {
        match operand {
            Operand::Var(var) => self.val(var),
            Operand::Constant(term) => Val::Constant(term),
        }
    }
}

fn odds_of(rows: &[Row]) -> u32 {
    rows.iter().map(|row| row.odds).sum()
}

/// Rows that are emitted together, and where they begin.
struct Attempt<'c> {
    label: Label,
    rows: Vec<Row<'c>>,
    follows_otherwise: bool,
}

struct Selection<'g, 'c> {
    goal: &'g Goal<'c>,
    /// Still to be emitted, the next last.
    attempts: Vec<Attempt<'c>>,
    /// Where to go when no clause is left.
    exhausted: Label,
    /// Nonzero once a clause has been passed over because it has to wait. With [`Waits::several`], it
    /// counts the variables that have been noted.
    some_clause_waits: Variable,
}

impl Selection<'_, '_> {
    /// The next attempt that has a row for which `hopeless` does not hold.
    fn next_unless(&self, hopeless: impl Fn(&Row) -> bool) -> Label {
        let hopeful =
            |attempt: &&Attempt| attempt.follows_otherwise || !attempt.rows.iter().all(&hopeless);
        self.attempts.iter().rev().find(hopeful).map_or(self.exhausted, |attempt| attempt.label)
    }

    fn next(&self) -> Label {
        self.next_unless(|_| false)
    }
}

impl<'c> Emitter<'_, 'c> {
    /// Emits the choice among the clauses of a goal's predicate, and their bodies.
    pub(super) fn select(&mut self, goal: &Goal<'c>, inlining: Inlining) {
        let (some_clause_waits, no) = (self.local(), self.constant(0));
        self.builder.def_var(some_clause_waits, no);
        self.facts.some_clause_waits = false;
        let exhausted = goal.exits.several().map_or(goal.exits.slow, |_| self.cold_label());
        let mut selection = Selection { goal, attempts: Vec::new(), exhausted, some_clause_waits };

        let clauses = self.program.predicate(goal.predicate).clauses();
        let odds = policy::odds(self.program, goal.predicate);
        let wanted = policy::wanted_clauses(self.program, goal.predicate, inlining);
        let row = |index: usize| {
            let (clause, mut values) = (&clauses[index], goal.inputs());
            values.resize(values.len().max(clause.variables), None);
            Row {
                clause,
                odds: odds[index],
                is_wanted: wanted[index],
                tests: &clause.guard,
                values,
            }
        };
        // A goal that may be suspended here needs every clause, to know what it waits for.
        let is_needed = |&is_wanted: &bool| is_wanted || goal.exits.wait.is_some();
        let count = wanted.iter().rposition(is_needed).map_or(0, |last| last + 1);
        let mut rows: Vec<_> = (0..count).map(row).collect();
        self.odds = if self.is_cold() { 0 } else { policy::CERTAIN };
        while !rows.is_empty() {
            let otherwise =
                rows.iter().rposition(|row| row.clause.separator == Separator::Otherwise);
            self.plan(&mut selection, rows.split_off(otherwise.unwrap_or(0)));
            if let Some(first) = selection.attempts.last_mut() {
                first.follows_otherwise = otherwise.is_some();
            }
        }
        self.goto(selection.next());
        self.attempt_all_above(&mut selection, 0);
        if exhausted != goal.exits.slow && self.land(exhausted).is_ok() {
            self.unless_some_clause_waits(&selection);
            self.goto(goal.exits.slow);
        }
    }

    /// The term that a row matches on next, and what against.
    fn next_match(&self, row: &Row) -> Option<(Val, Key)> {
        let (subject, key) = Key::tested_by(row.tests.first()?)?;
        Some((self.facts.latest(row.val(subject)), key))
    }

    /// Puts rows ahead of the other attempts.
    fn plan(&mut self, selection: &mut Selection<'_, 'c>, mut rows: Vec<Row<'c>>) {
        while let Some(last) = rows.last() {
            let subject = |row| self.next_match(row).map(|(subject, _)| subject);
            let alike = rows
                .iter()
                .rev()
                .take_while(|row| subject(last).is_some() && subject(row) == subject(last))
                .count();
            let rows = rows.split_off(rows.len() - alike.max(1));
            let label = self.label_with(odds_of(&rows) + self.odds_of(selection.next()));
            selection.attempts.push(Attempt { label, rows, follows_otherwise: false });
        }
    }

    fn attempt_all_above(&mut self, selection: &mut Selection<'_, 'c>, depth: usize) {
        while selection.attempts.len() > depth
            && let Some(attempt) = selection.attempts.pop()
        {
            if self.land(attempt.label).is_err() {
                continue;
            }
            if attempt.follows_otherwise {
                self.unless_some_clause_waits(selection);
            }
            let _ = self.attempt(selection, attempt.rows);
        }
    }

    fn attempt(&mut self, selection: &mut Selection<'_, 'c>, mut rows: Vec<Row<'c>>) -> Emitted {
        loop {
            if let Some((subject, _)) = self.next_match(&rows[0]) {
                return self.match_rows(selection, subject, rows);
            }
            let row = &mut rows[0];
            // The tests stay warm for the sake of the clauses below.
            self.odds = row.odds.max(1).min(self.odds);
            let Some((test, rest)) = row.tests.split_first() else {
                if !row.is_wanted {
                    return Err(self.goto(selection.goal.exits.slow));
                }
                let body = self.label_with(row.odds);
                self.goto(body);
                self.land(body)?;
                return self.body(selection.goal, row.clause, &row.values);
            };
            row.tests = rest;
            self.test(selection, row, test)?;
        }
    }

    fn match_rows(
        &mut self,
        selection: &mut Selection<'_, 'c>,
        subject: Val,
        rows: Vec<Row<'c>>,
    ) -> Emitted {
        let mut groups: Vec<(Key, Vec<Row>)> = Vec::new();
        for row in rows {
            let Some((_, key)) = self.next_match(&row) else { continue };
            match groups.iter_mut().find(|group| group.0 == key) {
                Some(group) => group.1.push(row),
                None => groups.push((key, vec![row])),
            }
        }
        if selection.attempts.is_empty() && selection.goal.exits.wait.is_none() {
            groups.retain(|(_, rows)| rows.iter().any(|row| row.is_wanted));
        }
        let warmth = self.odds_of(selection.next()).min(1);
        let cases: Vec<_> = groups
            .iter()
            .map(|(key, rows)| (*key, self.label_with(odds_of(rows).max(warmth))))
            .collect();
        let slow = selection.goal.exits.slow;
        if self
            .switch(subject, &cases, slow, |emitter, variable| {
                emitter.await_variable(selection, variable)
            })
            .is_ok()
        {
            self.goto(selection.next());
        }
        for ((_, label), (_, mut rows)) in cases.into_iter().zip(groups) {
            if self.land(label).is_err() {
                continue;
            }
            for row in &mut rows {
                if let Test::Unpack { shape, first, .. } = row.tests[0] {
                    for (index, var) in first.and_following(shape.parts()).enumerate() {
                        row.values[var.index()] = Some(self.part(subject, shape, index));
                    }
                }
                row.tests = &row.tests[1..];
            }
            let depth = selection.attempts.len();
            self.plan(selection, rows);
            self.goto(selection.next());
            self.attempt_all_above(selection, depth);
        }
        Ok(())
    }

    fn is_same(&self, row: &Row, var: Var, val: Val) -> bool {
        row.values[var.index()]
            .is_some_and(|known| self.facts.latest(known) == self.facts.latest(val))
    }

    /// What happens when the clause in hand has met an unbound variable.
    fn await_variable(&mut self, selection: &Selection, variable: Value) {
        let needs_it = |row: &Row| {
            let mut needs = false;
            for test in row.tests.iter().filter(
                |test| !matches!(test, Test::Primitive(p, _) if p.modes.contains(&Mode::Pass)),
            ) {
                test.for_each_input(|var| needs |= self.is_same(row, var, Val::Word(variable)));
            }
            needs
        };
        let next = selection.next_unless(needs_it);
        let exits = selection.goal.exits;
        let is_otherwise = selection
            .attempts
            .iter()
            .any(|attempt| attempt.label == next && attempt.follows_otherwise);
        if next != selection.exhausted && !is_otherwise {
            self.note_awaited(selection, variable);
            self.pass_over(selection, next);
            return;
        }
        // No other clause can commit without this variable.
        let Some(Waits { one, operand, .. }) = exits.wait else {
            self.goto(exits.slow);
            return;
        };
        let company = self.cold_label();
        self.branch_if_some_clause_waits(selection, company);
        self.builder.def_var(operand, variable);
        self.goto(one);
        if self.land(company).is_ok() {
            self.note_awaited(selection, variable);
            self.wait_for_noted(selection);
        }
    }

    /// If the goal may be suspended on several variables, adds one to those.
    fn note_awaited(&mut self, selection: &Selection, variable: Value) {
        if selection.goal.exits.several().is_some() {
            let (registers, count) =
                (self.registers(), self.builder.use_var(selection.some_clause_waits));
            let distance = self.builder.ins().imul_imm_s(count, WORD_BYTES as i64);
            let place = self.builder.ins().iadd(registers, distance);
            self.builder.ins().store(TRUSTED, variable, place, offset::AWAITED);
            let count = self.builder.ins().iadd_imm_s(count, 1);
            self.builder.def_var(selection.some_clause_waits, count);
        }
    }

    fn wait_for_noted(&mut self, selection: &Selection) -> Unreachable {
        let exits = selection.goal.exits;
        let Some(Waits { operand, several: Some(several), .. }) = exits.wait else {
            return self.goto(exits.slow);
        };
        let count = self.builder.use_var(selection.some_clause_waits);
        self.builder.def_var(operand, count);
        self.goto(several)
    }

    /// Leaves a clause that has not failed.
    fn pass_over(&mut self, selection: &Selection, next: Label) -> Unreachable {
        if selection.goal.exits.several().is_none() {
            let yes = self.constant(1);
            self.builder.def_var(selection.some_clause_waits, yes);
        }
        self.facts.some_clause_waits = true;
        self.goto(next)
    }

    /// Goes on here if no clause has been passed over because it has to wait. If one has, so does the goal.
    fn unless_some_clause_waits(&mut self, selection: &Selection) {
        let (waits, here) = (self.cold_label(), self.label());
        self.branch_if_some_clause_waits(selection, waits);
        self.goto(here);
        if self.land(waits).is_ok() {
            self.wait_for_noted(selection);
        }
        let _ = self.land(here);
    }

    fn branch_if_some_clause_waits(&mut self, selection: &Selection, otherwise: Label) {
        if std::mem::take(&mut self.facts.some_clause_waits) {
            let waits = self.builder.use_var(selection.some_clause_waits);
            let none_waits = self.builder.ins().icmp_imm_s(IntCC::Equal, waits, 0);
            self.continue_if(none_waits, otherwise);
        }
    }

    /// Goes on here if the term has the type, skipping the clauses that want the same if it has not.
    fn require_type(&mut self, selection: &Selection, val: Val, wanted: Type) -> Emitted<Val> {
        let wants_the_same = |row: &Row| {
            let mut wants = false;
            for test in row.tests {
                let mut note = |var, kind| wants |= kind == wanted && self.is_same(row, var, val);
                match *test {
                    Test::Is(var, kind) => note(var, kind),
                    Test::Equals(var, constant) if constant.is(Tag::Int) => {
                        note(var, Type::Integer)
                    }
                    _ => test.for_each_number(&mut note),
                }
            }
            wants
        };
        let other = selection.next_unless(wants_the_same);
        self.require(val, wanted, other, |emitter, variable| {
            emitter.await_variable(selection, variable)
        })
    }

    /// Goes on here if the test holds.
    fn test(&mut self, selection: &Selection, row: &mut Row, test: &'c Test) -> Emitted {
        let (fails, slow) = (selection.next(), selection.goal.exits.slow);
        let mut numbers = Vec::new();
        test.for_each_number(&mut |var, kind| numbers.push((var, kind)));
        for (var, kind) in numbers {
            self.require_type(selection, row.val(var), kind)?;
        }
        let lookup = |var| row.val(var);
        match test {
            Test::Is(subject, wanted) => {
                _ = self.require_type(selection, row.val(*subject), *wanted)?
            }
            Test::CompareInts(comparison, left, right) => {
                let (left, right) =
                    (self.int(left, &lookup, slow)?, self.int(right, &lookup, slow)?);
                self.compare_ints(*comparison, left, right, fails)?;
            }
            Test::CompareFloats(comparison, left, right) => {
                let (left, right) =
                    (self.float(left, &lookup, slow)?, self.float(right, &lookup, slow)?);
                self.compare_floats(*comparison, left, right, fails);
            }
            Test::Compute(target, expr) => {
                row.values[target.index()] = Some(self.evaluate(expr, &lookup, slow)?)
            }
            Test::Set(target, constant) => {
                row.values[target.index()] = Some(Val::Constant(*constant))
            }
            Test::Same(left, right) => {
                self.test_pair(selection, [*left, *right].map(|side| row.operand(side)), None)?
            }
            // The interpreter may try the clause again, and an effect must not happen twice.
            Test::Primitive(..) if test.has_effect() => return Err(self.goto(slow)),
            Test::Primitive(primitive, operands) if primitive.nature == Nature::Differ => {
                self.test_pair(
                    selection,
                    [0, 1].map(|side| row.operand(operands[side])),
                    Some(primitive),
                )?;
            }
            Test::Primitive(primitive, operands) => {
                let with_modes = || operands.iter().zip(primitive.modes);
                let mut inputs = Vec::new();
                for (&operand, &mode) in with_modes().filter(|(_, mode)| **mode != Mode::Out) {
                    let val = row.operand(operand);
                    inputs.push(if mode == Mode::Wait {
                        self.require_type(selection, val, Type::Bound)?
                    } else {
                        val
                    });
                }
                let outputs = self.test_primitive(selection, primitive, &inputs)?;
                for ((operand, _), output) in
                    with_modes().filter(|(_, mode)| **mode == Mode::Out).zip(outputs)
                {
                    operand
                        .var()
                        .into_iter()
                        .for_each(|var| row.values[var.index()] = Some(output));
                }
            }
            Test::Writable(subject) => {
                if let Some(val) = row.values[subject.index()] {
                    let (doubt, writable) = (self.cold_label(), self.label());
                    if self.require_writable(val, doubt).is_ok() {
                        self.goto(writable);
                    }
                    if self.land(doubt).is_ok() {
                        self.pass_over(selection, selection.next());
                    }
                    self.land(writable)?;
                }
            }
            Test::Doubt => return Err(self.pass_over(selection, selection.next())),
            // The body claims, once it is past its own guesses.
            Test::Claim(_) => {}
            Test::Equals(..) | Test::Unpack { .. } => {
                unreachable!("matches are emitted as switches")
            }
        }
        Ok(())
    }

    /// Tests two terms for equality, or with `differ` for the opposite. Words settle most cases.
    fn test_pair(
        &mut self,
        selection: &Selection,
        pair: [Val; 2],
        differ: Option<&'c Primitive>,
    ) -> Emitted {
        let left = self.require_type(selection, pair[0], Type::Bound)?;
        let right = self.require_type(selection, pair[1], Type::Bound)?;
        let words = [left, right].map(|val| self.word(val));
        let (compound, holds) = (self.label_with(1), self.label());
        let is_plain = |val| self.facts.has_type(val, Type::Atomic) == Some(true);
        if !is_plain(left) && !is_plain(right) {
            let is_immediate = self.is_immediate(words[0]);
            self.continue_if(is_immediate, compound);
        }
        let condition = if differ.is_some() { IntCC::NotEqual } else { IntCC::Equal };
        let as_wanted = self.builder.ins().icmp(condition, words[0], words[1]);
        self.continue_if(as_wanted, selection.next());
        self.goto(holds);
        if self.land(compound).is_ok() {
            let verdict = match differ {
                Some(primitive) => self.call_primitive(primitive, &[left, right]).0,
                None => self.call_helper(boundary::test_same as _, &words),
            };
            self.obey_verdict(selection, verdict);
            self.goto(holds);
        }
        self.land(holds)
    }

    fn test_primitive(
        &mut self,
        selection: &Selection,
        primitive: &'c Primitive,
        inputs: &[Val],
    ) -> Emitted<Vec<Val>> {
        let Selection { goal, .. } = selection;
        match (primitive.nature, inputs) {
            (Nature::Compare, &[left, right]) => {
                return Ok(vec![self.order(left, right, goal.exits.slow)?]);
            }
            (Nature::Ordered(how), &[left, right]) => {
                let zero = Val::Constant(Term::ZERO);
                let (first, second) = match self.facts.recall(Computation::Order(right, left)) {
                    Some(opposite) => (zero, opposite),
                    None => (self.order(left, right, goal.exits.slow)?, zero),
                };
                return self
                    .compare_ints(how, first, second, selection.next())
                    .map(|()| Vec::new());
            }
            _ => {}
        }
        let results: Vec<_> = (inputs.len()..primitive.modes.len()).map(|_| self.local()).collect();
        let is_inline = is_inline_reader(primitive.nature);
        let (general, done) =
            (self.label_with(if is_inline { 0 } else { self.odds }), self.label());
        if !is_inline {
            self.goto(general);
        } else if let Ok(outputs) = self.intrinsic(primitive, inputs, general) {
            self.goto_with(done, &results, outputs);
        }
        if self.land(general).is_ok() {
            let (verdict, outputs) = self.call_primitive(primitive, inputs);
            self.obey_verdict(selection, verdict);
            self.goto_with(done, &results, outputs);
        }
        self.land(done)?;
        let outputs: Vec<_> =
            results.into_iter().map(|result| Val::Word(self.builder.use_var(result))).collect();
        if let (Some(&first), Some(known)) = (outputs.first(), known_result(primitive.nature)) {
            self.facts.learn(first, known);
        }
        Ok(outputs)
    }

    /// Goes on here if a helper's test holds. Waits that only it can see are left to the interpreter.
    fn obey_verdict(&mut self, selection: &Selection, verdict: Value) {
        let did_not_fail =
            self.builder.ins().icmp_imm_s(IntCC::NotEqual, verdict, verdict::FAILS as i64);
        self.continue_if(did_not_fail, selection.next());
        let holds = self.builder.ins().icmp_imm_s(IntCC::Equal, verdict, verdict::HOLDS as i64);
        self.continue_if(holds, selection.goal.exits.slow);
    }
}
