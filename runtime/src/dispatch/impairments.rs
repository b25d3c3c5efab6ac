//! The failures and slowdowns of the last request, resolved. Resolving one reads every event, and they
//! seldom change.

use std::borrow::Cow;

use sgraph_format::Removal;
use specter_engine::Slowdown;

use crate::{
    Error, Question,
    ask::{Failure, Request, Slowing},
};

#[derive(Default)]
pub(super) struct Impairments {
    /// The question's `fail`, `repair` and `slow`.
    words: Option<(Vec<String>, Vec<String>, Vec<Slowing>)>,
    failures: Vec<(String, Removal)>,
    slowdowns: Vec<Slowdown>,
}

impl Impairments {
    /// Gives the request those of the question.
    pub(super) fn impose<'a>(
        &'a mut self,
        question: &Question,
        request: &mut Request<'a>,
    ) -> Result<(), Error> {
        let (Question { fail, repair, .. }, slow): (&Question, &Vec<Slowing>) =
            (question, &question.terms.slow);
        if self.words.as_ref().is_none_or(|known| (&known.0, &known.1, &known.2) != (fail, repair, slow)) {
            let failures = Request::failures(request.model, question)?.into_iter();
            *self = Self {
                words: Some((fail.clone(), repair.clone(), slow.clone())),
                failures: failures.map(|it| (it.what, it.removal.into_owned())).collect(),
                slowdowns: Request::slowdowns(request.model, slow)?,
            };
        }
        let lent = self.failures.iter().map(|(what, removal)| Failure::new(what, Cow::Borrowed(removal)));
        (request.failures, request.slowdowns) = (lent.collect(), Cow::Borrowed(&self.slowdowns[..]));
        Ok(())
    }
}
