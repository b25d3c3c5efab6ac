//! Exact arithmetic on the task's constants.

use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub, Zero};
use sgraph_format::{Cost, CostError, ParsedCost};

pub(super) type Number = Ratio<i128>;

/// Keeps every result far from the ends of 128 bits, where negating it could overflow.
const MAX_MAGNITUDE: u128 = 1 << 120;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Operation {
    /// `None` if the result has too many digits, or on division by zero.
    pub(super) fn apply(self, left: &Number, right: &Number) -> Option<Number> {
        let result: Number = match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => left.checked_div(right),
        }?;
        (result.numer().unsigned_abs().max(result.denom().unsigned_abs()) <= MAX_MAGNITUDE).then_some(result)
    }
}

/// A decimal such as `12`, `-0.25` or `1e-3`.
pub(super) fn parse(text: &str) -> Option<Number> {
    let (mantissa, exponent): (&str, &str) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction): (&str, &str) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    fraction.bytes().all(|digit| digit.is_ascii_digit()).then_some(())?;
    let digits: i128 =
        [whole, fraction].concat().parse().ok().filter(|it: &i128| it.unsigned_abs() <= MAX_MAGNITUDE)?;
    let shift: i32 = exponent.parse::<i32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
    let power: Number = 10_i128.checked_pow(shift.unsigned_abs())?.into();
    if shift < 0 { Operation::Divide } else { Operation::Multiply }.apply(&digits.into(), &power)
}

/// To the nearest millionth.
pub(super) fn cost(number: &Number) -> Result<ParsedCost, CostError> {
    if *number < Number::zero() {
        return Err(CostError::Negative);
    }
    let millionths: Number =
        Operation::Multiply.apply(number, &(Cost::ONE.0 as i128).into()).ok_or(CostError::TooLarge)?;
    let cost: Cost = Cost(millionths.round().to_integer().unsigned_abs());
    if cost > Cost::MAX_EVENT {
        Err(CostError::TooLarge)
    } else {
        Ok(ParsedCost { cost, rounded: !millionths.is_integer() })
    }
}
