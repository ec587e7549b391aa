//! A program whose comments say what it must do.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use crate::support::{KL1, Outcome, Scratch, finish, text};

const HOSTED: &[&str] = &["rghc", "rpl", "reps", "jlp"];

pub struct Case {
    path: PathBuf,
    pub runs: Vec<Run>,
}

#[derive(Default)]
pub struct Run {
    /// With the number of its line.
    pub goal: Option<(usize, String)>,
    pub status: i32,
    pub is_heavy: bool,
    arguments: Vec<String>,
    stdout: Vec<String>,
    is_in_any_order: bool,
    stderr_fragments: Vec<String>,
    /// All of standard error, if there is any line here.
    stderr: Vec<String>,
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|wanted| found == *wanted))
}

fn file_name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

pub fn is_case(path: &Path) -> bool {
    (has_extension(path, &["kl1", "ghc", "cp", "pl"]) || has_extension(path, HOSTED))
        && !file_name(path).starts_with('_')
}

impl Case {
    pub fn read(path: PathBuf) -> Case {
        let mut runs = vec![Run::default()];
        for (number, line) in (1..).zip(text(&fs::read(&path).unwrap()).lines()) {
            let (directive, rest) = line.split_once(' ').unwrap_or((line, ""));
            let run = runs.last_mut().unwrap();
            match directive {
                "%?" => runs.push(Run { goal: Some((number, rest.into())), ..Run::default() }),
                "%=" => run.stdout.push(rest.into()),
                "%!" => run.stderr.push(rest.into()),
                "%stderr" => run.stderr_fragments.push(rest.into()),
                "%exit" => run.status = rest.parse().expect(line),
                "%args" => run.arguments.extend(shlex::split(rest).expect(line)),
                "%any-order" => run.is_in_any_order = true,
                "%heavy" => run.is_heavy = true,
                _ => {}
            }
        }
        if runs.len() > 1 {
            runs.remove(0);
        } else if let Ok(output) = fs::read(path.with_extension("out")) {
            runs[0].stdout = text(&output).lines().map(String::from).collect();
        }
        Case { path, runs }
    }

    pub fn is_hosted(&self) -> bool {
        has_extension(&self.path, HOSTED)
    }

    pub fn check(&self, run: &Run, flags: &str) -> Result<(), String> {
        let scratch = self.scratch();
        let mut arguments: Vec<_> = ["run"].into_iter().chain(flags.split(' ')).collect();
        arguments.extend(run.goal.iter().flat_map(|(_, goal)| ["--goal", goal]));
        arguments.push(file_name(&self.path));
        arguments.extend(run.arguments.iter().map(String::as_str));

        let runner = std::env::var("KL1_TEST_RUNNER").unwrap_or_default();
        let mut words = runner.split_whitespace().chain([KL1]);
        let mut command = scratch.command(words.next().unwrap());
        command.args(words);
        if let Ok(input) = File::open(self.path.with_extension("in")) {
            command.stdin(input);
        }
        let outcome = finish(command.args(&arguments));
        run.judge(&outcome).map_err(|why| {
            let line = shlex::try_join(arguments).unwrap();
            format!("kl1 {line}\n{why}\nstandard error:\n{}", outcome.stderr)
        })
    }

    /// The program, and whatever beside it belongs to no other case.
    fn scratch(&self) -> Scratch {
        let scratch = Scratch::new();
        for entry in self.path.parent().unwrap().read_dir().unwrap() {
            let path = entry.unwrap().path();
            let is_shared = !is_case(&path) && !has_extension(&path, &["in", "out"]);
            if path == self.path || is_shared && path.is_file() {
                scratch.write(file_name(&path), fs::read(&path).unwrap());
            }
        }
        scratch
    }
}

impl Run {
    fn judge(&self, outcome: &Outcome) -> Result<(), String> {
        if outcome.status != Some(self.status) {
            return Err(format!("exit status {:?}, not {}", outcome.status, self.status));
        }
        let mut found: Vec<_> = outcome.stdout.lines().map(without_variable_numbers).collect();
        let mut wanted: Vec<_> =
            self.stdout.iter().map(|line| without_variable_numbers(line)).collect();
        if self.is_in_any_order {
            found.sort();
            wanted.sort();
        }
        compare("standard output", &found, &wanted)?;
        if !self.stderr.is_empty() {
            let found: Vec<_> = outcome.stderr.lines().map(|line| line.trim_end().into()).collect();
            compare("standard error", &found, &self.stderr)?;
        }
        match self.stderr_fragments.iter().find(|fragment| !outcome.stderr.contains(*fragment)) {
            Some(fragment) => Err(format!("standard error lacks {fragment:?}")),
            None => Ok(()),
        }
    }
}

fn compare(stream: &str, found: &[String], wanted: &[String]) -> Result<(), String> {
    let mut indexes = 0..found.len().max(wanted.len());
    let Some(index) = indexes.find(|&index| found.get(index) != wanted.get(index)) else {
        return Ok(());
    };
    let (found, wanted) = (found.get(index), wanted.get(index));
    Err(format!("line {} of {stream}\n   is {found:?}\n  not {wanted:?}", index + 1))
}

/// Turns each unbound variable, such as `_123` or `_7f0`, into `_`.
fn without_variable_numbers(line: &str) -> String {
    let is_boundary = |mark: char| !mark.is_alphanumeric() && !"_'".contains(mark);
    let plain = |piece: &str| {
        let word = piece.trim_end_matches(is_boundary);
        match word.as_bytes() {
            [b'_', b'0'..=b'9', rest @ ..] if rest.iter().all(u8::is_ascii_hexdigit) => {
                format!("_{}", &piece[word.len()..])
            }
            _ => piece.into(),
        }
    };
    line.split_inclusive(is_boundary).map(plain).collect()
}
