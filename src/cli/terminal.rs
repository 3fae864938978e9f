//! What the user sees and does during a run: a progress bar, notes, and Ctrl-C.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressStyle};

use super::{INTERRUPTED, tell};
use crate::io::simulation::{Monitor, Progress};

static STOP_REQUESTED: AtomicBool = AtomicBool::new(false);

const BAR_STEPS: u64 = 10_000;

pub(super) struct Terminal {
    /// Made with the first progress: only work that reports can be asked to stop.
    bar: Option<ProgressBar>,
    stopped: bool,
}

impl Terminal {
    pub(super) fn new() -> Self {
        Self { bar: None, stopped: false }
    }

    /// Clears the bar, and says whether the run was told to stop.
    pub(super) fn finish(self) -> bool {
        self.bar.inspect(ProgressBar::finish_and_clear);
        self.stopped
    }
}

fn catch_signals() {
    // Without a handler a signal just ends the process, which a checkpoint survives too.
    let _ = ctrlc::set_handler(|| {
        if STOP_REQUESTED.swap(true, Ordering::Relaxed) {
            std::process::exit(INTERRUPTED.into());
        }
    });
}

impl Monitor for Terminal {
    fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
        let Progress { point, points, trials, errors, fraction } = progress;
        let bar = self.bar.get_or_insert_with(|| {
            catch_signals();
            let style = ProgressStyle::with_template("{elapsed:>4} [{bar:30}] {wide_msg}")
                .expect("a valid template");
            // It draws only when standard error is a terminal.
            ProgressBar::new(BAR_STEPS).with_style(style.progress_chars("=> "))
        });
        bar.set_position(((point as f64 + fraction) / points as f64 * BAR_STEPS as f64) as u64);
        bar.set_message(format!(
            "point {} of {points}: {errors} errors in {trials} trials",
            point + 1
        ));
        self.stopped = STOP_REQUESTED.load(Ordering::Relaxed);
        if self.stopped { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn note(&mut self, note: &str) {
        let say = || tell(&format!("note: {note}"));
        match &self.bar {
            Some(bar) => bar.suspend(say),
            None => say(),
        }
    }
}
