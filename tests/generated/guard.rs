//! Random guards, of which at most one can succeed.
//!
//! A group of guards is the set of paths through a tree of tests that exclude each other. Groups are
//! joined by `otherwise`. The last leaves no case out, so some clause always commits.

use crate::expression::ATOMS;
use crate::generator::{Dialect, Generator};
use crate::scope::{Kind, Scope, VECTOR_LENGTH};
use crate::signature::Recursion;
use crate::text::conjunction;

/// Each comparison, and its opposite.
const COMPARISONS: [[&str; 2]; 3] = [["<", ">="], [">", "=<"], ["=:=", "=\\="]];

#[derive(Clone)]
pub struct Guard {
    /// What is written before its clause.
    pub separator: Option<&'static str>,
    pub tests: Vec<String>,
    pub scope: Scope,
}

impl Guard {
    pub fn text(&self) -> String {
        conjunction(self.tests.clone())
    }

    fn and(&self, test: String) -> Guard {
        let mut guard = self.clone();
        guard.tests.push(test);
        guard
    }

    fn giving(mut self, name: &str, kind: Kind) -> Guard {
        self.scope.add(name, kind);
        self
    }
}

impl Generator {
    /// The guards of a predicate or a conditional, in order. `recursion` is on the first variable.
    pub fn guards(&mut self, scope: &Scope, recursion: Recursion, depth: usize) -> Vec<Guard> {
        let root = Guard { separator: None, tests: Vec::new(), scope: scope.clone() };
        let groups = if depth == 0 { 1 } else { self.pick(&[1, 1, 1, 2, 2, 3]) };
        let mut guards = Vec::new();
        for index in 1..=groups {
            let is_last = index == groups;
            let mut group = Vec::new();
            for guard in self.split_for_recursion(&root, recursion) {
                let depth = self.dice.below(depth + 1).max(usize::from(!is_last));
                self.part(|this| this.grow(guard, depth, is_last, &mut group));
            }
            if is_last {
                group.splice(..0, self.extra(|this| this.waiting_for_ever(&root)).flatten());
            } else {
                group.retain(|_| self.extra(|this| !this.one_in(4)) == Some(true));
            }
            self.part(|this| this.arrange(&mut group));
            if let Some(first) = group.first_mut() {
                first.separator = (!guards.is_empty()).then_some("otherwise");
            }
            guards.extend(group);
        }
        guards
    }

    fn arrange(&mut self, group: &mut [Guard]) {
        if self.one_in(2) {
            self.dice.shuffle(group);
        }
        for guard in group {
            guard.separator = self.one_in(8).then_some("alternatively");
        }
    }

    /// A guard that neither succeeds nor fails, and must not hold up its rivals.
    fn waiting_for_ever(&mut self, root: &Guard) -> Option<Guard> {
        let never = self.variable_of(&root.scope, Kind::Never)?;
        let test = self.pick(&["? = go", "? = [_|_]", "wait(?)", "? > 0", "? @< a", "? \\= a"]);
        let guard = root.and(test.replace('?', &never));
        Some(if self.one_in(2) { guard } else { self.split(&guard, true).swap_remove(0) })
    }

    fn split_for_recursion(&mut self, root: &Guard, recursion: Recursion) -> Vec<Guard> {
        let Some(first) = root.scope.variables.first().filter(|_| recursion != Recursion::None)
        else {
            return vec![root.clone()];
        };
        let (subject, head, mut smaller) = (&first.name, self.name(), self.name());
        let (base, mut step) = if recursion == Recursion::OverList {
            let step = root.and(format!("{subject} = [{head}|{smaller}]"));
            (format!("{subject} = []"), step.giving(&smaller, Kind::List).giving(&head, Kind::Int))
        } else {
            let mut step = root.and(format!("{subject} > 0"));
            if self.one_in(2) {
                step = step.and(format!("{smaller} := {subject} - 1")).giving(&smaller, Kind::Int);
            } else {
                smaller = format!("~({subject} - 1)");
            }
            (format!("{subject} {} 0", self.pick(&["=", "=<"])), step)
        };
        step.scope.smaller = Some(smaller);
        vec![root.and(base), step]
    }

    fn grow(&mut self, guard: Guard, depth: usize, is_total: bool, leaves: &mut Vec<Guard>) {
        if depth == 0 || self.dice.is_muted() {
            return leaves.push(guard);
        }
        let branches = self.split(&guard, is_total);
        let deepest = if branches.len() > 4 { 0 } else { depth - 1 };
        for branch in branches {
            let depth = self.dice.below(deepest + 1);
            self.part(|this| this.grow(branch, depth, is_total, leaves));
        }
    }

    /// Guards that extend this one and exclude each other. If `is_total`, one of them succeeds.
    fn split(&mut self, guard: &Guard, is_total: bool) -> Vec<Guard> {
        let kind = self.pick(&Kind::USUAL);
        // KLIC chooses wrongly if a guard matches one variable twice.
        let is_klic = self.dialect == Dialect::Klic;
        let is_safe = |name: &String| !is_klic || !guard.text().contains(&format!("{name} = "));
        let Some(subject) = self.variable_of(&guard.scope, kind).filter(is_safe) else {
            return self.compare_ints(guard);
        };
        match kind {
            Kind::List => {
                let cell = self.matching(guard, &subject, "[?|?]", &[Kind::Int, Kind::List]);
                vec![guard.and(format!("{subject} = []")), cell]
            }
            Kind::Term if is_total && is_klic => self.compare_ints(guard),
            Kind::Term if is_total || self.one_in(4) => {
                self.compare_terms(guard, &subject, is_total)
            }
            _ if is_total => self.compare_ints(guard),
            Kind::Term if self.one_in(3) => self.test_types(guard, &subject),
            Kind::Term => self.match_shapes(guard, &subject),
            Kind::Float => {
                let depth = usize::from(self.dialect != Dialect::Klic);
                let (right, opposites) = (self.float(&guard.scope, depth), self.pick(&COMPARISONS));
                opposites.map(|how| guard.and(format!("{subject} ${how} {right}"))).into()
            }
            Kind::Vector | Kind::String => {
                let [index, element] = [self.name(), self.name()];
                let (place, array) = (self.int(&guard.scope, 1).text, kind.name());
                let test =
                    format!("{index} := {place}, {array}_element({subject}, {index}, {element})");
                self.compare_ints(&guard.and(test).giving(&element, Kind::Int))
            }
            _ => self.test_int(guard, &subject),
        }
    }

    fn compare_ints(&mut self, guard: &Guard) -> Vec<Guard> {
        let (mut guard, mut left) = (guard.clone(), self.int(&guard.scope, 2).text);
        if self.one_in(3) {
            let name = self.name();
            guard = guard.and(format!("{name} := {left}")).giving(&name, Kind::Int);
            left = name;
        }
        let right = Some(self.int(&guard.scope, 0).text).filter(|right| *right != left);
        let right = right.unwrap_or_else(|| self.int_constant().to_string());
        let comparisons: &[_] =
            if self.one_in(4) { &["<", "=:=", ">"] } else { &self.pick(&COMPARISONS) };
        comparisons.iter().map(|how| guard.and(format!("{left} {how} {right}"))).collect()
    }

    fn test_int(&mut self, guard: &Guard, subject: &str) -> Vec<Guard> {
        match self.dice.below(6) {
            0 => vec![guard.and(format!("7 mod {subject} < 2"))],
            1 => vec![guard.and(format!("({subject} < 1 ; {subject} = 4 ; {subject} > 3)"))],
            2 | 3 => {
                // Enough cases for a chain of comparisons, a search by halves, or a table.
                let count = self.pick(&[2, 2, 3, 3, 4, 5, 9, 9, 90]);
                let (first, step) = (self.pick(&[-2, 0, 0, 1]), self.pick(&[1, 1, 2]));
                (0..count).map(|i| guard.and(format!("{subject} = {}", first + i * step))).collect()
            }
            _ => self.compare_ints(guard),
        }
    }

    fn compare_terms(&mut self, guard: &Guard, left: &str, is_total: bool) -> Vec<Guard> {
        let right = self.variable_of(&guard.scope, Kind::Term).unwrap();
        // KLIC can find a variable unequal to itself.
        let right = if right == left && self.dialect == Dialect::Klic { "1".into() } else { right };
        let is_ordering = is_total || self.dialect != Dialect::Klic && self.one_in(3);
        let comparisons = if is_ordering { ["@<", "@>="] } else { ["=", "\\="] };
        comparisons.map(|how| guard.and(format!("{left} {how} {right}"))).into()
    }

    fn test_types(&mut self, guard: &Guard, subject: &str) -> Vec<Guard> {
        let test = |name: &str| guard.and(format!("{name}({subject})"));
        let mut guards = vec![
            test("float").giving(subject, Kind::Float),
            test("list").giving(subject, Kind::List),
            test("string").giving(subject, Kind::String),
            guard.and(format!("vector({subject}, {VECTOR_LENGTH})")).giving(subject, Kind::Vector),
        ];
        if self.one_in(3) {
            guards.push(test("atomic"));
        } else {
            guards.extend([test("integer").giving(subject, Kind::Int), test("atom")]);
        }
        self.some_of(guards)
    }

    fn match_shapes(&mut self, guard: &Guard, subject: &str) -> Vec<Guard> {
        use Kind::{Int, List, Term};
        let shapes: [(_, &[_]); 10] = [
            ("f(?)", &[Term]),
            ("g(?, ?)", &[Term, Term]),
            ("h(?, ?)", &[Int, Term]),
            ("[?|?]", &[Int, List]),
            ("{?, ?}", &[Term, Term]),
            ("{?, _, ?, _, _, _, _, _, ?}", &[Int; 3]),
            ("0", &[]),
            ("1", &[]),
            ("0.5", &[]),
            ("\"abcdabcd\"", &[]),
        ];
        let atoms = ATOMS[self.pick(&[0, 6, 6])..].iter().map(|&atom| (atom, &[][..]));
        let all = shapes.into_iter().chain(atoms);
        let guards =
            all.map(|(shape, parts)| self.matching(guard, subject, shape, parts)).collect();
        self.some_of(guards)
    }

    /// Puts a new variable for each `?` of the pattern.
    fn matching(&mut self, guard: &Guard, subject: &str, pattern: &str, parts: &[Kind]) -> Guard {
        let (mut guard, mut pattern) = (guard.clone(), pattern.to_string());
        for &kind in parts {
            let name = self.name();
            pattern = pattern.replacen('?', &name, 1);
            guard.scope.add(&name, kind);
        }
        guard.and(format!("{subject} = {pattern}"))
    }

    fn some_of(&mut self, mut guards: Vec<Guard>) -> Vec<Guard> {
        self.dice.shuffle(&mut guards);
        guards.truncate(self.pick(&[2, 3, 4, 4, 20]));
        guards
    }
}
