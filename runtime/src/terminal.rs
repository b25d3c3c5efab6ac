//! A search as somebody at a terminal sees it: a line that shows how far it has got, and Ctrl-C to stop it.

use std::{
    io::Write,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::{Duration, Instant},
};

use signal_hook::{consts::SIGINT, flag};

use crate::{Answer, Error, Objective, Planner, Progress, Question};

/// Most questions are answered before the line is first drawn.
const REDRAW: Duration = Duration::from_millis(250);
const CLEAR_LINE: &str = "\r\x1b[K";

/// Runs `search` so that Ctrl-C cancels it instead of ending the process.
pub fn interruptible<T>(planner: &mut Planner, search: impl FnOnce(&mut Planner) -> T) -> T {
    let (canceller, is_over) = (planner.canceller(), Arc::new(AtomicBool::new(false)));
    // If a handler cannot be had, Ctrl-C simply keeps its usual meaning.
    let _ = flag::register_conditional_default(SIGINT, is_over.clone())
        .and_then(|_| flag::register(SIGINT, canceller.0.clone()));
    let result: T = search(planner);
    is_over.store(true, Ordering::Relaxed);
    result
}

/// Answers a question, and meanwhile keeps a line on `terminal` up to date, if there is one.
pub fn watched_query(
    planner: &mut Planner,
    question: &Question,
    terminal: Option<impl Write + Send>,
) -> Result<Answer, Error> {
    let Some(mut terminal) = terminal else { return planner.query(question) };
    let latest: &Mutex<Option<Progress>> = &Mutex::new(None);
    let (running, ended) = mpsc::channel::<()>();
    thread::scope(|scope| {
        let began = Instant::now();
        // Without a thread to draw it there is no line, and nothing worse.
        let _ = thread::Builder::new().spawn_scoped(scope, move || {
            let mut last: &str = "";
            while ended.recv_timeout(REDRAW) == Err(RecvTimeoutError::Timeout) {
                let line: String = status_line(latest.lock().ok().and_then(|it| *it), began.elapsed());
                let _ = write!(terminal, "{CLEAR_LINE}{line}").and_then(|()| terminal.flush());
                last = CLEAR_LINE;
            }
            let _ = terminal.write_all(last.as_bytes());
        });
        let note = |progress: Progress| latest.lock().into_iter().for_each(|mut it| *it = Some(progress));
        let answer = planner.query_with_progress(question, &note);
        drop(running);
        answer
    })
}

fn status_line(progress: Option<Progress>, elapsed: Duration) -> String {
    let standing: String = match progress {
        Some(Progress { objective, best: Some(best), lower_bound }) => {
            let measure: &str = if objective == Objective::Cost { "cost" } else { "makespan" };
            let gap: u128 = (best.millionths() - lower_bound.millionths().min(best.millionths()))
                / (best.millionths() / 1000).max(1);
            format!("{measure} {best}, bound {lower_bound}, gap {}.{}%; Ctrl-C takes it", gap / 10, gap % 10)
        }
        Some(Progress { lower_bound, .. }) => format!("no plan yet, bound {lower_bound}"),
        None => "no plan yet".into(),
    };
    format!("{} s: {standing}", elapsed.as_secs())
}
