//! Editing lines, with history and completion.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::{env, fs};

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::config::{Behavior, CompletionType, Config};
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::Validator;
use rustyline::{Context, Editor, Helper};

use super::command;
use super::program::Loaded;
use crate::compile::{Name, reserved};
use crate::library;
use crate::text::quoted_atom;

const HISTORY_ENTRIES: usize = 1000;

pub struct Terminal {
    editor: Editor<Vocabulary, FileHistory>,
    history: Option<PathBuf>,
}

impl Terminal {
    pub fn open() -> rustyline::Result<Terminal> {
        let config = Config::builder()
            .behavior(Behavior::PreferTerm)
            .completion_type(CompletionType::List)
            .max_history_size(HISTORY_ENTRIES)?;
        let (mut editor, history) = (Editor::with_config(config.build())?, history_file());
        history.iter().for_each(|path| _ = editor.load_history(path));
        Ok(Terminal { editor, history })
    }

    pub fn read(&mut self, prompt: &str) -> rustyline::Result<String> {
        self.editor.readline(prompt)
    }

    /// If the history cannot be saved, it still serves this session.
    pub fn remember(&mut self, entry: &[u8]) {
        _ = self.editor.add_history_entry(String::from_utf8_lossy(entry.trim_ascii()));
        if let Some(path) = &self.history {
            path.parent().inspect(|folder| _ = fs::create_dir_all(folder));
            _ = self.editor.append_history(path);
        }
    }

    pub fn learn_names(&mut self, loaded: &Loaded) {
        let names = loaded.predicates().flat_map(|name| spellings(name, loaded)).flatten();
        let words = names.chain(["fork", "halt"].map(String::from)).collect();
        self.editor.set_helper(Some(Vocabulary { words, files: FilenameCompleter::new() }));
    }
}

fn history_file() -> Option<PathBuf> {
    if let Some(path) = env::var_os("KL1_HISTORY") {
        return (!path.is_empty()).then(|| path.into());
    }
    let state = env::var_os("XDG_STATE_HOME").filter(|path| !path.is_empty()).map(PathBuf::from);
    Some(state.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("kl1/history"))
}

/// Without its module and with it, where a goal may be written so.
fn spellings(Name { module, name, arity }: Name, loaded: &Loaded) -> [Option<String>; 2] {
    let written = library::as_written(module, name, arity).map(|(_, hidden)| arity - hidden);
    let is_near = module == loaded.module()
        || written.is_some_and(|arity| library::is_provided(&name.to_string(), arity));
    let is_hidden =
        module.name().starts_with(b"$") || module.name() == reserved::PRELUDE.as_bytes();
    let name = quoted_atom(name);
    let qualified = (!is_hidden).then(|| format!("{}:{name}", quoted_atom(module)));
    [is_near.then_some(name), qualified.filter(|_| module != loaded.module())]
}

struct Vocabulary {
    words: BTreeSet<String>,
    files: FilenameCompleter,
}

impl Completer for Vocabulary {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        end: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..end];
        let is_command = before.trim_start().starts_with(':');
        if is_command && before.trim_start().contains(' ') {
            return self.files.complete_path(line, end);
        }
        let is_in_name = |letter: char| letter.is_alphanumeric() || "_:".contains(letter);
        let start = before.trim_end_matches(is_in_name).len();
        let words: Vec<&str> = match is_command {
            true => command::NAMES.into(),
            false => self.words.iter().map(String::as_str).collect(),
        };
        let fitting = words.into_iter().filter(|word| word.starts_with(&before[start..]));
        let pair = |word: &str| Pair { display: word.into(), replacement: word.into() };
        Ok((start, fitting.map(pair).collect()))
    }
}

impl Hinter for Vocabulary {
    type Hint = String;
}

impl Highlighter for Vocabulary {}
impl Validator for Vocabulary {}
impl Helper for Vocabulary {}
