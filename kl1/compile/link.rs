//! Joining files, the goal and library modules into one program.

use std::sync::Arc;

use kl1_runtime::ir::{Definition, PredicateId};
use kl1_runtime::{Atom, Constants, Program};
use rustc_hash::{FxHashMap, FxHashSet};

use super::catalogue::{Catalogue, Foreign};
use super::crew::Crew;
use super::expand::Findings;
use super::file::File;
use super::horn::{Horn, Review, racing_captures};
use super::lower::{Lowering, Undefined, Unit};
use super::origin::{Origins, Places, Role};
use super::plain::{Language, Name, Procedure, Value};
use super::query::{Query, QueryClause, Venue};
use super::reflection::Reflection;
use super::resolve::Resolver;
use super::survey::{Subject, Survey};
use super::symbols::{Author, Symbols};
use super::text::Text;
use super::traits::Traits;
use super::{hints, reserved};
use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use crate::syntax;

/// Each guess at a misspelt name looks through all predicates, so only this many are made.
const MAX_GUESSES: usize = 100;

pub struct Compiled {
    pub program: Program,
    pub origins: Origins,
    /// The predicate that runs the goal, or else `main:main` if there is one.
    pub entry: Option<PredicateId>,
    /// That of the goal, if there is one.
    pub venue: Option<Venue>,
}

/// A named predicate.
enum Member {
    Written(Author, Procedure),
    Foreign(Name, Definition),
}

pub struct Linker<'l> {
    sources: &'l mut Sources,
    library: &'l Arc<dyn Catalogue>,
    crew: &'l Crew,
    symbols: Symbols,
    /// In the order of their numbers.
    members: Vec<Member>,
    /// How many of them have had their names resolved.
    resolved: usize,
    /// Modules that have been named, and by whom.
    wanted: Vec<(Atom, Author)>,
    /// Those that a goal may name if it is called at run time.
    quoted: Vec<Atom>,
    /// That in which each of the program's modules ends.
    languages: FxHashMap<Atom, Language>,
    /// Those that come from `.pl` files.
    prolog_modules: FxHashSet<Atom>,
    texts: Vec<Text>,
    /// See [`File::doubts`].
    doubts: Vec<(PredicateId, Diagnostic)>,
    /// The module and the goal of a query that is a search.
    searched_goal: Option<(Atom, Value)>,
    traits: Traits,
    query: Option<(PredicateId, Role)>,
    venue: Option<Venue>,
    diagnostics: Vec<Diagnostic>,
    has_syntax_errors: bool,
}

impl<'l> Linker<'l> {
    pub fn new(
        sources: &'l mut Sources,
        library: &'l Arc<dyn Catalogue>,
        crew: &'l Crew,
    ) -> Linker<'l> {
        Linker {
            sources,
            library,
            crew,
            symbols: Symbols::default(),
            members: Vec::new(),
            resolved: 0,
            wanted: vec![(Atom::new(reserved::HOST), Author::Library)],
            quoted: Vec::new(),
            languages: FxHashMap::default(),
            prolog_modules: FxHashSet::default(),
            texts: Vec::new(),
            doubts: Vec::new(),
            searched_goal: None,
            traits: library.traits(),
            query: None,
            venue: None,
            diagnostics: Vec::new(),
            has_syntax_errors: false,
        }
    }

    pub fn add_file(&mut self, file: File, author: Author) {
        self.has_syntax_errors |= file.has_syntax_errors;
        self.note(file.findings, author);
        for (module, language) in file.modules {
            self.symbols.add_module(author, module);
            if author == Author::Program {
                self.languages.insert(module, language);
                self.prolog_modules.extend(file.text.is_prolog.then_some(module));
            }
        }
        for procedure in file.procedures {
            match self.symbols.add(author, procedure.name) {
                Ok(()) => self.members.push(Member::Written(author, procedure)),
                Err(first) => self.refuse_duplicate(&procedure, first),
            }
        }
        let owned = |(name, error)| Some((self.symbols.find(name, author)?, error));
        self.doubts.extend(file.doubts.into_iter().filter_map(owned));
        self.texts.extend((author == Author::Program).then_some(file.text));
    }

    fn refuse_duplicate(&mut self, second: &Procedure, first: PredicateId) {
        let error = Diagnostic::error(format!("{} is defined in two files", second.name))
            .at(second.clauses[0].span)
            .hint("start each file with a `:- module` of its own");
        self.diagnostics.push(match &self.members[first.index()] {
            Member::Written(_, first) => error.label(first.clauses[0].span, "first defined here"),
            Member::Foreign(..) => error,
        });
    }

    fn note(&mut self, findings: Findings, author: Author) {
        self.diagnostics.extend(findings.diagnostics);
        self.wanted.extend(findings.modules.into_iter().map(|module| (module, author)));
        if author == Author::Program {
            self.quoted.extend(findings.quoted_modules);
            self.traits.absorb(findings.traits);
        }
        for (class, arity) in findings.classes {
            let needed =
                self.library.constructor(&class.to_string(), arity).and_then(|new| new.needs);
            self.wanted.extend(needed.map(|module| (Atom::new(module), Author::Library)));
        }
    }

    /// Adds a predicate that runs the goal in module `main`, or in the program's only module.
    pub fn add_query(&mut self, Query { text, wants_all }: Query) {
        let modules: Vec<_> = self.symbols.modules_by(Author::Program).collect();
        let module = if let [only] = modules[..] { only } else { Atom::new("main") };
        self.symbols.add_module(Author::Program, module);
        let language = *self.languages.entry(module).or_insert(Language::Klic);
        // A Prolog file with no clauses has no module.
        let is_search = self.prolog_modules.contains(&module)
            || modules.is_empty() && self.texts.iter().any(|text| text.is_prolog);

        let source = self.sources.add("--goal", text);
        let venue = *self.venue.insert(Venue { module, language, is_search });
        let mut query = match syntax::read_goal(&source.text, source.base, venue.operators()) {
            Ok(goal) => venue.expand(&goal, wants_all),
            Err(error) => return self.diagnostics.push(Diagnostic::from(*error)),
        };
        query.check_arity(0);
        let QueryClause { clause, names, searched, prints_itself, findings } = query;
        self.note(findings, Author::Program);
        self.searched_goal = searched.map(|goal| (module, goal));
        let role = if prints_itself { Role::Named } else { Role::Query(names) };
        self.query = Some((self.symbols.reserve(), role));
        let name = Name::of_query(module, clause.head.len());
        let procedure = Procedure { name, language, clauses: vec![clause] };
        self.members.push(Member::Written(Author::Program, procedure));
    }

    /// Resolves the names in the members that are new, whose modules must be complete.
    fn resolve(&mut self) {
        let (symbols, library) = (&self.symbols, &**self.library);
        let new = self.members[self.resolved..].iter_mut().collect();
        let needs = self.crew.map(new, |member: &mut Member| match member {
            Member::Written(author, procedure) => {
                Resolver::run(procedure, *author, symbols, library)
            }
            Member::Foreign(..) => Vec::new(),
        });
        self.resolved = self.members.len();
        self.wanted.extend(needs.into_iter().flatten().map(|module| (module, Author::Library)));
    }

    fn add_library_modules(&mut self) {
        self.resolve();
        while let Some((name, caller)) = self.wanted.pop() {
            if self.symbols.author_of(name, caller).is_some() {
                continue;
            }
            let Some(module) = self.library.module(&name.to_string()) else { continue };
            self.symbols.add_module(Author::Library, name);
            if name.name() == reserved::CALL.as_bytes() {
                let callable = self.library.callable_modules(self.traits.calls_any_term);
                self.wanted.extend(
                    callable.into_iter().map(|module| (Atom::new(module), Author::Library)),
                );
                self.wanted.extend(self.quoted.drain(..).map(|quoted| (quoted, Author::Program)));
            }
            for Foreign { name: predicate, arity, definition } in module.foreign {
                let name = Name { module: name, name: Atom::new(predicate), arity };
                if self.symbols.add(Author::Library, name).is_ok() {
                    self.members.push(Member::Foreign(name, definition));
                }
            }
            if let Some(text) = module.source {
                let source = self.sources.add(format!("<library>/{name}.kl1"), text);
                let file = File::read(source, self.crew);
                self.add_file(file, Author::Library);
                self.resolve();
            }
        }
    }

    pub fn finish(mut self) -> (Option<Compiled>, Vec<Diagnostic>) {
        if self.has_syntax_errors {
            self.diagnostics.extend(self.doubts.into_iter().map(|(_, error)| error));
            return (None, self.diagnostics);
        }
        self.add_library_modules();
        self.traits.is_reflective = self.has_library_module(reserved::CALL);
        let has_searches = self.has_library_module(reserved::SETS);
        if !has_searches && !self.languages.values().any(|&language| language == Language::Cp) {
            self.texts.clear();
        }
        let mut units = self.lower(has_searches);
        self.doubts.drain(..).for_each(|(id, error)| units[id.index()].diagnostics.push(error));
        self.read_as_prolog(&mut units, has_searches);
        let mut compiled = self.join(units);
        if let Some(Compiled { program, .. }) = &mut compiled
            && self.traits.is_reflective
        {
            if self.traits.names_priorities {
                program.expect_priorities();
            }
            let library = self.library.clone();
            program.set_note(Reflection::new(library, self.traits, self.texts, self.languages));
        }
        (compiled, self.diagnostics)
    }

    fn has_library_module(&self, name: &str) -> bool {
        self.symbols.author_of(Atom::new(name), Author::Library).is_some()
    }

    /// A unit for each member, in order.
    fn lower(&mut self, has_searches: bool) -> Vec<Unit> {
        let members = std::mem::take(&mut self.members);
        let members: Vec<_> = (0..).map(PredicateId).zip(members).collect();
        let (symbols, library) = (&self.symbols, &**self.library);
        let subjects = members.iter().filter_map(|&(id, ref member)| match *member {
            Member::Written(author, ref procedure) => Some(Subject { id, author, procedure }),
            Member::Foreign(..) => None,
        });
        let survey = Survey::new(&Vec::from_iter(subjects), symbols, self.traits);
        self.crew.map(members, |(id, member)| match member {
            Member::Written(author, procedure) => {
                let races = if has_searches { racing_captures(&procedure) } else { Vec::new() };
                let mut unit = Lowering::run(id, procedure, author, symbols, library, &survey);
                unit.diagnostics.extend(races);
                unit
            }
            Member::Foreign(name, definition) => Unit::foreign(name, definition),
        })
    }

    /// Gives searches their clauses, and takes from the units the errors that only processes would meet.
    fn read_as_prolog(&mut self, units: &mut [Unit], has_searches: bool) {
        let is_clean = |unit: &Unit| unit.diagnostics.is_empty() && unit.undefined.is_empty();
        if !has_searches && (self.texts.is_empty() || units.iter().all(is_clean)) {
            return;
        }
        let horn = Horn::read(&self.texts, &self.symbols, &**self.library, &mut self.diagnostics);
        // The `main` of a Prolog file is as likely to be meant for `--goal`.
        let entry = self.entry().filter(|_| !self.prolog_modules.contains(&Atom::new("main")));
        Review { horn: &horn, has_searches, entry }.run(units);
        if let Some((module, goal)) = &self.searched_goal {
            horn.check(goal, *module, false, &mut units[0].undefined);
        }
        units[0].places.unifications.extend(horn.spans());
        self.library.set_theory(horn.theory);
    }

    fn entry(&self) -> Option<PredicateId> {
        let main = Atom::new("main");
        let main =
            || self.symbols.find(Name { module: main, name: main, arity: 0 }, Author::Program);
        self.query.as_ref().map(|(query, _)| *query).or_else(main)
    }

    /// Puts the named predicates first, and then those that each unit has made up.
    /// `None` if there has been an error, after which the IR need not be sound.
    fn join(&mut self, units: Vec<Unit>) -> Option<Compiled> {
        let (mut named, mut made_up, mut undefined) = (Vec::new(), Vec::new(), Vec::new());
        let (mut constants, mut places) = (Constants::default(), Places::default());
        for mut unit in units {
            if self.traits.is_reflective {
                unit.draw_portraits(&**self.library, self.symbols.len(), 0);
            }
            unit.renumber(self.symbols.len(), made_up.len());
            let (mut predicate, origin) = unit.predicates.remove(0);
            predicate.public =
                self.symbols.is_public(origin.owner, PredicateId(named.len() as u32));
            named.push((predicate, origin));
            made_up.extend(unit.predicates);
            constants.absorb(unit.constants);
            places.absorb(unit.places);
            undefined.extend(unit.undefined);
            self.diagnostics.extend(unit.diagnostics);
        }
        self.refuse_undefined(undefined);
        if self.diagnostics.iter().any(Diagnostic::is_error) {
            return None;
        }

        let (predicates, mut origins): (_, Vec<_>) = named.into_iter().chain(made_up).unzip();
        let entry = self.entry();
        self.query.take().into_iter().for_each(|(query, role)| origins[query.index()].role = role);
        let program = Program::new(predicates, constants);
        Some(Compiled {
            origins: Origins::new(origins, places, program.annex().clone()),
            program,
            entry,
            venue: self.venue,
        })
    }

    /// Reports the first call of each undefined predicate.
    fn refuse_undefined(&mut self, mut calls: Vec<Undefined>) {
        calls.sort_by_key(|call| call.span);
        let mut seen = FxHashSet::default();
        calls.retain(|call| seen.insert(call.name));
        for (index, call) in calls.iter().enumerate() {
            let error = hints::undefined(call);
            self.diagnostics.push(match index < MAX_GUESSES {
                true => hints::with_guess(error, call, &self.symbols, &**self.library),
                false => error,
            });
        }
    }
}
