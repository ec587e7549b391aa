//! Finding the clauses that can match a call, by the principal functors of any of its arguments.
//!
//! It is a tree whose nodes are worked out when a call first reaches them. So a table costs only for
//! the ways in which it is asked, and the native compiler can see which those are.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use crate::search::code::{Attempt, Fact, Label, Point};
use crate::search::database::Tree;
use crate::search::terms::{Store, Word};
use crate::search::theory::Theory;
use crate::term::Tag;

/// Only so many arguments are looked at, from the first.
const WIDTH: usize = 8;
/// A clause that takes anything goes into every case. A switch may make so many entries of each clause.
const MOST_GROWTH: usize = 8;

pub(crate) struct Index {
    /// For each argument, the key of each clause that has one there.
    keys: Vec<Vec<Option<Word>>>,
    pub(crate) root: Node,
}

pub(crate) struct Node {
    clauses: Box<[u32]>,
    /// For each argument up to the last that has been looked at.
    facts: Arc<[Fact]>,
    pub(crate) plan: OnceLock<Plan>,
}

pub(crate) enum Plan {
    Try(Option<Attempt>),
    Switch(Box<Switch>),
}

pub(crate) struct Switch {
    pub(crate) argument: usize,
    /// By an immediate word, a header, or [`Switch::LIST`].
    pub(crate) cases: FxHashMap<Word, Node>,
    pub(crate) unbound: Node,
    pub(crate) other: Node,
}

impl Switch {
    pub(crate) const LIST: Word = Word::pointer(Tag::List, 0);
}

impl Index {
    pub(super) fn new<'t>(heads: impl ExactSizeIterator<Item = &'t [Tree]>) -> Index {
        let root = Node::new((0..heads.len() as u32).collect(), Arc::new([]));
        let mut keys = Vec::new();
        for head in heads {
            keys.resize_with(head.len().min(WIDTH), Vec::new);
            keys.iter_mut().zip(head).for_each(|(column, pattern)| column.push(key_of(pattern)));
        }
        Index { keys, root }
    }

    /// The first clause to try for a call of `procedure`. It resolves the arguments that it looks at.
    #[inline]
    pub(crate) fn select(
        &self,
        theory: &Theory,
        procedure: Label,
        arguments: &mut [Word],
        store: &Store,
    ) -> Option<Attempt> {
        let mut node = &self.root;
        loop {
            let switch = match self.plan(node, theory, procedure) {
                Plan::Try(attempt) => return *attempt,
                Plan::Switch(switch) => switch,
            };
            let term = store.resolve(arguments[switch.argument]);
            arguments[switch.argument] = term;
            node = if term.is(Tag::Ref) {
                &switch.unbound
            } else {
                let key = if term.is(Tag::List) { Switch::LIST } else { term };
                switch.cases.get(&store.header(term).unwrap_or(key)).unwrap_or(&switch.other)
            };
        }
    }

    #[inline]
    pub(crate) fn plan<'n>(&self, node: &'n Node, theory: &Theory, procedure: Label) -> &'n Plan {
        node.plan.get_or_init(|| {
            let mut unseen = node.facts.len()..self.keys.len();
            match unseen.find_map(|argument| self.switch(node, argument)) {
                Some(switch) => Plan::Switch(switch.into()),
                None => Plan::Try(node.chain(theory, procedure)),
            }
        })
    }

    /// `None` unless it is worth having.
    fn switch(&self, node: &Node, argument: usize) -> Option<Switch> {
        let key = |clause: u32| self.keys[argument][clause as usize];
        let mut cases: FxHashMap<Word, Vec<u32>> =
            node.clauses.iter().filter_map(|&clause| Some((key(clause)?, Vec::new()))).collect();
        let open: Vec<_> = node.clauses.iter().copied().filter(|&it| key(it).is_none()).collect();
        let tells_apart = cases.len() + usize::from(!open.is_empty()) > 1;
        if !tells_apart || cases.len() * open.len() > MOST_GROWTH * node.clauses.len() {
            return None;
        }
        for &clause in &node.clauses {
            match key(clause) {
                Some(key) => cases.entry(key).or_default().push(clause),
                None => cases.values_mut().for_each(|case| case.push(clause)),
            }
        }
        let child = |clauses: Vec<u32>, fact| {
            let mut facts = node.facts.to_vec();
            facts.resize(argument, Fact::Unknown);
            facts.push(fact);
            Node::new(clauses.into(), facts.into())
        };
        let case = |(key, clauses)| (key, child(clauses, Fact::Key(key)));
        Some(Switch {
            argument,
            cases: cases.into_iter().map(case).collect(),
            unbound: child(node.clauses.to_vec(), Fact::Unbound),
            other: child(open, Fact::Bound),
        })
    }
}

impl Node {
    fn new(clauses: Box<[u32]>, facts: Arc<[Fact]>) -> Node {
        let plan = if clauses.is_empty() { Plan::Try(None).into() } else { OnceLock::new() };
        Node { clauses, facts, plan }
    }

    /// Adds a point for each of its clauses but the first, and gives the first.
    fn chain(&self, theory: &Theory, procedure: Label) -> Option<Attempt> {
        let arity = theory.procedure(procedure).name.arity;
        let retry = |attempt| {
            theory.add(Point::Retry { procedure, arity, attempt, facts: self.facts.clone() })
        };
        self.clauses
            .iter()
            .rfold(None, |next, &clause| Some(Attempt { clause, alternative: next.map(retry) }))
    }
}

fn key_of(pattern: &Tree) -> Option<Word> {
    match pattern {
        Tree::Variable(_) => None,
        Tree::Immediate(term) => Some(Word(term.bits())),
        Tree::Float(_) => Some(Word::FLOAT),
        Tree::String(bytes) => Some(Word::of_string(bytes)[0]),
        Tree::List(..) => Some(Switch::LIST),
        Tree::Compound(..) | Tree::Vector(_) => pattern.shape()?.header,
    }
}
