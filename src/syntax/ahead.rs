//! Parses a long script on other threads, a little ahead of the statements that are running.
//!
//! Each thread takes a stretch of lines, and supposes that it starts between two statements. Where
//! a block proves that wrong, the stretch is parsed again.

use std::ops::Range;
use std::sync::mpsc;

use super::Reader;
use super::ast::Statement;
use crate::host::threads;
use crate::source::{Diagnostic, Outcome};

/// In bytes.
const STRETCH: usize = 32_000;
const THREADS: usize = 2;
/// A shorter script is parsed before threads could be started.
const LEAST_STRETCHES: usize = 4;
/// How many stretches a thread may get ahead, which bounds the memory that is held.
const MOST_AHEAD: usize = 2;
/// In bytes. pest recurses for each bracket.
const STACK: usize = 64 * 1024 * 1024;

struct Parsed {
    /// Up to the first error.
    statements: Vec<Outcome<Statement>>,
    end: usize,
}

impl Reader<'_> {
    /// Gives each statement to `run`, up to the first error of either.
    pub fn run_ahead(mut self, mut run: impl FnMut(&Statement) -> Outcome<()>) -> Outcome<()> {
        if self.text().len() < LEAST_STRETCHES * STRETCH || !threads::CAN_START {
            for statement in self {
                run(&statement?)?;
            }
            return Ok(());
        }
        let stretches: &[Range<usize>] = &stretches(self.text());
        threads::scope(|scope| {
            let mut receivers: Vec<mpsc::Receiver<Parsed>> = Vec::new();
            let mut returns: Vec<mpsc::Sender<Parsed>> = Vec::new();
            for first in 0..THREADS {
                // What has run goes back to be freed, which takes that off the busiest thread.
                let (returner, returned) = mpsc::channel::<Parsed>();
                returns.push(returner);
                let (sender, receiver) = mpsc::sync_channel(MOST_AHEAD);
                receivers.push(receiver);
                let mut reader: Reader<'_> = self.twin();
                let parse = move || {
                    for stretch in stretches.iter().skip(first).step_by(THREADS) {
                        while returned.try_recv().is_ok() {}
                        // Sending fails once the script has stopped.
                        if sender.send(reader.stretch(stretch.clone())).is_err() {
                            break;
                        }
                    }
                };
                // If it cannot start, nothing is received, and its stretches are parsed below.
                _ = threads::start_in(scope, STACK, parse);
            }

            let mut done: usize = 0;
            for (number, stretch) in stretches.iter().enumerate() {
                let parsed: Parsed = match receivers[number % THREADS].recv() {
                    Ok(parsed) if stretch.start == done => parsed,
                    _ => self.stretch(done..stretch.end),
                };
                done = parsed.end;
                for statement in &parsed.statements {
                    run(statement.as_ref().map_err(Diagnostic::clone)?)?;
                }
                _ = returns[number % THREADS].send(parsed);
            }
            Ok(())
        })
    }

    fn stretch(&mut self, stretch: Range<usize>) -> Parsed {
        self.seek(stretch.start);
        let mut statements: Vec<Outcome<Statement>> = Vec::new();
        while !matches!(statements.last(), Some(Err(_)))
            && let Some(statement) = self.next_before(stretch.end)
        {
            statements.push(statement);
        }
        Parsed {
            statements,
            end: self.offset(),
        }
    }
}

/// Each ends with a line.
fn stretches(text: &str) -> Vec<Range<usize>> {
    let mut stretches: Vec<Range<usize>> = Vec::new();
    let mut start: usize = 0;
    while start < text.len() {
        let beyond: &[u8] = text.as_bytes().get(start + STRETCH..).unwrap_or_default();
        let end: usize = match beyond.iter().position(|&byte| byte == b'\n') {
            Some(line_end) => start + STRETCH + line_end + 1,
            None => text.len(),
        };
        stretches.push(start..end);
        start = end;
    }
    stretches
}
