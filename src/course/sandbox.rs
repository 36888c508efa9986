//! Runs a script with no files, and with limits on its steps, time, memory and output.

use std::ops::ControlFlow;
use std::sync::{OnceLock, mpsc};
use std::time::Duration;

use crate::engine::Monitor;
use crate::host::{Instant, memory, threads};
use crate::language::{Ending, Event, Session};
use crate::source::{Diagnostic, Severity, Source};

const MEGABYTE: u64 = 1_000_000;
const LOOK_EVERY: Duration = Duration::from_millis(5);
/// How long work that has been told to stop may take to notice.
const GRACE: Duration = Duration::from_secs(2);

pub struct Sandbox {
    /// Of the whole script.
    pub steps: u64,
    pub seconds: u64,
    /// In megabytes, as is `output`.
    pub memory: u64,
    pub output: u64,
    /// Ends the process, when work past a limit does not stop by itself.
    pub abandon: fn(&str) -> !,
}

impl Sandbox {
    /// The limit that so much time and so many megabytes are past, if any.
    fn excess(&self, taken: Duration, grown: u64) -> Option<String> {
        let Self {
            memory, seconds, ..
        } = *self;
        if grown > memory {
            Some(format!(
                "this needs more than the memory limit of {memory} MB"
            ))
        } else if taken > Duration::from_secs(seconds) {
            Some(format!(
                "this takes more than the time limit of {seconds} s"
            ))
        } else {
            None
        }
    }

    /// Interrupts `work` once it has had its time or its memory. It is handed the place where the
    /// reason will be.
    pub(super) fn watch<T>(
        &self,
        monitor: &Monitor,
        work: impl FnOnce(&OnceLock<String>) -> T,
    ) -> T {
        let reason = &OnceLock::new();
        let (done, wait) = mpsc::channel::<()>();
        let started = Instant::now();
        let before = memory::in_use();
        let result = threads::scope(|scope| {
            scope.spawn(move || {
                while wait.recv_timeout(LOOK_EVERY) == Err(mpsc::RecvTimeoutError::Timeout) {
                    let taken = started.elapsed();
                    let grown = memory::in_use().saturating_sub(before) / MEGABYTE;
                    let allowed: Duration = Duration::from_secs(self.seconds);
                    let Some(excess) = self.excess(taken, grown) else {
                        continue;
                    };
                    let reason: &str = reason.get_or_init(|| excess);
                    monitor.interrupt(true);
                    if taken > allowed + GRACE || grown > 2 * self.memory {
                        (self.abandon)(reason);
                    }
                }
            });
            let result = work(reason);
            drop(done);
            result
        });
        monitor.interrupt(false);
        result
    }

    /// A script past a limit ends as one with an error does: the statement is taken back.
    pub fn run(
        &self,
        session: &mut Session,
        source: Source,
        mut listener: impl FnMut(Event) -> ControlFlow<()>,
    ) -> Ending {
        session.seal(self.steps);
        let mut printed: u64 = 0;
        let most: u64 = self.output * MEGABYTE;
        let (ending, mut reason) = self.watch(&session.monitor(), |reason| {
            let ending: Ending = session.run(source, |event| match event {
                Event::Diagnostic(mut error) if error.severity() == Severity::Error => {
                    // It only knows that it was interrupted.
                    if let Some(reason) = reason.get() {
                        error = error.reworded(reason.clone());
                    }
                    listener(Event::Diagnostic(error))
                }
                event => {
                    printed += size(&event);
                    if printed > most {
                        return ControlFlow::Break(());
                    }
                    listener(event)
                }
            });
            (ending, reason.get().cloned())
        });
        if printed > most {
            let limit: u64 = self.output;
            reason = Some(format!(
                "this prints more than the output limit of {limit} MB"
            ));
        }
        // An optimiser takes an interrupt as the word to keep its best, and may be the last
        // statement.
        match reason {
            Some(reason) if ending != Ending::Error => {
                _ = listener(Event::Diagnostic(Diagnostic::general(reason)));
                Ending::Error
            }
            _ => ending,
        }
    }
}

fn size(event: &Event) -> u64 {
    match event {
        Event::Output(output) => output.render(false).len() as u64,
        Event::Diagnostic(found) => found.render(false).len() as u64,
    }
}
