//! Reading the values of flags.

use std::time::Duration;

use encoding_rs::Encoding;
use kl1_runtime::MAX_WORKERS;

pub fn workers(text: &str) -> Result<usize, String> {
    let count = text.parse().ok().filter(|count| (1..=MAX_WORKERS).contains(count));
    count.ok_or_else(|| format!("expected a number from 1 to {MAX_WORKERS}"))
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse::<f64>().ok();
    let seconds = seconds.filter(|seconds| (1e-6..=1e9).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("expected a number of seconds, such as 10 or 0.5")
}

pub fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("expected a name such as utf-8, euc-jp, shift_jis, iso-2022-jp or latin1")
}

/// A number of bytes, with an optional unit that is a power of 1024.
pub fn size(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str = "expected a size such as 512K, 64M or 1.5G";
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = match &*unit.to_ascii_uppercase() {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 1,
        "M" | "MB" | "MIB" => 2,
        "G" | "GB" | "GIB" => 3,
        "T" | "TB" | "TIB" => 4,
        _ => return Err(EXPECTED),
    };
    match number.parse::<f64>().map_err(|_| EXPECTED)? * 1024f64.powi(power) {
        ..1.0 => Err("the size must be at least one byte"),
        bytes if bytes > 1024f64.powi(5) => Err("the size must be at most 1024T"),
        bytes => Ok(bytes as usize),
    }
}

#[cfg(test)]
mod tests {
    use super::size;

    #[test]
    fn sizes_take_binary_units_in_any_spelling() {
        assert_eq!(size("4096"), Ok(4096));
        assert_eq!(size("64m"), Ok(64 << 20));
        assert_eq!(size("1.5GiB"), Ok(3 << 29));
    }

    #[test]
    fn other_sizes_are_refused() {
        for text in ["", "M", "0", "-1K", "12X", "1e3", "inf", "99999999999T"] {
            assert!(size(text).is_err(), "{text}");
        }
    }
}
