//! The builtins that are called like predicates, since they may need any amount of memory. Those whose
//! names start with `$` serve the library.

use std::cmp::Ordering;

use super::{Bag, Engine, Miss, Outcome, require};
use crate::search::code::Type;
use crate::search::database::Indicator;
use crate::search::terms::{Shape, Word};
use crate::search::theory::Theory;
use crate::term::{Atom, Functor, Tag};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Builtin {
    Functor,
    Univ,
    Compare,
    CopyTerm,
    Ground,
    Sort,
    SortKeepingRepeats,
    SortByKey,
    /// `(+Integer, +Term, ?Argument)`
    Argument,
    /// `(?List, -Length, -End)`
    Skip,
    /// `(+Vector, -List)`
    Elements,
    /// `(+Set, -Module)`, which fails for any other term.
    Home,
    /// `(+Module, +Name, +TupleLength, -Arity)`
    Arity,
    /// `(+Description, ?Found, +Goal)`, which is always an error.
    Expected,
    /// `(+Barrier, ?Term)`, which then fails.
    AddToBag,
    /// `(+Barrier, ?List)`
    EmptyBag,
}

impl Builtin {
    pub(crate) fn named(name: &[u8], arity: usize) -> Option<Builtin> {
        Some(match (name, arity) {
            (b"functor", 3) => Builtin::Functor,
            (b"=..", 2) => Builtin::Univ,
            (b"compare", 3) => Builtin::Compare,
            (b"copy_term", 2) => Builtin::CopyTerm,
            (b"ground", 1) => Builtin::Ground,
            (b"sort", 2) => Builtin::Sort,
            (b"msort", 2) => Builtin::SortKeepingRepeats,
            (b"keysort", 2) => Builtin::SortByKey,
            (b"$argument", 3) => Builtin::Argument,
            (b"$skip", 3) => Builtin::Skip,
            (b"$elements", 2) => Builtin::Elements,
            (b"$home", 2) => Builtin::Home,
            (b"$arity", 4) => Builtin::Arity,
            (b"$expected", 3) => Builtin::Expected,
            _ => return None,
        })
    }
}

impl Engine {
    /// The level of the bag that it is about to empty, if other branches have added to that.
    #[inline]
    pub(super) fn shared_bag(&self, builtin: Builtin) -> Option<usize> {
        let level = (builtin == Builtin::EmptyBag).then(|| self.registers[0].as_barrier())??;
        (level < self.choices.floor).then_some(level)
    }

    pub(super) fn run_builtin(
        &mut self,
        theory: &Theory,
        builtin: Builtin,
        Indicator { name, arity, .. }: Indicator,
    ) -> Outcome {
        let mut arguments = [Word::ZERO; 4];
        for (argument, &register) in arguments.iter_mut().zip(&self.registers[..arity]) {
            *argument = self.store.resolve(register);
        }
        let top = self.store.top;
        let mut outcome = self.apply(theory, builtin, arguments);
        self.toil(self.store.top - top);
        self.at = self.continuation;
        if let Err(Miss::Problem(problem)) = &mut outcome {
            problem.culprit.get_or_insert_with(|| self.store.compound(name, &arguments[..arity]));
        }
        outcome
    }

    fn apply(&mut self, theory: &Theory, builtin: Builtin, arguments: [Word; 4]) -> Outcome {
        let [first, second, third, fourth] = arguments;
        let (output, value) = match builtin {
            Builtin::Functor => return self.functor(first, second, third),
            Builtin::Univ if first.is(Tag::Ref) => (first, self.compose(second)?),
            Builtin::Univ => {
                let parts = match self.store.as_visible(first) {
                    Some((name, arguments)) => [&[Word::atom(name)], arguments].concat(),
                    None => vec![first],
                };
                (second, self.store.list(&parts))
            }
            Builtin::Compare => {
                let name = match self.store.compare(second, third) {
                    Ordering::Less => "<",
                    Ordering::Equal => "=",
                    Ordering::Greater => ">",
                };
                (first, Word::atom(Atom::new(name)))
            }
            Builtin::CopyTerm => {
                self.tools.words.clear();
                self.tools.copier.copy(&self.store, first, &mut self.tools.words);
                (second, self.store.paste(&self.tools.words))
            }
            Builtin::Ground => return require(self.tools.copier.is_ground(&self.store, first)),
            Builtin::Sort | Builtin::SortKeepingRepeats | Builtin::SortByKey => {
                (second, self.sort(first, builtin)?)
            }
            Builtin::Argument => {
                let (_, parts) = self.store.as_visible(second).ok_or(Miss::Fail)?;
                let index = first.as_int().and_then(|place| usize::try_from(place - 1).ok());
                (third, *index.and_then(|index| parts.get(index)).ok_or(Miss::Fail)?)
            }
            Builtin::Skip => {
                let mut length = 0;
                let end = self.store.walk_list(first, |_| length += 1);
                self.toil(length);
                self.unify(second, Word::count(length))?;
                (third, end)
            }
            Builtin::Elements => {
                let elements = self.store.cells[self.store.extent(first)][1..].to_vec();
                (second, self.store.list(&elements))
            }
            Builtin::Home => {
                require(self.store.header(first) == Some(Word::SET))?;
                (second, self.store.cells[self.store.extent(first).end - 1])
            }
            Builtin::Arity => {
                let (module, name) = first.as_atom().zip(second.as_atom()).ok_or(Miss::Fail)?;
                let [only] = theory.arities_of(module, name, third.index())[..] else {
                    return Err(Miss::Fail);
                };
                (fourth, Word::count(only))
            }
            Builtin::Expected => {
                let description = first.as_atom().and_then(|it| str::from_utf8(it.name()).ok());
                let complaint =
                    super::Complaint::Type { expected: description.unwrap_or(""), found: second };
                return Err(Miss::of(complaint, Some(third)));
            }
            Builtin::AddToBag => {
                self.add_to_bag(first.as_barrier().expect("a bag has a level"), second);
                return Err(Miss::Fail);
            }
            Builtin::EmptyBag => (second, self.empty_bag(first.as_barrier())),
        };
        self.unify(output, value)
    }

    fn functor(&mut self, term: Word, name: Word, arity: Word) -> Outcome {
        if !term.is(Tag::Ref) {
            let parts = self.store.as_visible(term).map(|it| (Word::atom(it.0), it.1.len()));
            let (own_name, own_arity) = parts.unwrap_or((term, 0));
            self.unify(name, own_name)?;
            return self.unify(arity, Word::count(own_arity));
        }
        let count = arity.as_int().and_then(|count| usize::try_from(count).ok());
        let count = count.ok_or_else(|| Miss::expected("an arity", arity))?;
        let new = self.skeleton(name, count)?;
        self.unify(term, new)
    }

    /// A term with this name, and so many new variables as its arguments.
    fn skeleton(&mut self, name: Word, arity: usize) -> Outcome<Word> {
        match name.as_atom() {
            _ if arity == 0 && self.has_type(name, Type::Atomic) => Ok(name),
            Some(_) if arity > Functor::MAX_ARITY => {
                Err(Miss::saying(format!("an arity above {}", Functor::MAX_ARITY)))
            }
            Some(name) => {
                // A set that is made in this way is at home wherever it is used.
                let words = arity + usize::from((name, arity) == (Atom::SET, 2));
                let (term, first) = self.store.shell(Shape::compound(name, words), words);
                (first..first + arity).for_each(|cell| _ = self.store.clear(cell));
                self.store.cells[first + arity..first + words].fill(Word::NIL);
                Ok(term)
            }
            None => Err(Miss::expected("a name", name)),
        }
    }

    /// From a list of its name and arguments.
    fn compose(&mut self, list: Word) -> Outcome<Word> {
        let parts = self.elements(list)?;
        let (&name, arguments) =
            parts.split_first().ok_or_else(|| Miss::expected("a list with a name", list))?;
        let term = self.skeleton(name, arguments.len())?;
        if !arguments.is_empty() {
            let first = term.index() + usize::from(!term.is(Tag::List));
            self.store.cells[first..][..arguments.len()].copy_from_slice(arguments);
        }
        Ok(term)
    }

    /// Resolved.
    fn elements(&self, list: Word) -> Outcome<Vec<Word>> {
        let mut elements = Vec::new();
        match self.store.walk_list(list, |element| elements.push(self.store.resolve(element))) {
            Word::NIL => Ok(elements),
            _ => Err(Miss::expected("a list", list)),
        }
    }

    fn sort(&mut self, list: Word, how: Builtin) -> Outcome<Word> {
        let key_of = |element| match self.store.as_callable(element) {
            _ if how != Builtin::SortByKey => Ok((element, element)),
            Some((name, &[key, _])) if name.name() == b"-" => Ok((key, element)),
            _ => Err(Miss::expected("a pair `Key-Value`", element)),
        };
        let mut keyed =
            self.elements(list)?.into_iter().map(key_of).collect::<Outcome<Vec<_>>>()?;
        keyed.sort_by(|left, right| self.store.compare(left.0, right.0));
        if how == Builtin::Sort {
            keyed.dedup_by(|left, right| self.store.compare(left.0, right.0).is_eq());
        }
        let cons = |tail, &(_, head): &_| self.store.push(Tag::List, &[head, tail]);
        Ok(keyed.iter().rfold(Word::NIL, cons))
    }

    fn add_to_bag(&mut self, level: usize, term: Word) {
        let bag = match self.bags.last_mut().filter(|bag| bag.level == level) {
            Some(bag) => bag,
            None => self.bags.push_mut(Bag::new(level)),
        };
        let before = bag.terms.words();
        bag.terms.push(|words| self.tools.copier.copy(&self.store, term, words));
        let added = bag.terms.words() - before;
        self.bag_room -= added as isize;
        self.toil(added);
    }

    /// Gives the list of what it has held. A shared bag comes in several pieces.
    fn empty_bag(&mut self, level: Option<usize>) -> Word {
        let others = self.bags.iter().rposition(|bag| Some(bag.level) != level);
        let mut elements = Vec::new();
        for mut bag in self.bags.drain(others.map_or(0, |last| last + 1)..) {
            self.bag_room += bag.terms.words() as isize;
            while let Some(image) = bag.terms.pop() {
                elements.push(self.store.paste(image));
            }
        }
        self.store.list(&elements)
    }

    /// Takes what the branches to its left have found for the `findall` that it is about to finish.
    pub(crate) fn accept_bags(&mut self, level: usize, bags: Vec<Bag>) {
        self.bag_room -= bags.iter().map(|bag| bag.terms.words() as isize).sum::<isize>();
        self.bags.extend(bags);
        self.choices.floor = level;
    }
}
