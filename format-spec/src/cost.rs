//! Exact decimal costs.

use std::{fmt, iter::Sum, ops::Add};

const PLACES: i64 = 6;
const ONE: u128 = 1_000_000;

/// A cost in millionths. 128 bits hold the sum of any plan that fits in memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cost(pub u128);

/// A decimal as read from text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ParsedCost {
    /// The value, to six places.
    pub cost: Cost,
    /// Whether digits past the sixth place were lost.
    pub rounded: bool,
}

/// Why a text is no cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CostError {
    /// Not a decimal number.
    #[error("is not a number")]
    NotANumber,
    /// Below zero.
    #[error("is negative")]
    Negative,
    /// Above [`Cost::MAX_EVENT`].
    #[error("is above the limit of 1000000000")]
    TooLarge,
}

impl Cost {
    /// No cost.
    pub const ZERO: Self = Self(0);
    /// One whole unit.
    pub const ONE: Self = Self(ONE);
    /// The most that one event may cost.
    pub const MAX_EVENT: Self = Self(1_000_000_000 * ONE);

    /// Reads a decimal such as `12`, `0.25` or `1e-3` digit by digit, so no binary rounding creeps in.
    pub fn parse(text: &str) -> Result<ParsedCost, CostError> {
        let negative = text.starts_with('-');
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (mantissa, exponent) = match unsigned.split_once(['e', 'E']) {
            Some((mantissa, exponent)) => (mantissa, exponent.parse().map_err(|_| CostError::NotANumber)?),
            None => (unsigned, 0_i32),
        };
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = || whole.bytes().chain(fraction.bytes());
        if digits().next().is_none() || !digits().all(|digit| digit.is_ascii_digit()) {
            return Err(CostError::NotANumber);
        }
        if negative && digits().any(|digit| digit != b'0') {
            return Err(CostError::Negative);
        }
        let (mut millionths, mut rounded) = (0_u128, false);
        let first_place = whole.len() as i64 - 1 + i64::from(exponent) + PLACES;
        for (position, digit) in digits().enumerate().filter(|&(_, digit)| digit != b'0') {
            let digit = u128::from(digit - b'0');
            match first_place - position as i64 {
                16.. => return Err(CostError::TooLarge),
                place @ 0.. => millionths += digit * 10_u128.pow(place as u32),
                place => {
                    rounded = true;
                    millionths += u128::from(place == -1 && digit >= 5);
                }
            }
        }
        let cost = Self(millionths);
        if cost > Self::MAX_EVENT { Err(CostError::TooLarge) } else { Ok(ParsedCost { cost, rounded }) }
    }

    /// This cost times a decimal factor, to the nearest millionth. `None` on overflow.
    pub fn times(self, factor: Self) -> Option<Self> {
        Some(Self(self.0.checked_mul(factor.0)?.checked_add(ONE / 2)? / ONE))
    }

    /// The largest cost of which both are whole multiples.
    pub fn gcd(self, other: Self) -> Self {
        let (mut a, mut b) = (other.0, self.0);
        while b != 0 {
            (a, b) = (b, a % b);
        }
        Self(a)
    }

    /// The nearest floating-point number.
    pub fn to_f64(self) -> f64 {
        self.0 as f64 / ONE as f64
    }
}

impl Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sum for Cost {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        costs.fold(Self::ZERO, Add::add)
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = format!("{}.{:06}", self.0 / ONE, self.0 % ONE);
        formatter.pad(text.trim_end_matches('0').trim_end_matches('.'))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_are_exact_to_six_places() {
        for (text, shown, rounded) in [
            ("0", "0", false),
            ("-0.0", "0", false),
            ("100", "100", false),
            ("+.5", "0.5", false),
            ("1e9", "1000000000", false),
            ("999999999.999999", "999999999.999999", false),
            ("25E-3", "0.025", false),
            ("0.0000005", "0.000001", true),
            ("0.12345649", "0.123456", true),
            ("1e-400", "0", true),
        ] {
            let parsed = Cost::parse(text).unwrap();
            assert_eq!((parsed.cost.to_string().as_str(), parsed.rounded), (shown, rounded), "{text}");
        }
        let cost = |text| Cost::parse(text).unwrap().cost;
        assert_eq!(cost("0.1") + cost("0.2"), cost("0.3"));
    }

    #[test]
    fn other_texts_name_their_fault() {
        for text in ["", ".", "nan", "inf", "1,5", "1e", "--1", "1.2.3"] {
            assert_eq!(Cost::parse(text), Err(CostError::NotANumber), "{text}");
        }
        assert_eq!(Cost::parse("-0.0000001"), Err(CostError::Negative));
        assert_eq!(Cost::parse("1000000000.000001"), Err(CostError::TooLarge));
        assert_eq!(Cost::parse("1e400"), Err(CostError::TooLarge));
    }
}
