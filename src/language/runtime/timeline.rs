//! The statements of each block, as `undo`, `redo` and `save typed` see them.

use super::{Interpreter, Job, Undo};
use crate::source::Span;
use crate::units::Units;

/// A statement as `save typed` writes it.
#[derive(Clone, Copy)]
pub struct Typed {
    pub span: Span,
    /// A bare expression, which in a script needs `print`.
    pub printed: bool,
}

/// A statement that changed something.
struct Done {
    span: Span,
    in_log: u32,
    in_transcript: u32,
}

struct Undone {
    span: Span,
    /// What would do it again, last first.
    changes: Vec<Undo>,
    typed: Vec<Typed>,
}

#[derive(Default)]
pub struct Timeline {
    done: Vec<Done>,
    undone: Vec<Undone>,
    /// Where the statement that is running starts in the log.
    pub(super) running_from: usize,
    /// Only a file's own statements are kept.
    pub(super) transcript: Option<Vec<Typed>>,
}

impl Timeline {
    pub(super) fn of_file() -> Self {
        Self {
            transcript: Some(Vec::new()),
            ..Self::default()
        }
    }

    /// Hides the timelines beneath it from `undo`.
    pub(super) fn barrier() -> Self {
        Self {
            running_from: usize::MAX,
            ..Self::default()
        }
    }

    pub(super) fn is_of_file(&self) -> bool {
        self.transcript.is_some()
    }

    pub fn done_count(&self) -> usize {
        self.done.len()
    }

    pub fn undone_count(&self) -> usize {
        self.undone.len()
    }

    /// Puts what has been done out of the reach of `undo` and `redo`.
    pub fn forget(&mut self) {
        self.done.clear();
        self.undone.clear();
    }

    pub(super) fn keep_first(&mut self, count: usize) {
        self.done.truncate(count);
    }

    pub(super) fn typed_count(&self) -> usize {
        self.transcript.as_ref().map_or(0, Vec::len)
    }

    pub(super) fn transcribe(&mut self, typed: &[Typed]) {
        if let Some(transcript) = &mut self.transcript {
            transcript.extend(typed);
        }
    }

    /// Returns what followed the first `count` statements of the transcript.
    pub(super) fn cut_transcript(&mut self, count: usize) -> Vec<Typed> {
        match &mut self.transcript {
            Some(transcript) => transcript.split_off(count.min(transcript.len())),
            None => Vec::new(),
        }
    }

    /// Notes that the running statement changed something.
    pub(super) fn record(&mut self, span: Span, in_transcript: usize) {
        self.done.push(Done {
            span,
            in_log: self.running_from as u32,
            in_transcript: in_transcript as u32,
        });
        self.undone.clear();
    }
}

impl Interpreter<'_> {
    /// That of the innermost block.
    pub fn timeline(&mut self) -> &mut Timeline {
        let timelines: &mut Vec<Timeline> = &mut self.job.environment.timelines;
        let last: usize = timelines.len() - 1;
        &mut timelines[last]
    }

    pub fn is_in_block(&self) -> bool {
        self.job.environment.timelines.len() > 1
    }

    /// Returns the statement that was taken back.
    pub fn undo(&mut self) -> Option<Span> {
        let step: Done = self.timeline().done.pop()?;
        let changes: Vec<Undo> = self.state().roll_back(step.in_log as usize);
        // Questions asked since may make no sense without it.
        let typed: Vec<Typed> = self.timeline().cut_transcript(step.in_transcript as usize);
        self.timeline().undone.push(Undone {
            span: step.span,
            changes,
            typed,
        });
        Some(step.span)
    }

    pub fn redo(&mut self) -> Option<Span> {
        let undone: Undone = self.timeline().undone.pop()?;
        let step = Done {
            span: undone.span,
            in_log: self.job.mark() as u32,
            in_transcript: self.timeline().typed_count() as u32,
        };
        for change in undone.changes.into_iter().rev() {
            self.state().apply_logged(change);
        }
        self.timeline().transcribe(&undone.typed);
        self.timeline().done.push(step);
        Some(undone.span)
    }

    /// Lets an `if` take back the statement before it, as a change of the `if`'s own.
    pub fn undo_before_block(&mut self) -> Option<Span> {
        let end: usize = self.job.mark();
        let inside_out = self.job.environment.timelines.iter().rev();
        let mut untouched = inside_out.take_while(|timeline| timeline.running_from == end);
        let step: &Done = untouched.find_map(|timeline| timeline.done.last())?;
        let span: Span = step.span;
        let changes: Vec<Undo> = self.job.state.log[step.in_log as usize..].to_vec();
        for change in changes.into_iter().rev() {
            self.state().apply_logged(change);
        }
        Some(span)
    }
}

impl Job<'_> {
    /// The statements that stand, as a script.
    pub fn transcript(&self) -> String {
        let mut script: String = String::new();
        for preset in &self.environment.presets {
            if let Some(value) = self.state.scopes[0].get(&preset.name) {
                let value: String = value.show(None, Units::default());
                script += &format!("# Run with --set {}={value}\n", preset.name);
            }
        }
        for timeline in &self.environment.timelines {
            for typed in timeline.transcript.iter().flatten() {
                if typed.printed {
                    script += "print ";
                }
                script += self.environment.sources.text(typed.span);
                script += "\n";
            }
        }
        script
    }
}
