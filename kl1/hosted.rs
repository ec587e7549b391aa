//! Files in the hosted languages, which are written in KL1 and live in the library. Such a file is
//! run, or checked, by a short KL1 program that hands its text to them.

use std::path::Path;

use crate::diagnostic::Diagnostic;
use crate::source::{Sources, has_extension};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct HostedLanguage {
    extension: &'static str,
    /// The library module that has `program/4`, `goal/5` and `run/5` for it.
    module: &'static str,
}

const LANGUAGES: [HostedLanguage; 4] = [
    HostedLanguage { extension: "rghc", module: "$rghc" },
    HostedLanguage { extension: "rpl", module: "$rprolog" },
    HostedLanguage { extension: "reps", module: "$reps" },
    HostedLanguage { extension: "jlp", module: "$pointfree" },
];

const USE_THE_MODULE: &str = "KL1 calls the hosted languages through the module `hosted`";

/// What is to be done with a program and its goal.
#[derive(Clone, Copy)]
pub enum Task {
    Check,
    FirstSolution,
    AllSolutions,
}

impl HostedLanguage {
    pub fn of_file(path: impl AsRef<Path>) -> Option<HostedLanguage> {
        LANGUAGES.into_iter().find(|language| has_extension(&path, language.extension))
    }

    /// The hosted language that all of the files are in, or `None` if none of them is in any.
    pub fn of(files: &Sources) -> Result<Option<HostedLanguage>, Diagnostic> {
        let Some((first, others)) = files.all().split_first() else { return Ok(None) };
        let language = HostedLanguage::of_file(&first.name);
        let Some(other) =
            others.iter().find(|file| HostedLanguage::of_file(&file.name) != language)
        else {
            return Ok(language);
        };
        let message = format!("{} and {} are in different languages", first.name, other.name);
        Err(Diagnostic::error(message).hint(USE_THE_MODULE))
    }

    pub fn is_no_kl1(self, file: &Path) -> Diagnostic {
        let message = format!("{}: .{} files are not KL1", file.display(), self.extension);
        Diagnostic::error(message).hint(USE_THE_MODULE)
    }

    /// A KL1 program whose `main` does the task, and prints the answers or the complaints.
    pub fn driver(self, mut files: Sources, goal: Option<&[u8]>, task: Task) -> Sources {
        let HostedLanguage { extension, module } = self;
        let program = files.all().len();
        if let Some(goal) = goal {
            files.add("--goal", goal);
        }
        let name = |index| format!("Text{index}");
        let names = |count| (0..count).map(name).collect::<Vec<_>>().join(", ");

        let mut text = b"main :-\n".to_vec();
        for (index, file) in files.all().iter().enumerate() {
            text.extend(format!("    {} = text(", name(index)).bytes());
            push_string(&mut text, file.name.as_bytes());
            text.extend(format!(", {}, ", file.base).bytes());
            push_string(&mut text, &file.text);
            text.extend(b"),\n");
        }
        let run = |wanted| format!("'{module}':run(_Program, _Goal, {wanted}, lines, Ending)");
        let action = match (task, goal) {
            (Task::Check, _) => "Ending = success([])".into(),
            (_, None) => format!("'$command':lacks_goal({extension}, Ending)"),
            (Task::FirstSolution, _) => run("first"),
            (Task::AllSolutions, _) => run("all"),
        };
        let read_goal = match goal {
            Some(_) => format!("'{module}':goal({}, _Program, _Goal, More, [])", name(program)),
            None => "More = []".into(),
        };
        let goals = format!(
            "    '{module}':program([{}], _Program, Reports, More),
    {read_goal},
    ( Reports = [] -> {action} ; Reports \\= [] -> Ending = rejected(Reports) ),
    '$command':conclude(Ending, [{}]).\n",
            names(program),
            names(files.all().len()),
        );
        text.extend(goals.bytes());

        let mut driver = Sources::default();
        driver.add(format!("<library>/{extension}.kl1"), text);
        driver
    }
}

fn push_string(text: &mut Vec<u8>, bytes: &[u8]) {
    text.push(b'"');
    for &byte in bytes {
        text.extend(matches!(byte, b'"' | b'\\').then_some(b'\\'));
        text.push(byte);
    }
    text.push(b'"');
}
