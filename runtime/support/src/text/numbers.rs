//! Numbers for people to read.

/// A whole number with commas between its thousands; or, if it is too long to take in, as `about 4.6e213`.
pub fn grouped(number: impl ToString) -> String {
    group_digits(&number.to_string())
}

fn group_digits(digits: &str) -> String {
    /// Enough for any 64-bit number.
    const MOST_DIGITS: usize = 20;
    if let Some(leading) =
        digits.get(..3).and_then(|it| it.parse::<u32>().ok()).filter(|_| digits.len() > MOST_DIGITS)
    {
        let (tenths, exponent): (u32, usize) = match (leading + 5) / 10 {
            100 => (10, digits.len()),
            tenths => (tenths, digits.len() - 1),
        };
        return format!("about {}.{}e{exponent}", tenths / 10, tenths % 10);
    }
    let mut text = String::new();
    for (at, digit) in digits.chars().enumerate() {
        text.extend((at > 0 && (digits.len() - at).is_multiple_of(3)).then_some(','));
        text.push(digit);
    }
    text
}

/// A size such as `22.4 MiB`.
pub fn size_text(bytes: u128) -> String {
    const UNITS: [&str; 6] = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    match (bytes.checked_ilog(1024).unwrap_or(0) as usize).checked_sub(1) {
        None => format!("{bytes} bytes"),
        Some(power @ 0..6) => {
            let number = format!("{:.1}", bytes as f64 / 1024_f64.powi(power as i32 + 1));
            format!("{} {}", number.trim_end_matches(".0"), UNITS[power])
        }
        Some(_) => "more than 1000 EiB".into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_exact_while_it_can_be_read() {
        assert_eq!(grouped(999), "999");
        assert_eq!(grouped(u64::MAX), "18,446,744,073,709,551,615");
        assert_eq!(grouped(u128::MAX), "about 3.4e38");
        assert_eq!(grouped(format!("456{}", "0".repeat(211))), "about 4.6e213");
        assert_eq!(grouped("9".repeat(21)), "about 1.0e21");
    }
}
