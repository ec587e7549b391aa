//! Choosing a clause.
//!
//! Clauses are tried in order, but neighbours that match on the same term share one switch, and the
//! [facts](super::facts) let each clause skip what those before it have found out. So each test and
//! each body is emitted once, and the code is about that of a decision tree.

use cranelift_frontend::Variable;

use super::body::Goal;
use super::facts::Val;
use super::{Emitted, Emitter, Label};
use crate::ir::key::Key;
use crate::ir::{Clause, Operand, Separator, Test, Var};
use crate::native::policy::{self, Inlining};

/// A clause that is still in the running.
#[derive(Clone)]
pub(super) struct Row<'c> {
    clause: &'c Clause,
    odds: u32,
    /// If not, choosing it leads to the slow exit.
    is_wanted: bool,
    pub(super) tests: &'c [Test],
    pub(super) values: Vec<Option<Val>>,
}

impl Row<'_> {
    pub(super) fn val(&self, var: Var) -> Val {
        self.values[var.index()].expect("a test reads only variables that are set")
    }

    pub(super) fn operand(&self, operand: Operand) -> Val {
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

pub(super) struct Selection<'g, 'c> {
    pub(super) goal: &'g Goal<'c>,
    /// Still to be emitted, the next last.
    attempts: Vec<Attempt<'c>>,
    /// Where to go when no clause is left.
    pub(super) exhausted: Label,
    /// Nonzero once a clause has been passed over because it has to wait. With [`several`](super::Waits), it
    /// counts the variables that have been noted.
    pub(super) some_clause_waits: Variable,
}

impl Selection<'_, '_> {
    /// The next attempt that has a row for which `hopeless` does not hold.
    pub(super) fn next_unless(&self, hopeless: impl Fn(&Row) -> bool) -> Label {
        let hopeful =
            |attempt: &&Attempt| attempt.follows_otherwise || !attempt.rows.iter().all(&hopeless);
        self.attempts.iter().rev().find(hopeful).map_or(self.exhausted, |attempt| attempt.label)
    }

    pub(super) fn next(&self) -> Label {
        self.next_unless(|_| false)
    }

    /// Whether the attempt at this label is one for when all clauses so far have failed.
    pub(super) fn is_otherwise(&self, label: Label) -> bool {
        self.attempts.iter().any(|attempt| attempt.label == label && attempt.follows_otherwise)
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

    pub(super) fn is_same(&self, row: &Row, var: Var, val: Val) -> bool {
        row.values[var.index()]
            .is_some_and(|known| self.facts.latest(known) == self.facts.latest(val))
    }
}
