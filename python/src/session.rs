//! The resident planner, behind both `Planner` and `Session`.

use std::sync::{
    Arc, Mutex, MutexGuard, PoisonError,
    atomic::{AtomicBool, Ordering},
};

use pyo3::prelude::*;
use specter_run::{Canceller, Objective, Progress, Question, internal::question_from_json};

use crate::{
    artifact::Artifact,
    error::Fault,
    job::{Job, News, briefly},
    reply::Reply,
};

/// Python lets one request in at a time, so nobody waits for these locks.
#[pyclass(frozen, module = "specter_planner._native")]
pub(crate) struct Session {
    session: Arc<Mutex<specter_run::Session>>,
    canceller: Canceller,
    /// A search lowers its canceller's flag as it begins, and so could miss a single call.
    is_interrupted: AtomicBool,
    /// The last search's reply, for a caller whom an exception kept from getting it.
    latest: Mutex<Option<Py<Reply>>>,
}

#[pymethods]
impl Session {
    #[new]
    fn new(artifact: &Artifact) -> Self {
        let session = specter_run::Session::new(&artifact.0);
        Self {
            canceller: session.canceller(),
            session: Arc::new(Mutex::new(session)),
            is_interrupted: AtomicBool::new(false),
            latest: Mutex::new(None),
        }
    }

    /// Answers a request that needs no search.
    fn handle(&self, py: Python<'_>, request: &str) -> PyResult<Reply> {
        Ok(briefly(py, || respond(&self.session, request, &|_| {}))?)
    }

    /// Answers one that may. An exception from `on_progress` or from a signal's handler ends the search, and is
    /// raised once it has ended.
    fn search(
        &self,
        py: Python<'_>,
        request: String,
        on_progress: Option<Bound<'_, PyAny>>,
    ) -> PyResult<Py<Reply>> {
        self.is_interrupted.store(false, Ordering::Relaxed);
        self.take_latest();
        let (session, is_watched) = (self.session.clone(), on_progress.is_some());
        let mut job: Job<Reply> =
            Job::start(move |tell| respond(&session, &request, if is_watched { tell } else { &|_| {} }))?;
        let mut raised: PyResult<()> = Ok(());
        loop {
            raised = match (job.poll(py), &on_progress) {
                (News::Ended, _) => break,
                (News::Progress(progress), Some(listener)) => raised.and_then(|()| tell(listener, progress)),
                _ => raised,
            }
            .and_then(|()| py.check_signals());
            if raised.is_err() || self.is_interrupted.load(Ordering::Relaxed) {
                self.canceller.cancel();
            }
        }
        let reply: PyResult<Py<Reply>> = job.finish(py).map_err(PyErr::from).and_then(|it| Py::new(py, it));
        *self.latest() = reply.as_ref().ok().map(|reply| reply.clone_ref(py));
        raised.and(reply)
    }

    fn take_latest(&self) -> Option<Py<Reply>> {
        self.latest().take()
    }

    fn interrupt(&self) {
        self.is_interrupted.store(true, Ordering::Relaxed);
        self.canceller.cancel();
    }

    fn artifact(&self) -> PyResult<Artifact> {
        Ok(Artifact(lock(&self.session)?.artifact().clone()))
    }
}

impl Session {
    fn latest(&self) -> MutexGuard<'_, Option<Py<Reply>>> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A panic may have left the session half changed, and poisons the lock.
fn lock(session: &Mutex<specter_run::Session>) -> Result<MutexGuard<'_, specter_run::Session>, Fault> {
    session.lock().map_err(|_| Fault::internal("after an internal error, this planner answers no more"))
}

fn respond(
    session: &Mutex<specter_run::Session>,
    request: &str,
    observer: &dyn Fn(Progress),
) -> Result<Reply, Fault> {
    let mut session: MutexGuard<'_, specter_run::Session> = lock(session)?;
    let (reply, subject) = session.handle_for_binding(request.as_bytes(), observer)?;
    Ok(Reply::new(reply.json, subject, session.artifact()))
}

fn tell(listener: &Bound<'_, PyAny>, progress: Progress) -> PyResult<()> {
    let objective: &str = if progress.objective == Objective::Makespan { "makespan" } else { "cost" };
    listener
        .call1((objective, progress.best.map(|best| best.to_f64()), progress.lower_bound.to_f64()))
        .map(drop)
}

/// A question's time limit in seconds, its work limit and its `within`, however they were written.
#[pyfunction]
pub(crate) fn read_limits(question: &str) -> PyResult<(Option<f64>, Option<u64>, Option<f64>)> {
    let question: Question = question_from_json(question.as_bytes()).map_err(Fault::from)?;
    Ok((question.time_limit.map(|limit| limit.as_secs_f64()), question.work_limit, question.within))
}
