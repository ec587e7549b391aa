//! Which predicate a name stands for.

use kl1_runtime::Atom;
use kl1_runtime::ir::PredicateId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::plain::Name;

/// Who wrote some code. A program's module hides the library's of the same name from the program,
/// but not from the rest of the library.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Author {
    Program,
    Library,
}

#[derive(Default)]
pub struct Symbols {
    modules: FxHashSet<(Author, Atom)>,
    predicates: FxHashMap<(Author, Name), PredicateId>,
    count: u32,
    /// For code that is compiled at run time: the program's predicates that it names as objects.
    objects: FxHashMap<Name, PredicateId>,
}

impl Symbols {
    pub fn add_module(&mut self, author: Author, module: Atom) {
        self.modules.insert((author, module));
    }

    /// Numbers the predicates in the order of their arrival. A second one of the same name is
    /// refused, with the number of the first.
    pub fn add(&mut self, author: Author, name: Name) -> Result<(), PredicateId> {
        if let Some(&first) = self.predicates.get(&(author, name)) {
            return Err(first);
        }
        let new = self.reserve();
        self.predicates.insert((author, name), new);
        Ok(())
    }

    /// The next number, for a predicate that no name stands for.
    pub fn reserve(&mut self) -> PredicateId {
        self.count += 1;
        PredicateId(self.count - 1)
    }

    pub fn add_object(&mut self, name: Name, predicate: PredicateId) {
        self.objects.insert(name, predicate);
    }

    pub fn object(&self, name: Name) -> Option<PredicateId> {
        self.objects.get(&name).copied()
    }

    /// Lets a name stand for a predicate that has its number already.
    pub fn alias(&mut self, author: Author, name: Name, predicate: PredicateId) {
        self.predicates.insert((author, name), predicate);
    }

    pub fn len(&self) -> usize {
        self.count as usize
    }

    /// Whose module of this name the caller's code means, if there is one.
    pub fn author_of(&self, module: Atom, caller: Author) -> Option<Author> {
        [caller, Author::Library]
            .into_iter()
            .find(|&author| self.modules.contains(&(author, module)))
    }

    pub fn find(&self, name: Name, caller: Author) -> Option<PredicateId> {
        self.predicates.get(&(self.author_of(name.module, caller)?, name)).copied()
    }

    /// Whether a search by name at run time should find this predicate.
    pub fn is_public(&self, name: Name, predicate: PredicateId) -> bool {
        let first = self.find(name, Author::Program).or_else(|| self.find(name, Author::Library));
        first == Some(predicate)
    }

    /// In no set order.
    pub fn modules_by(&self, author: Author) -> impl Iterator<Item = Atom> {
        self.modules.iter().filter(move |found| found.0 == author).map(|found| found.1)
    }

    /// The predicates that the program can call, in no set order.
    pub fn visible(&self) -> impl Iterator<Item = Name> {
        let is_visible = |(author, name): &&(Author, Name)| {
            self.author_of(name.module, Author::Program) == Some(*author)
        };
        self.predicates.keys().filter(is_visible).map(|found| found.1)
    }
}
