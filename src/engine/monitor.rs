//! What long work shares with the outside: a way to stop it, what it is doing, and where its time
//! goes.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::Obstacle;
use crate::host::{Instant, memory};

/// Work that can be stopped, and watched, from another thread.
#[derive(Clone, Default)]
pub struct Monitor {
    interrupted: Arc<AtomicBool>,
    log: Arc<Mutex<Log>>,
}

#[derive(Default)]
struct Log {
    /// The tasks under way, outermost first, each with what it last said of its progress.
    open: Vec<(&'static str, String)>,
    since: Option<Instant>,
    /// For each task: how often it ran, and its time without that of the tasks within it.
    spent: Vec<(&'static str, usize, Duration)>,
}

impl Log {
    /// Puts the time since the last call to the innermost task.
    fn charge(&mut self, runs: usize) {
        let now = Instant::now();
        let since: Option<Instant> = self.since.replace(now);
        let (Some(&(name, _)), Some(since)) = (self.open.last(), since) else {
            return;
        };
        match self.spent.iter_mut().find(|(task, ..)| *task == name) {
            Some((_, count, time)) => {
                *count += runs;
                *time += now - since;
            }
            None => self.spent.push((name, runs, now - since)),
        }
    }
}

/// Lasts as long as a task does.
#[must_use]
pub struct Task(Monitor);

impl Drop for Task {
    fn drop(&mut self) {
        let mut log = self.0.log();
        log.charge(1);
        log.open.pop();
    }
}

impl Task {
    pub fn progress(&self, words: String) {
        self.0.tell(words);
    }
}

/// Counts the work of the present task, which several threads may share.
pub struct Gauge<'a> {
    monitor: &'a Monitor,
    done: AtomicUsize,
    one_percent: usize,
}

impl Gauge<'_> {
    /// `amount` is in entries of a matrix. It also notices an interrupt.
    pub fn advance(&self, amount: usize) -> Result<(), Obstacle> {
        let before: usize = self.done.fetch_add(amount, Ordering::Relaxed);
        let percent: usize = (before + amount) / self.one_percent;
        if percent > before / self.one_percent {
            self.monitor.tell(format!("{}%", percent.min(100)));
            memory::give_back((size_of::<f64>() * 100 * self.one_percent) as u64);
        }
        self.monitor.check()
    }
}

impl Monitor {
    fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn task(&self, name: &'static str) -> Task {
        let mut log = self.log();
        log.charge(0);
        log.open.push((name, String::new()));
        Task(self.clone())
    }

    fn tell(&self, words: String) {
        if let Some((_, progress)) = self.log().open.last_mut() {
            *progress = words;
        }
    }

    pub fn gauge(&self, total: usize) -> Gauge<'_> {
        Gauge {
            monitor: self,
            done: AtomicUsize::new(0),
            one_percent: total.div_ceil(100).max(1),
        }
    }

    /// Runs `work` as a task, unless there has been an interrupt.
    pub fn run<T>(&self, name: &'static str, work: impl FnOnce() -> T) -> Result<T, Obstacle> {
        self.check()?;
        let _task = self.task(name);
        Ok(work())
    }

    /// The innermost task, after any that can tell how far it has got.
    pub fn doing(&self) -> Option<String> {
        let log: MutexGuard<'_, Log> = self.log();
        for (name, progress) in &log.open {
            if !progress.is_empty() {
                return Some(format!("{name}: {progress}"));
            }
        }
        log.open.last().map(|&(name, _)| name.to_owned())
    }

    pub fn spent(&self) -> Vec<(&'static str, usize, Duration)> {
        self.log().spent.clone()
    }

    pub fn interrupt(&self, raised: bool) {
        self.interrupted.store(raised, Ordering::Relaxed);
    }

    pub fn flag(&self) -> Arc<AtomicBool> {
        self.interrupted.clone()
    }

    pub fn check(&self) -> Result<(), Obstacle> {
        if self.interrupted.load(Ordering::Relaxed) {
            Err(Obstacle::Interrupted)
        } else {
            Ok(())
        }
    }
}
