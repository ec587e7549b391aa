//! What a run has written, in a form that is small however much that was.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{BufRead, BufReader, Read};

use rustc_hash::FxHashMap;

const KEPT_BYTES: usize = 64 << 10;
/// A longer line is taken in pieces.
const LONGEST_LINE: u64 = 16 << 20;

#[derive(Default)]
pub struct Capture {
    /// How it starts.
    pub text: String,
    pub is_whole: bool,
    /// Equal for outputs that differ only in the names of their unbound variables.
    pub digest: u64,
}

impl Capture {
    pub fn of(output: impl Read) -> Capture {
        let mut output = BufReader::with_capacity(KEPT_BYTES, output);
        let (mut line, mut start, mut length) = (Vec::new(), Vec::new(), 0);
        let mut digest = DefaultHasher::new();
        while let Ok(1..) = output.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line) {
            start.extend(line.iter().take(KEPT_BYTES - start.len()));
            length += line.len();
            hash_line(&line, &mut digest);
            line.clear();
        }
        let text = String::from_utf8_lossy(&start).into_owned();
        Capture { text, is_whole: length == start.len(), digest: digest.finish() }
    }
}

/// Numbers the line's variables, such as `_4711`, in their order.
fn hash_line(line: &[u8], digest: &mut impl Hasher) {
    if !line.contains(&b'_') {
        return digest.write(line);
    }
    let mut variables = FxHashMap::default();
    let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    for word in line.chunk_by(|left, right| is_letter(left) == is_letter(right)) {
        match word {
            [b'_', digits @ ..] if !digits.is_empty() && digits.iter().all(u8::is_ascii_digit) => {
                let next = variables.len();
                variables.entry(digits).or_insert(next).hash(digest);
            }
            _ => digest.write(word),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn digest(text: &str) -> u64 {
        Capture::of(text.as_bytes()).digest
    }

    #[test]
    fn only_the_names_of_variables_may_differ() {
        assert_eq!(digest("f(_1,_2,_1)\n"), digest("f(_907,_33,_907)\n"));
        assert_ne!(digest("f(_1,_2)\n"), digest("f(_1,_1)\n"));
        assert_ne!(digest("row_1\n"), digest("row_2\n"));
    }

    #[test]
    fn a_difference_beyond_what_is_kept_counts() {
        let long = "line\n".repeat(KEPT_BYTES);
        let [one, other] = ["a", "b"].map(|end| Capture::of(format!("{long}{end}").as_bytes()));
        assert_eq!((one.text.len(), one.is_whole), (KEPT_BYTES, false));
        assert_ne!(one.digest, other.digest);
    }
}
