//! Costs and times in the interface.

use std::fmt;

use serde::{Serialize, Serializer, ser::Error};
use serde_json::value::RawValue;
use sgraph_format::Cost;

/// A cost or a time, exact to six decimal places. It displays, and serialises to JSON, with every digit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Decimal(Cost);

impl Decimal {
    pub(crate) fn new(cost: Cost) -> Self {
        Self(cost)
    }

    pub(crate) fn into_cost(self) -> Cost {
        self.0
    }

    /// The exact value, in millionths.
    pub fn millionths(self) -> u128 {
        self.0.0
    }

    /// The nearest floating-point number.
    pub fn to_f64(self) -> f64 {
        self.0.to_f64()
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl Serialize for Decimal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        RawValue::from_string(self.to_string()).map_err(Error::custom)?.serialize(serializer)
    }
}
