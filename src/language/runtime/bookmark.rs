//! Lets a front end run some statements for what they say, and then go on as if it had not.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Session;
use crate::language::exercise::rules::Rules;

/// It holds for as long as no `undo` or `redo` runs.
pub struct Bookmark {
    in_log: usize,
    done: usize,
    typed: usize,
    warned: Vec<String>,
    told_once: FxHashSet<String>,
    rules: Option<Arc<Rules>>,
    gives_feedback: bool,
}

impl Session {
    pub(crate) fn bookmark(&self) -> Bookmark {
        let environment = &self.environment;
        Bookmark {
            in_log: self.state.log.len(),
            done: environment.timelines[0].done_count(),
            typed: environment.timelines[0].typed_count(),
            warned: environment.warned.clone(),
            told_once: environment.told_once.clone(),
            rules: environment.course.rules.clone(),
            gives_feedback: environment.gives_feedback,
        }
    }

    pub(crate) fn has_changed_since(&self, bookmark: &Bookmark) -> bool {
        self.state.log.len() != bookmark.in_log
    }

    pub(crate) fn return_to(&mut self, bookmark: Bookmark) {
        let has_changed: bool = self.has_changed_since(&bookmark);
        let environment = &mut self.environment;
        if has_changed {
            self.state.roll_back(bookmark.in_log);
            environment.last_overview = None;
        }
        environment.timelines[0].keep_first(bookmark.done);
        environment.timelines[0].cut_transcript(bookmark.typed);
        environment.warned = bookmark.warned;
        environment.told_once = bookmark.told_once;
        environment.course.rules = bookmark.rules;
        environment.gives_feedback = bookmark.gives_feedback;
    }
}
