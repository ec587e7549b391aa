//! Calling a term as a goal.
//!
//! A goal's *outline* is its control constructs, the names of its goals and the operators of its
//! arithmetic, in prefix order, with a hole for each of the other parts. Each outline is compiled once,
//! to a clause that takes those parts as its arguments.

use super::{Engine, Miss, Outcome};
use crate::search::code::Label;
use crate::search::compile::{self, Control, Inline};
use crate::search::database::{HornClause, Indicator, Tree};
use crate::search::number::{Binary, Unary};
use crate::search::terms::{Store, Word};
use crate::search::theory::Theory;
use crate::term::{Atom, Functor, Tag};

const HOLE: Word = Word::ZERO;
const DEEPEST_GOAL: usize = 4000;
/// A goal that lies so deep is left as a hole, to be called in its turn, if it means the same then.
const DEEPEST_INLINED: usize = DEEPEST_GOAL - 2;
/// So is one inside so many negations, conditions and the like. Each is a predicate that takes all the holes
/// within it, so compiling a nest of them takes quadratic time.
const MOST_ENCLOSURES: usize = 8;
const LONGEST_OUTLINE: usize = 1 << 20;
const DEEPEST_EXPRESSION: usize = 8;
/// With more outlines than this the expressions must be data, and are left as holes.
const FEW_OUTLINES: usize = 1000;

impl Engine {
    /// The registers hold the module, the goal, and more arguments for that.
    pub(super) fn call_term(&mut self, theory: &Theory, arity: usize) -> Outcome {
        let (module, mut goal) = self.without_prefixes(self.registers[0], self.registers[1])?;
        let callable = self.store.as_callable(goal).filter(|_| !goal.is(Tag::List));
        let (name, arguments) = callable.ok_or_else(|| Miss::expected("a goal", goal))?;
        if arity > 2 {
            let arguments = [arguments, &self.registers[2..arity]].concat();
            if arguments.len() > Functor::MAX_ARITY {
                return Err(Miss::saying("a goal with too many arguments"));
            }
            goal = self.store.compound(name, &arguments);
        }

        let tools = &mut self.tools;
        tools.outline.clear();
        tools.outline.push(Word::atom(module));
        tools.words.clear();
        let mut sketch = Sketch {
            store: &self.store,
            outline: &mut tools.outline,
            parts: &mut tools.words,
            shows_arithmetic: tools.outlines.len() < FEW_OUTLINES,
            enclosures: 0,
        };
        sketch.goal(goal, 0).ok_or_else(|| Miss::saying("a goal that is cyclic or too large"))?;
        self.at = match tools.outlines.get(&tools.outline[..]) {
            Some(&label) => label,
            None => {
                let label = theory.procedure_for(module, &tools.outline);
                *tools.outlines.entry(tools.outline[..].into()).or_insert(label)
            }
        };
        self.reserve_registers(self.tools.words.len());
        self.registers[..self.tools.words.len()].copy_from_slice(&self.tools.words);
        Ok(())
    }

    /// The innermost module, and the resolved goal.
    fn without_prefixes(&self, mut module: Word, mut goal: Word) -> Outcome<(Atom, Word)> {
        for _ in 0..DEEPEST_GOAL {
            (module, goal) = (self.store.resolve(module), self.store.resolve(goal));
            match self.store.as_callable(goal) {
                Some((name, &[prefix, inner])) if name.name() == b":" => {
                    (module, goal) = (prefix, inner);
                }
                _ => {
                    let name = module.as_atom().ok_or_else(|| Miss::expected("a module", module));
                    return Ok((name?, goal));
                }
            }
        }
        Err(Miss::expected("a goal", goal))
    }
}

struct Sketch<'s> {
    store: &'s Store,
    outline: &'s mut Vec<Word>,
    /// What stands in the holes.
    parts: &'s mut Vec<Word>,
    shows_arithmetic: bool,
    /// How many constructs that keep a cut in are round the present goal.
    enclosures: usize,
}

impl<'s> Sketch<'s> {
    /// `None` if it is too large.
    fn goal(&mut self, goal: Word, depth: usize) -> Option<()> {
        (depth < DEEPEST_GOAL && self.outline.len() < LONGEST_OUTLINE).then_some(())?;
        let Some((name, arguments)) = self.open(goal, |_, _| true) else { return Some(()) };
        let control = Control::named(name, arguments.len());
        let inline = Inline::named(name, arguments.len()).filter(|_| self.shows_arithmetic);
        for (position, &argument) in arguments.iter().enumerate() {
            match (control, inline, position) {
                (Some(Control::Qualified), _, 0) => _ = self.open(argument, |_, arity| arity == 0),
                (Some(control), ..) if control.takes_goal_at(position) => {
                    let enclosure = usize::from(control.keeps_cut_in(position));
                    if self.enclosures + enclosure > MOST_ENCLOSURES
                        || depth + 1 >= DEEPEST_INLINED
                            && self.can_stand_alone(argument, control, position)
                    {
                        self.hole(argument);
                    } else {
                        self.enclosures += enclosure;
                        self.goal(argument, depth + 1)?;
                        self.enclosures -= enclosure;
                    }
                }
                (_, Some(Inline::Compare(_)), _) | (_, Some(Inline::Evaluate), 1) => {
                    self.expression(argument, 0);
                }
                _ => self.hole(argument),
            }
        }
        Some(())
    }

    /// Whether this argument of a control construct means the same inside a `call/1`. Not if it is cyclic.
    #[cold]
    fn can_stand_alone(&self, goal: Word, parent: Control, position: usize) -> bool {
        let control_of = |goal| {
            let (name, arguments) = self.store.as_callable(self.store.resolve(goal))?;
            Some((Control::named(name.name(), arguments.len())?, arguments))
        };
        if let (Control::Or, 0, Some((Control::IfThen, _))) = (parent, position, control_of(goal)) {
            return false;
        }
        let mut pending = vec![goal];
        for _ in 0..self.store.top {
            let Some(goal) = pending.pop() else { return true };
            match control_of(goal) {
                Some((Control::Cut, _)) => break,
                Some((Control::And | Control::Or, sides)) => pending.extend(sides),
                Some((Control::IfThen | Control::Qualified, &[_, last])) => pending.push(last),
                _ => {}
            }
        }
        false
    }

    fn expression(&mut self, expression: Word, depth: usize) {
        let is_function = |name: &[u8], arity| match arity {
            1 => depth < DEEPEST_EXPRESSION && Unary::named(name).is_some(),
            2 => depth < DEEPEST_EXPRESSION && Binary::named(name).is_some(),
            _ => false,
        };
        if let Some((_, operands)) = self.open(expression, is_function) {
            operands.iter().for_each(|&operand| self.expression(operand, depth + 1));
        }
    }

    /// Adds the top of an atom or a structure that is `wanted`, and gives its name and arguments. For any
    /// other term it adds a hole.
    fn open(
        &mut self,
        term: Word,
        wanted: impl Fn(&[u8], usize) -> bool,
    ) -> Option<(&'static [u8], &'s [Word])> {
        let term = self.store.resolve(term);
        let form = self.store.as_callable(term).map(|(name, arguments)| (name.name(), arguments));
        let form = form.filter(|it| !term.is(Tag::List) && wanted(it.0, it.1.len()));
        match form {
            Some(_) => self.outline.push(self.store.header(term).unwrap_or(term)),
            None => self.hole(term),
        }
        form
    }

    fn hole(&mut self, part: Word) {
        self.outline.push(HOLE);
        self.parts.push(part);
    }
}

impl Theory {
    /// The outline starts with its module.
    #[cold]
    fn procedure_for(&self, module: Atom, outline: &[Word]) -> Label {
        *self.outlines.entry(outline.into()).or_insert_with(|| {
            let mut head = Vec::new();
            let body = tree_of(&mut outline[1..].iter().copied(), &mut head);
            let name = Indicator { module, name: Atom::new("call"), arity: head.len() };
            compile::lone_clause(self, name, &HornClause { head, body, site: None })
        })
    }
}

/// Reads one term of an outline, and adds a variable to `holes` for each of them.
fn tree_of(outline: &mut impl Iterator<Item = Word>, holes: &mut Vec<Tree>) -> Tree {
    match outline.next().unwrap_or(HOLE) {
        HOLE => holes.push_mut(Tree::Variable(holes.len() as u32)).clone(),
        atom if atom.is_immediate() => Tree::Immediate(atom.term()),
        header => {
            let arguments = (0..header.parts()).map(|_| tree_of(outline, holes)).collect();
            Tree::Compound(header.functor().name(), arguments)
        }
    }
}
