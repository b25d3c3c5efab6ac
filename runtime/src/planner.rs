//! The public front of the path that every question takes: resolve, search, explain.

use std::time::Instant;

use specter_engine::Technique;

use crate::{
    Answer, Artifact, Canceller, Contingency, Error, FailureKind, Mode, Progress, Question, Verdict,
    WrittenPlan,
    answer::profile_text,
    ask::Request,
    explain::{self, Survey},
    finding::Finding,
    schedule::Draft,
    searcher::{Meter, Searcher},
};

/// Answers questions about one artifact, and keeps the tables that it computes for later ones.
///
/// What it keeps makes later answers faster and never different. Use one for each thread.
pub struct Planner {
    pub(crate) searcher: Searcher,
}

impl Planner {
    /// A planner with nothing cached.
    pub fn new(artifact: &Artifact) -> Self {
        Self::with_technique(artifact, Technique::Portfolio)
    }

    pub(crate) fn with_technique(artifact: &Artifact, technique: Technique) -> Self {
        Self { searcher: Searcher::new(artifact, technique) }
    }

    /// Finds a plan. That there is none, or that a limit was reached, is an answer and not an error.
    pub fn query(&mut self, question: &Question) -> Result<Answer, Error> {
        self.query_with_progress(question, &|_| {})
    }

    /// [`Self::query`], which in complete mode also tells `observer` of each better plan and bound.
    pub fn query_with_progress(
        &mut self,
        question: &Question,
        observer: &dyn Fn(Progress),
    ) -> Result<Answer, Error> {
        let (artifact, cancelled) = (self.artifact().clone(), self.searcher.canceller().arm());
        let mut request = Request::new(artifact.model(), question)?;
        request.limits.cancelled = Some(cancelled);
        if request.mode == Mode::Complete {
            request.observer = observer;
        }
        let mut meter = Meter::start();
        let draft: Option<Draft> = Draft::warm_start(&request, question)?;
        let finding: Finding = self.searcher.find_from(&request, draft.as_ref(), &mut meter.tally)?;
        explain::answer(&mut self.searcher, &request, &finding, &meter)
    }

    /// Checks a plan, or the steps that remain of one, against the plant as the question has it.
    pub fn validate(&self, plan: &WrittenPlan, question: &Question) -> Result<Verdict, Error> {
        explain::validate(self.artifact(), plan, question)
    }

    /// Finds what each single further failure would do to the question's optimum.
    pub fn contingency(&mut self, question: &Question) -> Result<Contingency, Error> {
        let artifact = self.artifact().clone();
        explain::contingency(&mut self.searcher, artifact.model(), question)
    }

    /// Tries the failures that are `of_interest` against the answer to a question, under one deadline.
    #[doc(hidden)]
    pub fn survey(
        &mut self,
        answered: (&Question, &Answer),
        deadline: Instant,
        of_interest: &dyn Fn(&str, FailureKind) -> bool,
    ) -> Result<Survey, Error> {
        explain::survey(&mut self.searcher, answered, deadline, of_interest)
    }

    /// A handle by which another thread can stop this planner's searches.
    pub fn canceller(&self) -> Canceller {
        self.searcher.canceller().clone()
    }

    pub(crate) fn artifact(&self) -> &Artifact {
        self.searcher.artifact()
    }

    /// Runs `search`. If `verbose`, also says what each method took and gained in it; if it never searched, nothing.
    #[doc(hidden)]
    pub fn profiled<T>(&mut self, verbose: bool, search: impl FnOnce(&mut Self) -> T) -> (T, String) {
        self.start_profile(verbose);
        (search(self), self.take_profile())
    }

    pub(crate) fn start_profile(&mut self, verbose: bool) {
        if verbose {
            self.searcher.start_profile();
        }
    }

    pub(crate) fn take_profile(&mut self) -> String {
        self.searcher.take_profile().as_ref().map(profile_text).unwrap_or_default()
    }
}
