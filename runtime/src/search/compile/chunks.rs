//! From a straight clause to its chunks.

use rustc_hash::FxHashMap;

use super::constructs::Inline;
use super::goals::{Goal, Straight};
use crate::search::code::{
    Chunk, Clause, Expression, Label, Link, Op, Operand, Part, Point, Temporary,
};
use crate::search::database::Tree;
use crate::search::number::{Binary, Number, Unary};
use crate::search::terms::{Shape, Word};
use crate::search::theory::Theory;

/// A ground term of more parts than this is pasted whole.
const MOST_PARTS_SPELT: usize = 24;
/// The rest of a deeper expression is built as a term.
const DEEPEST_EXPRESSION: usize = 32;

pub(super) fn compile(theory: &Theory, clause: &Straight<'_>) -> Clause {
    let mut writer = Writer::new(clause);
    for (argument, pattern) in (0..).zip(clause.head.iter()) {
        writer.unify_with(Operand::Temporary(argument), pattern);
    }
    let mut last_call = None;
    for (position, goal) in clause.goals.iter().enumerate() {
        if let Some(call) = last_call.take() {
            writer.end_chunk(Some(call), true);
        }
        last_call = writer.goal(goal, position);
    }
    writer.end_chunk(last_call, false);

    let Writer { mut chunks, slots, cut_at, .. } = writer;
    chunks.iter_mut().for_each(|chunk| chunk.slots = slots.len());
    let first = chunks.into_iter().rev().reduce(|following, mut chunk| {
        if let Link::Keep { next, .. } = &mut chunk.link {
            *next = theory.add(Point::Resume(following));
        }
        chunk
    });
    let first = first.expect("a clause has a chunk");
    let (neck, commits) = (cut_at.unwrap_or(first.ops.len()), cut_at.is_some());
    Clause { first, neck, commits }
}

type Call = (Label, Box<[Operand]>);

struct Writer<'c> {
    clause: &'c Straight<'c>,
    /// For each variable, the last goal that needs it.
    last_goal: FxHashMap<u32, usize>,
    /// The goal that is being compiled.
    position: usize,
    /// Where the variables are that have a value in the present chunk.
    places: FxHashMap<u32, Operand>,
    /// The same variables, in a repeatable order.
    placed: Vec<u32>,
    /// The constants that earlier chunks have given to variables, and the slots of all the others.
    constants: FxHashMap<u32, Word>,
    slots: FxHashMap<u32, usize>,
    temporaries: Temporary,
    ops: Vec<Op>,
    chunks: Vec<Chunk>,
    /// How many ops of the first chunk come before a cut.
    cut_at: Option<usize>,
}

impl<'c> Writer<'c> {
    fn new(clause: &'c Straight<'c>) -> Writer<'c> {
        let (mut last_goal, mut is_past_neck) = (FxHashMap::default(), false);
        for (position, goal) in clause.goals.iter().enumerate() {
            let mut note = |variable| _ = last_goal.insert(variable, position);
            match goal {
                Goal::Call(_, arguments) => {
                    arguments.iter().for_each(|argument| argument.each_variable(&mut note));
                    is_past_neck = true;
                }
                Goal::Inline(_, arguments) => {
                    arguments.iter().for_each(|argument| argument.each_variable(&mut note));
                }
                Goal::Undefined(_, goal) => goal.each_variable(&mut note),
                &Goal::Cut(barrier) if is_past_neck || barrier != clause.barrier => note(barrier),
                _ => {}
            }
        }
        let mut writer = Writer {
            clause,
            last_goal,
            position: 0,
            places: FxHashMap::default(),
            placed: Vec::new(),
            constants: FxHashMap::default(),
            slots: FxHashMap::default(),
            temporaries: clause.head.len() as Temporary,
            ops: Vec::new(),
            chunks: Vec::new(),
            cut_at: None,
        };
        if writer.last_goal.contains_key(&clause.barrier) {
            let barrier = writer.set(Op::Barrier);
            writer.place(clause.barrier, barrier);
        }
        writer
    }

    /// Gives the call that ends the chunk, if the goal is one.
    fn goal(&mut self, goal: &Goal<'_>, position: usize) -> Option<Call> {
        self.position = position;
        let op = match *goal {
            Goal::Call(callee, ref arguments) => {
                return Some((callee, arguments.iter().map(|it| self.operand(it)).collect()));
            }
            Goal::Inline(inline, arguments) => self.inline(inline, arguments)?,
            Goal::Cut(barrier) => self.cut(barrier)?,
            Goal::Stay => return None,
            Goal::Fail => Op::Fail,
            Goal::Raise(ref message) => Op::Raise(message.as_str().into()),
            Goal::Undefined(ref message, goal) => {
                Op::Undefined(message.as_str().into(), self.operand(goal))
            }
        };
        self.ops.push(op);
        None
    }

    fn cut(&mut self, barrier: u32) -> Option<Op> {
        if self.chunks.is_empty() {
            self.cut_at.get_or_insert(self.ops.len());
            if barrier == self.clause.barrier {
                return None;
            }
        }
        let Some(Operand::Temporary(level)) = self.find(barrier) else {
            unreachable!("a barrier is set when its clause starts")
        };
        if self.last_goal[&barrier] == self.position {
            self.ops.extend(self.slots.get(&barrier).map(|&slot| Op::Forget(slot)));
        }
        Some(Op::Cut(level))
    }

    fn inline(&mut self, inline: Inline, arguments: &[Tree]) -> Option<Op> {
        let (left, right) = (&arguments[0], &arguments[arguments.len() - 1]);
        let (subject, pattern) = match inline {
            Inline::Test(kind) => return Some(Op::Test(kind, self.operand(left))),
            Inline::Relate(how) => {
                return Some(Op::Relate(how, self.operand(left), self.operand(right)));
            }
            Inline::Compare(how) => {
                let sides = [left, right].map(|side| self.expression(side, 0));
                return Some(Op::Compare(how, sides.into()));
            }
            Inline::Evaluate => {
                let expression = self.expression(right, 0);
                (self.set(|value| Op::Evaluate(value, expression)), left)
            }
            Inline::Unify if self.is_new(left) || self.is_known(right) => {
                (self.operand(right), left)
            }
            Inline::Unify => (self.operand(left), right),
        };
        self.unify_with(subject, pattern);
        None
    }

    fn end_chunk(&mut self, call: Option<Call>, goes_on: bool) {
        let (filled, is_first) = (self.slots.len(), self.chunks.is_empty());
        let mut saves = Vec::new();
        for variable in std::mem::take(&mut self.placed) {
            let lives_on = self.last_goal.get(&variable).is_some_and(|&last| last > self.position);
            match self.places.remove(&variable) {
                Some(Operand::Immediate(word)) => _ = self.constants.insert(variable, word),
                Some(Operand::Temporary(it)) if lives_on && !self.slots.contains_key(&variable) => {
                    self.slots.insert(variable, self.slots.len());
                    saves.push(it);
                }
                _ => {}
            }
        }
        let link = match (goes_on, is_first) {
            (true, opens) => Link::Keep { opens, saves: saves.into(), next: Label::default() },
            (false, true) => Link::None,
            (false, false) => Link::Leave,
        };
        let (ops, place) = (std::mem::take(&mut self.ops).into(), self.clause.place);
        let temporaries = std::mem::take(&mut self.temporaries) as usize;
        self.chunks.push(Chunk { ops, link, call, temporaries, slots: 0, filled, place });
    }

    fn temporary(&mut self) -> Temporary {
        self.temporaries += 1;
        self.temporaries - 1
    }

    /// Adds an op that sets a new temporary.
    fn set(&mut self, op: impl FnOnce(Temporary) -> Op) -> Operand {
        let temporary = self.temporary();
        self.ops.push(op(temporary));
        Operand::Temporary(temporary)
    }

    fn place(&mut self, variable: u32, operand: Operand) -> Operand {
        self.places.insert(variable, operand);
        self.placed.push(variable);
        operand
    }

    fn is_known(&self, tree: &Tree) -> bool {
        matches!(tree, Tree::Variable(it) if self.places.contains_key(it)
            || self.slots.contains_key(it)
            || self.constants.contains_key(it))
    }

    fn is_new(&self, tree: &Tree) -> bool {
        matches!(tree, Tree::Variable(_)) && !self.is_known(tree)
    }

    /// `None` at its first occurrence.
    fn find(&mut self, variable: u32) -> Option<Operand> {
        let constant = || self.constants.get(&variable).map(|&word| Operand::Immediate(word));
        self.places.get(&variable).copied().or_else(constant).or_else(|| {
            let slot = *self.slots.get(&variable)?;
            let loaded = self.set(|temporary| Op::Load(temporary, slot));
            Some(self.place(variable, loaded))
        })
    }

    fn operand(&mut self, tree: &Tree) -> Operand {
        match *tree {
            Tree::Immediate(term) => Operand::Immediate(Word(term.bits())),
            Tree::Variable(variable) => self.find(variable).unwrap_or_else(|| {
                let new = self.set(Op::Variable);
                self.place(variable, new)
            }),
            _ if let Some(pasted) = self.paste(tree) => pasted,
            Tree::List(ref elements, ref tail) => {
                let (mut rest, mut tail) = (None, Some(&**tail));
                for element in elements.iter().rev() {
                    let trees = std::iter::once(element).chain(tail.take());
                    rest = Some(self.build(Shape::LIST, trees, rest));
                }
                rest.expect("a list has an element")
            }
            _ => self.build(tree.shape().expect("all else is pasted"), tree.parts(), None),
        }
    }

    /// For a term that is not worth spelling out in ops.
    fn paste(&mut self, tree: &Tree) -> Option<Operand> {
        let mut room = MOST_PARTS_SPELT;
        let is_opaque = matches!(tree, Tree::Float(_) | Tree::String(_));
        let image = (is_opaque || !fits(tree, &mut room)).then(|| tree.image())??;
        Some(self.set(|temporary| Op::Paste(temporary, image)))
    }

    /// The inner terms are built first, so a new variable lives in the first cell that is made for it.
    fn build<'t>(
        &mut self,
        shape: Shape,
        trees: impl Iterator<Item = &'t Tree>,
        last: Option<Operand>,
    ) -> Operand {
        let inner =
            |tree| (tree, (!matches!(tree, &Tree::Variable(_))).then(|| self.operand(tree)));
        let trees: Vec<_> = trees.map(inner).collect();
        let part =
            |(tree, built): (_, Option<_>)| built.map_or_else(|| self.leaf(tree), Part::Known);
        let parts = trees.into_iter().map(part).chain(last.map(Part::Known)).collect();
        self.set(|temporary| Op::Build(temporary, shape, parts))
    }

    /// Of a variable or an immediate term.
    fn leaf(&mut self, tree: &Tree) -> Part {
        match *tree {
            Tree::Variable(variable) if self.is_new(tree) => {
                let temporary = self.temporary();
                self.place(variable, Operand::Temporary(temporary));
                Part::New(temporary)
            }
            _ => Part::Known(self.operand(tree)),
        }
    }

    fn unify_with(&mut self, subject: Operand, pattern: &Tree) {
        let other = match (subject, pattern) {
            (_, &Tree::Variable(variable)) if self.is_new(pattern) => {
                self.place(variable, subject);
                return;
            }
            (_, Tree::Variable(_) | Tree::Immediate(_)) => self.operand(pattern),
            _ if let Some(pasted) = self.paste(pattern) => pasted,
            (Operand::Temporary(mut rest), Tree::List(elements, tail)) => {
                let (last, others) = elements.split_last().expect("a list has an element");
                for element in others {
                    let next = self.temporary();
                    self.take_apart(rest, Shape::LIST, [element].into_iter(), Some(next));
                    rest = next;
                }
                return self.take_apart(rest, Shape::LIST, [last, tail].into_iter(), None);
            }
            (Operand::Temporary(subject), _)
                if let Some(shape) = pattern.shape().filter(|it| it.header != Some(Word::SET)) =>
            {
                return self.take_apart(subject, shape, pattern.parts(), None);
            }
            _ => self.operand(pattern),
        };
        self.ops.push(Op::Unify(subject, other));
    }

    fn take_apart<'t>(
        &mut self,
        subject: Temporary,
        shape: Shape,
        patterns: impl Iterator<Item = &'t Tree>,
        last: Option<Temporary>,
    ) {
        let mut inner = Vec::new();
        let part = |pattern| match pattern {
            &Tree::Variable(_) | &Tree::Immediate(_) => self.leaf(pattern),
            _ => Part::New(inner.push_mut((self.temporary(), pattern)).0),
        };
        let parts = patterns.map(part).chain(last.map(Part::New)).collect();
        self.ops.push(Op::Match(subject, shape, parts));
        for (temporary, pattern) in inner {
            self.unify_with(Operand::Temporary(temporary), pattern);
        }
    }

    fn expression(&mut self, tree: &Tree, depth: usize) -> Expression {
        match (tree, tree.callable().filter(|_| depth < DEEPEST_EXPRESSION)) {
            (&Tree::Float(value), _) => Expression::Number(Number::Float(value)),
            (_, Some((name, [operand]))) if let Some(function) = Unary::named(name.name()) => {
                Expression::Unary(function, name, self.expression(operand, depth + 1).into())
            }
            (_, Some((name, [left, right]))) if let Some(function) = Binary::named(name.name()) => {
                let operands = [left, right].map(|side| self.expression(side, depth + 1));
                Expression::Binary(function, name, operands.into())
            }
            _ => Expression::Term(self.operand(tree)),
        }
    }
}

/// Whether the term has no more parts than there is `room` for, which it uses up.
fn fits(tree: &Tree, room: &mut usize) -> bool {
    tree.parts()
        .all(|part| room.checked_sub(1).map(|less| *room = less).is_some() && fits(part, room))
}
