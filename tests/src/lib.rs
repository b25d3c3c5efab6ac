//! What the tests and the benchmark share: the naive oracle, plant generators, and ways to run the tools.

pub mod families;
pub mod oracle;
pub mod pddl;
pub mod random;
pub mod shift;
pub mod tools;
pub mod workshop;
