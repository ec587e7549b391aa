//! Working on the text of goals.

fn is_separator(character: char) -> bool {
    !character.is_alphanumeric() && character != '_'
}

/// Its names, variables and numbers.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_separator).filter(|word| !word.is_empty())
}

/// Replaces a whole word wherever it stands.
pub fn substitute(text: &str, word: &str, replacement: &str) -> String {
    let edit = |piece: &str| match piece.trim_end_matches(is_separator) == word {
        true => piece.replacen(word, replacement, 1),
        false => piece.into(),
    };
    text.split_inclusive(is_separator).map(edit).collect()
}

/// A goal or a head, with one group of arguments after another.
pub fn call(name: &str, groups: &[&[String]]) -> String {
    let arguments = groups.concat();
    if arguments.is_empty() { name.into() } else { format!("{name}({})", arguments.join(", ")) }
}

pub fn conjunction(goals: impl IntoIterator<Item = String>) -> String {
    let goals = Vec::from_iter(goals);
    if goals.is_empty() { "true".into() } else { goals.join(", ") }
}

/// A goal for each pair.
pub fn pairwise(left: &[String], right: &[String], goal: fn(&str, &str) -> String) -> String {
    conjunction(left.iter().zip(right).map(|(left, right)| goal(left, right)))
}

pub fn equations(left: &[String], right: &[String]) -> String {
    pairwise(left, right, |left, right| format!("{left} = {right}"))
}

/// The variables, each with `?` or `^`.
pub fn marked(variables: &[String], mark: char) -> Vec<String> {
    variables.iter().map(|variable| format!("{variable}{mark}")).collect()
}
