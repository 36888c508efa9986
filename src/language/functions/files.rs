//! The files of a folder, for a loop over epochs.

use std::path::{Path, PathBuf};

use glob::MatchOptions;

use crate::host::files::{folder_of, names_in};
use crate::language::prelude::*;
use crate::source;

/// The same on every system. What starts with a dot is left by some other program.
const MATCHING: MatchOptions = MatchOptions {
    case_sensitive: false,
    require_literal_separator: true,
    require_literal_leading_dot: true,
};

function! {
    /// The paths that match, such as "epochs/*.gsi", in the order of their names.
    #[words("files")]
    pub struct Files {
        pattern: At<Text> = "PATTERN",
    }
}

impl Files {
    fn call(self, job: &mut Job<'_>) -> Outcome<Value> {
        if let Some(guess) = job.guess(Value::Unknown) {
            return Ok(guess);
        }
        let At {
            value: written,
            span,
        } = self.pattern;
        let start_of_name: usize = written.rfind(['/', '\\']).map_or(0, |at| at + 1);
        let (prefix, name) = written.split_at(start_of_name);
        let pattern: glob::Pattern = glob::Pattern::new(name).map_err(|error| {
            Diagnostic::wrong_value(format!("this is no pattern of names: {}", error.msg), span)
        })?;
        let path: PathBuf = job.path(&written, span)?;
        let folder: &Path = folder_of(&path);
        let mut names: Vec<String> = names_in(folder).map_err(|error| {
            Diagnostic::error(
                format!(
                    "cannot read the folder {}: {}",
                    folder.display(),
                    source::reason(&error)
                ),
                span,
            )
        })?;
        names.retain(|name| pattern.matches_with(name, MATCHING));
        if names.is_empty() {
            return Err(Diagnostic::error(
                format!("no file matches {written}"),
                span,
            ));
        }
        names.sort_unstable();
        let paths = names
            .iter()
            .map(|name| Value::Text(format!("{prefix}{name}").into()));
        Value::list(paths.collect(), span)
    }
}
