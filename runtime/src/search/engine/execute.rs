//! What each op does.

use super::{Engine, Miss, Outcome, require};
use crate::search::code::{
    CONTINUATION, Chunk, Label, Link, Op, Operand, PARENT, Part, Relation, SLOTS, Type,
};
use crate::search::terms::{Shape, Word};
use crate::term::Tag;
use crate::term::header::Kind;

impl Engine {
    #[inline]
    pub(in crate::search) fn perform_all(&mut self, chunk: &Chunk, ops: &[Op]) -> Outcome {
        self.reserve_registers(chunk.temporaries);
        ops.iter().try_for_each(|op| self.perform(op)).map_err(|mut miss| {
            if let Miss::Problem(problem) = &mut miss {
                problem.place = chunk.place;
            }
            miss
        })
    }

    #[inline]
    pub(super) fn reserve_registers(&mut self, count: usize) {
        if count > self.registers.len() {
            self.registers.resize(count, Word::ZERO);
        }
    }

    #[inline(always)]
    pub(super) fn value(&self, operand: Operand) -> Word {
        match operand {
            Operand::Temporary(temporary) => self.registers[temporary as usize],
            Operand::Immediate(word) => word,
        }
    }

    #[inline(always)]
    fn perform(&mut self, op: &Op) -> Outcome {
        let (target, value) = match *op {
            Op::Match(subject, shape, ref parts) => {
                return self.take_apart(self.registers[subject as usize], shape, parts);
            }
            Op::Unify(left, right) => return self.unify(self.value(left), self.value(right)),
            Op::Load(target, slot) => (target, self.store.cells[self.frame.index() + SLOTS + slot]),
            Op::Variable(target) => (target, self.store.variable()),
            Op::Build(target, shape, ref parts) => (target, self.build(shape, parts)),
            Op::Paste(target, ref image) => {
                self.toil(image.len());
                (target, self.store.paste(image))
            }
            Op::Evaluate(target, ref expression) => {
                let number = self.evaluate(expression)?;
                (target, self.word_of(number))
            }
            Op::Compare(how, ref sides) => {
                return require(
                    self.evaluate(&sides[0])?.satisfies(how, self.evaluate(&sides[1])?),
                );
            }
            Op::Test(kind, subject) => return require(self.has_type(self.value(subject), kind)),
            Op::Relate(how, left, right) => {
                return require(self.relates(how, self.value(left), self.value(right)));
            }
            Op::Barrier(target) => (target, Word::barrier(self.choices.level_at(self.choices.top))),
            Op::Cut(barrier) => {
                let level = self.registers[barrier as usize].as_barrier();
                self.cut(level.expect("a cut is given a barrier"));
                return Ok(());
            }
            Op::Forget(slot) => {
                self.store.cells[self.frame.index() + SLOTS + slot] = Word::ZERO;
                return Ok(());
            }
            Op::Fail => return Err(Miss::Fail),
            Op::Raise(ref message) => return Err(Miss::saying(&**message)),
            Op::Undefined(ref message, goal) => {
                return Err(Miss::undefined(message, self.value(goal)));
            }
        };
        self.registers[target as usize] = value;
        Ok(())
    }

    #[inline]
    pub(super) fn unify(&mut self, left: Word, right: Word) -> Outcome {
        require(self.store.unify(left, right))
    }

    #[inline]
    fn build(&mut self, shape: Shape, parts: &[Part]) -> Word {
        let (term, first) = self.store.shell(shape, parts.len());
        for (cell, &part) in (first..).zip(parts) {
            match part {
                Part::Known(operand) => self.store.cells[cell] = self.value(operand),
                Part::New(target) => self.registers[target as usize] = self.store.clear(cell),
            }
        }
        term
    }

    #[inline]
    fn take_apart(&mut self, subject: Word, shape: Shape, parts: &[Part]) -> Outcome {
        let subject = self.store.resolve(subject);
        if subject.is(Tag::Ref) {
            let term = self.build(shape, parts);
            self.store.bind(subject, term);
            return Ok(());
        }
        require(subject.is(shape.tag) && self.store.header(subject) == shape.header)?;
        for (cell, &part) in (subject.index() + shape.lead()..).zip(parts) {
            match part {
                Part::Known(operand) => self.unify(self.store.cells[cell], self.value(operand))?,
                Part::New(target) => self.registers[target as usize] = self.store.cells[cell],
            }
        }
        Ok(())
    }

    pub(crate) fn has_type(&self, term: Word, kind: Type) -> bool {
        let term = self.store.resolve(term);
        let is_object =
            |kind| term.is(Tag::Object) && self.store.cells[term.index()].kind() == kind;
        let is_compound = term.is(Tag::List) || term.is(Tag::Struct);
        match kind {
            Type::Variable => term.is(Tag::Ref),
            Type::Bound => !term.is(Tag::Ref),
            Type::Integer => term.is(Tag::Int),
            Type::Float => is_object(Kind::FLOAT),
            Type::Number => term.is(Tag::Int) || is_object(Kind::FLOAT),
            Type::Atom => term.as_atom().is_some(),
            Type::Atomic => {
                term.is_immediate() || is_object(Kind::FLOAT) || is_object(Kind::STRING)
            }
            Type::Compound => is_compound,
            Type::Callable => is_compound || term.as_atom().is_some(),
            Type::List => term.is(Tag::List),
            Type::Vector => is_object(Kind::VECTOR),
            Type::String => is_object(Kind::STRING),
        }
    }

    pub(crate) fn relates(&mut self, how: Relation, left: Word, right: Word) -> bool {
        match how {
            Relation::Order(how) => how.holds(self.store.compare(left, right) as i8, 0),
            Relation::Clash => !self.store.would_unify(left, right),
        }
    }

    /// Sees to the frame, and then makes the chunk's call or returns.
    #[inline]
    pub(super) fn leave_chunk(&mut self, chunk: &Chunk) {
        match chunk.link {
            Link::None => {}
            Link::Keep { opens, ref saves, next } => {
                if opens {
                    let start = self.store.allocate(SLOTS + chunk.slots);
                    self.store.cells[start + PARENT] = self.frame;
                    self.store.cells[start + CONTINUATION] = self.continuation.word();
                    self.frame = Word::pointer(Tag::List, start);
                }
                for (cell, &saved) in (self.frame.index() + SLOTS + chunk.filled..).zip(saves) {
                    self.store.cells[cell] = self.registers[saved as usize];
                }
                self.continuation = next;
            }
            Link::Leave => {
                self.continuation = Label::of(self.store.cells[self.frame.index() + CONTINUATION]);
                self.frame = self.store.cells[self.frame.index() + PARENT];
            }
        }
        let Some((callee, arguments)) = &chunk.call else {
            self.at = self.continuation;
            return;
        };
        // The arguments are gathered above the temporaries, since they take the place of some.
        let gathered = chunk.temporaries..chunk.temporaries + arguments.len();
        self.reserve_registers(gathered.end);
        for (register, &argument) in gathered.clone().zip(arguments) {
            self.registers[register] = self.value(argument);
        }
        self.registers.copy_within(gathered, 0);
        self.at = *callee;
    }
}
