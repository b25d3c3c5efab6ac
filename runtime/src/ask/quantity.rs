//! Sizes, times, work and percentages as people write them.

use std::time::Duration;

/// Reads `4096`, `64MiB` or `1.5 GB`. `K`, `M`, `G` and `T` alone are binary.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let bytes = split(text).and_then(|(number, unit)| {
        let power =
            |prefix: &str| ["k", "m", "g", "t"].iter().position(|&it| it == prefix).map(|at| at as i32 + 1);
        let factor = match unit.split_at_checked(1) {
            None | Some(("b", "")) => 1.0,
            Some((prefix, "" | "i" | "ib")) => 1024_f64.powi(power(prefix)?),
            Some((prefix, "b")) => 1000_f64.powi(power(prefix)?),
            Some(_) => return None,
        };
        Some((number * factor) as u64)
    });
    bytes.ok_or_else(|| format!("`{text}` is not a size; write it as in 64MiB or 2GB"))
}

/// Reads `10`, `2.5s`, `200ms` or `1min`.
pub(super) fn parse_duration(text: &str) -> Result<Duration, String> {
    let duration = split(text).and_then(|(number, unit)| {
        let seconds = match unit.as_str() {
            "us" => number / 1e6,
            "ms" => number / 1e3,
            "" | "s" => number,
            "m" | "min" => number * 60.0,
            "h" => number * 3600.0,
            _ => return None,
        };
        Duration::try_from_secs_f64(seconds).ok()
    });
    duration.ok_or_else(|| format!("`{text}` is not a time; write it as in 10, 2.5s or 200ms"))
}

/// Reads `20000`, `1e9` or `500M`. `k`, `M`, `G` and `T` are powers of a thousand.
pub(super) fn parse_work(text: &str) -> Result<u64, String> {
    let work = split(text).and_then(|(number, unit)| {
        let power: usize = ["", "k", "m", "g", "t"].iter().position(|&it| it == unit)?;
        Some((number * 1000_u64.pow(power as u32) as f64).round() as u64)
    });
    work.ok_or_else(|| format!("`{text}` is not an amount of work; write it as in 20000, 500M or 2G"))
}

/// Reads `25` or `25%`.
pub(super) fn parse_percent(text: &str) -> Result<f64, String> {
    let percent = split(text.trim().trim_end_matches('%')).filter(|(_, unit)| unit.is_empty());
    percent.map(|(number, _)| number).ok_or_else(|| format!("`{text}` is not a percentage of 0 or more"))
}

/// A finite number that is not negative, and the letters after it in lower case.
fn split(text: &str) -> Option<(f64, String)> {
    let text = text.trim();
    let digits = text.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let number = digits.trim().parse().ok().filter(|number: &f64| number.is_finite() && *number >= 0.0)?;
    Some((number, text[digits.len()..].to_ascii_lowercase()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_scale_the_number() {
        assert_eq!(parse_size("4096"), Ok(4096));
        assert_eq!(parse_size("64MiB"), Ok(64 << 20));
        assert_eq!(parse_size("64m"), Ok(64 << 20));
        assert_eq!(parse_size("1.5 GB"), Ok(1_500_000_000));
        assert_eq!(parse_duration("200ms"), Ok(Duration::from_millis(200)));
        assert_eq!(parse_duration("1e-3"), Ok(Duration::from_millis(1)));
        assert_eq!(parse_work("1.5G"), Ok(1_500_000_000));
        assert_eq!(parse_percent("25%"), Ok(25.0));
    }

    #[test]
    fn nonsense_is_refused() {
        for text in ["", "-1", "nan", "inf", "ten", "5 parsecs", "1e999", "é"] {
            assert!(
                parse_size(text).is_err() && parse_duration(text).is_err() && parse_percent(text).is_err()
            );
        }
    }
}
