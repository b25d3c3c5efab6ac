//! Long work, on a thread of its own. Python handles signals only on its main thread and only when asked, so
//! the caller's thread stays free to ask.
//!
//! No thread outlives its work, so a process may fork between calls.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    thread::{self, JoinHandle},
    time::Duration,
};

use pyo3::prelude::*;
use specter_run::Progress;

use crate::error::Fault;

/// How long Ctrl-C may go unnoticed.
const POLL: Duration = Duration::from_millis(20);
/// What the command-line tools have on their main threads.
const STACK_BYTES: usize = 8 << 20;

pub(crate) struct Job<T> {
    thread: JoinHandle<Result<T, Fault>>,
    /// It closes when the work ends.
    news: Receiver<Progress>,
}

pub(crate) enum News {
    Progress(Progress),
    Nothing,
    Ended,
}

impl<T: Send + 'static> Job<T> {
    /// `work` is given a function by which to tell of its progress.
    pub(crate) fn start(
        work: impl FnOnce(&dyn Fn(Progress)) -> Result<T, Fault> + Send + 'static,
    ) -> Result<Self, Fault> {
        let (sender, news) = mpsc::channel::<Progress>();
        // A caller that has stopped listening wants no news.
        let run = move || work(&|progress: Progress| sender.send(progress).unwrap_or(()));
        let thread = thread::Builder::new().name("specter".into()).stack_size(STACK_BYTES).spawn(run);
        Ok(Self { thread: thread.map_err(no_thread)?, news })
    }

    /// The same for the compiler. Rayon's global pool would not survive a fork, so each job has its own.
    pub(crate) fn start_compiling(
        work: impl FnOnce() -> Result<T, Fault> + Send + 'static,
    ) -> Result<Self, Fault> {
        let pool = || rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES);
        Self::start(move |_| {
            pool().build_scoped(|thread| thread.run(), |pool| pool.install(work)).map_err(no_thread)?
        })
    }

    /// Waits a short while, without the GIL.
    pub(crate) fn poll(&mut self, py: Python<'_>) -> News {
        let news: &mut Receiver<Progress> = &mut self.news;
        match py.detach(move || news.recv_timeout(POLL)) {
            Ok(progress) => News::Progress(progress),
            Err(RecvTimeoutError::Timeout) => News::Nothing,
            Err(RecvTimeoutError::Disconnected) => News::Ended,
        }
    }

    /// Waits for the end, or until a signal's handler raises an exception.
    pub(crate) fn wait(&mut self, py: Python<'_>) -> PyResult<()> {
        while !matches!(self.poll(py), News::Ended) {
            py.check_signals()?;
        }
        Ok(())
    }

    /// The result, for which it waits. A panic is an error like any other.
    pub(crate) fn finish(self, py: Python<'_>) -> Result<T, Fault> {
        let thread: JoinHandle<Result<T, Fault>> = self.thread;
        py.detach(move || thread.join()).unwrap_or_else(|payload| Err(Fault::panic(&*payload)))
    }
}

fn no_thread(error: impl std::fmt::Display) -> Fault {
    Fault::internal(format_args!("cannot start a thread: {error}"))
}

/// Runs bounded work that changes nothing. After Ctrl-C it is left to end by itself.
pub(crate) fn compute<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, Fault> + Send + 'static,
) -> PyResult<T> {
    let mut job: Job<T> = Job::start_compiling(work)?;
    job.wait(py)?;
    Ok(job.finish(py)?)
}

/// Runs short work on this thread, without the GIL.
pub(crate) fn briefly<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, Fault> + Send,
) -> Result<T, Fault> {
    py.detach(|| catch_unwind(AssertUnwindSafe(work))).unwrap_or_else(|payload| Err(Fault::panic(&*payload)))
}

/// Panics as a bug would, so that any build can be shown to survive it.
#[pyfunction]
pub(crate) fn provoke_panic(py: Python<'_>, on_thread: bool) -> PyResult<()> {
    let work = || -> Result<(), Fault> { panic!("provoked") };
    if on_thread { compute(py, work) } else { Ok(briefly(py, work)?) }
}
