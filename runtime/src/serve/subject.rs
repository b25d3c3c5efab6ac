//! What a reply is about.

use crate::{Answer, Contingency, Question, Verdict};

/// The value behind a reply's JSON, from which a binding makes its text and its chart.
pub enum Subject {
    /// From `query`, with the question under the session's conditions; or from `next`.
    Answer(Box<Answer>, Option<Box<Question>>),
    /// From `validate`.
    Verdict(Box<Verdict>),
    /// From `contingency`.
    Contingency(Box<Contingency>),
    /// The session's conditions or orders.
    Session,
}
