//! The progress bar. It draws only on a terminal, and is gone when the work is done.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use specterc::internal::{Phase, Progress};

pub(crate) struct Bar(ProgressBar);

impl Bar {
    pub(crate) fn new() -> Self {
        Self(ProgressBar::no_length().with_finish(ProgressFinish::AndClear))
    }
}

impl Progress for Bar {
    fn begin(&self, phase: Phase, total: u64) {
        let template = match phase {
            Phase::Bounds => "lower bounds {wide_bar} {percent:>3}%, at most {eta} left",
            Phase::Rows => "transitions  {wide_bar} {percent:>3}%, {eta} left",
            Phase::Packing => "packing      {wide_bar} {percent:>3}%, {eta} left",
        };
        self.0.set_style(
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        self.0.set_length(total);
        self.0.reset();
    }

    fn advance(&self, steps: u64) {
        self.0.inc(steps);
    }
}
