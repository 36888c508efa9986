//! Work that is shared between cores. Results come back in the order of the items, so they do not
//! depend on how many cores there are.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{Builder, Scope};
use std::time::Duration;

use rayon::prelude::*;

/// For work that runs beside the caller's, and ends before the caller goes on.
pub use std::thread::scope;

/// A page has one thread. Work that is shared out is then done on that, in order.
pub const CAN_START: bool = cfg!(not(target_family = "wasm"));

/// Starts a thread with a stack of so many bytes. It fails where memory is short.
pub fn start_in<'scope>(
    scope: &'scope Scope<'scope, '_>,
    stack: usize,
    work: impl FnOnce() + Send + 'scope,
) -> std::io::Result<()> {
    Builder::new().stack_size(stack).spawn_scoped(scope, work)?;
    Ok(())
}

/// Runs `work` on a new stack of `size` bytes, if less than `least` is left.
#[cfg(not(target_family = "wasm"))]
pub fn with_stack<T>(least: usize, size: usize, work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(least, size, work)
}

/// A browser's stack cannot grow. If it runs out, the page starts the engine again.
#[cfg(target_family = "wasm")]
pub fn with_stack<T>(_least: usize, _size: usize, work: impl FnOnce() -> T) -> T {
    work()
}

pub fn both<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    rayon::join(first, second)
}

pub fn map<T: Sync, R: Send>(items: &[T], each: impl Fn(&T) -> R + Sync + Send) -> Vec<R> {
    if let [only] = items {
        return vec![each(only)];
    }
    items.par_iter().map(each).collect()
}

/// `each` is given the number of a run of so many items, and may change them.
pub fn change_in_runs<T: Send, R: Send>(
    items: &mut [T],
    length: usize,
    each: impl Fn((usize, &mut [T])) -> R + Sync + Send,
) -> Vec<R> {
    if items.len() <= length {
        return vec![each((0, items))];
    }
    items.par_chunks_mut(length).enumerate().map(each).collect()
}

/// Waits for work that cannot be stopped. If it becomes unwanted, it is left to finish by itself.
pub fn while_wanted<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
    is_unwanted: impl Fn() -> bool,
) -> Option<T> {
    const LOOK_EVERY: Duration = Duration::from_millis(50);
    if !CAN_START {
        return Some(work());
    }
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || sender.send(work()));
    loop {
        match receiver.recv_timeout(LOOK_EVERY) {
            Err(RecvTimeoutError::Timeout) if !is_unwanted() => {}
            outcome => return outcome.ok(),
        }
    }
}
