//! A file of another program stands for a short script, wherever a script can be given.

use std::path::Path;

use super::{read, statement_about};
use crate::formats::raw::ASSUMED_SIGMAS;
use crate::formats::{Content, Format, after_import};
use crate::language::Session;
use crate::language::write::quoted;
use crate::source::{Outcome, Source};

/// `None` if it cannot be read, which the reader will then say.
pub fn content_of(session: &Session, path: &Path) -> Option<Content> {
    Content::of(path, session.read(path).ok()?.text())
}

/// The script at this path, or the one that the file there stands for.
pub fn script(session: &Session, path: &Path) -> Outcome<Source> {
    let content: Option<Content> = if Format::of(path) == Some(Format::Gama) {
        content_of(session, path).or(Some(Content::Gama))
    } else {
        let source: Source = read(session, path)?;
        match source
            .path()
            .and_then(|path| Content::of(path, source.text()))
        {
            job @ Some(Content::Raw(_) | Content::StarNet) => job,
            _ => return Ok(source),
        }
    };
    let import: String = statement_about("import", path);
    let mut lines: Vec<String> = vec![import.clone()];
    lines.extend(content.and_then(after_import));
    if let Some(Content::Raw(_)) = content {
        lines.push("report".to_owned());
        lines.extend(to_go_on_from(&import).map(|line| format!("print {}", quoted(&line))));
    } else {
        lines.push("report all".to_owned());
    }
    Ok(Source::new("command line", lines.join("\n")))
}

fn to_go_on_from(import: &str) -> impl Iterator<Item = String> {
    let instrument: String = format!("instrument mine {ASSUMED_SIGMAS}");
    let lines: [&str; 7] = [
        "# To go on, save these lines as job.nd, and put in your own sigmas and control.",
        &instrument,
        import,
        "grid curved",
        "datum inner   # or, for each control point: move NAME EAST NORTH height H, and: fix NAME",
        "adjust",
        "report",
    ];
    lines.map(str::to_owned).into_iter()
}
