//! The one sentence that the page always shows, and the requirements behind it.

use std::path::Path;

use serde_json::{Value, json};

use crate::analysis::largest;
use crate::editor::places::line_of;
use crate::language::Session;
use crate::network::Mode;
use crate::report::scene::{Scene, Symbol};
use crate::report::{Output, small};
use crate::source::Outcome;
use crate::source::words::{agreeing, list};
use crate::units::Dimension;

/// Whether it is good, if anything is asked of it, and why.
fn sentence(scene: &Scene, requirements: &Outcome<Output>) -> (Option<bool>, String) {
    let mut parts: Vec<String> = Vec::from_iter(scene.failure.clone());
    let loose: Vec<&str> = scene
        .spots
        .iter()
        .filter(|spot| spot.symbol == Symbol::Undetermined)
        .map(|spot| spot.name.as_str())
        .collect();
    if !loose.is_empty() {
        parts.push(format!(
            "{} {} undetermined.",
            list(&loose),
            agreeing(loose.len(), "is", "are")
        ));
    }
    let mut is_good: Option<bool> = (!parts.is_empty()).then_some(false);
    match requirements.as_ref().map(Output::page) {
        Err(error) => {
            return (
                Some(false),
                format!("The requirements cannot be checked: {}.", error.message()),
            );
        }
        Ok(page) => {
            if let Some((passes, sentence)) = page.headline() {
                is_good = Some(passes && is_good.is_none());
                parts.push(sentence.to_owned());
            }
        }
    }
    if parts.is_empty() {
        let sizes = scene.spots.iter().filter_map(|spot| {
            Some((
                &spot.name,
                spot.ellipse
                    .map(|ellipse| ellipse.semi_major)
                    .or(spot.interval)?,
            ))
        });
        parts.push(match largest(sizes) {
            Some((name, size)) => format!(
                "The weakest station is {name}, at {}. Nothing is required yet.",
                small(size, Dimension::LENGTH, scene.units)
            ),
            None => "There is no new station yet.".to_owned(),
        });
    }
    (is_good, parts.join(" "))
}

/// The fields of the state that a drag changes too.
pub fn of(scene: &Scene, session: &mut Session) -> Value {
    let requirements: Outcome<Output> = session.requirements();
    let (is_good, sentence) = sentence(scene, &requirements);
    let page = requirements.as_ref().map(Output::page).unwrap_or_default();
    json!({
        "verdict": {"good": is_good, "sentence": sentence},
        "margins": page.shown_rows("requirements"),
        "requirements": requirements.map_or_else(|error| json!({"notes": [error.message()]}), |output| json!(output)),
        "adjusted": session.network().settings.mode != Mode::Design,
    })
}

/// The line of the script on which each requirement stands.
pub fn lines_of_requirements(path: &Path, session: &Session) -> Value {
    let mut lines: Value = json!({});
    for requirement in session.network().settings.requirements.iter() {
        lines[&requirement.words] = line_of(requirement.origin, path, session).into();
    }
    lines
}
