//! The progress bar. It draws only on a terminal, and is gone when the work is done.

use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use specterc::internal::{Phase, Progress};

pub(crate) struct Bar {
    bar: ProgressBar,
    verbose: bool,
}

impl Bar {
    pub(crate) fn new(verbose: bool) -> Self {
        Self { bar: ProgressBar::no_length().with_finish(ProgressFinish::AndClear), verbose }
    }
}

impl Progress for Bar {
    fn begin(&self, phase: Phase, total: u64) {
        let template = match phase {
            Phase::Bounds => "lower bounds {wide_bar} {percent:>3}%, at most {eta} left",
            Phase::Rows => "transitions  {wide_bar} {percent:>3}%, {eta} left",
            Phase::Packing => "packing      {wide_bar} {percent:>3}%, {eta} left",
        };
        self.bar.set_style(
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        self.bar.set_length(total);
        self.bar.reset();
    }

    fn advance(&self, steps: u64) {
        self.bar.inc(steps);
    }

    fn is_verbose(&self) -> bool {
        self.verbose
    }

    fn note(&self, lines: &str) {
        // With standard error gone there is nobody left to tell.
        let _ = self.bar.suspend(|| io::stderr().write_all(lines.as_bytes()));
    }
}
