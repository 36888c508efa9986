//! The stations of a script: how precise each is, where it is declared, and where it is named.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::live::LiveScript;
use super::places::{Place, Stretch, line_of, offset_of, stretch_of};
use super::said::Said;
use super::tokens::tokens;
use crate::analysis::{Precision, Status, largest};
use crate::engine::Reach;
use crate::language::{InputMode, Session, write};
use crate::network::StationId;
use crate::report::small;
use crate::source::{Source, Span};
use crate::units::{Dimension, Units};

/// As a name is written: perhaps in quotes, and perhaps with an axis.
pub fn station_written(session: &Session, word: &str) -> Option<StationId> {
    let bare: &str = word.trim_matches('"');
    let without_axis = || session.network().station_named(word.rsplit_once(':')?.0);
    session.network().station_named(bare).or_else(without_axis)
}

fn in_words(precision: &Precision, units: Units) -> String {
    let length = |value: f64| small(value, Dimension::LENGTH, units);
    let mut parts: Vec<String> = Vec::new();
    match precision.status {
        Status::Fixed => parts.push("fixed".to_owned()),
        Status::Undetermined => parts.push("undetermined".to_owned()),
        Status::Determined => {}
    }
    parts.extend(precision.ellipse.map(|ellipse| {
        format!(
            "{} × {}",
            length(ellipse.semi_major),
            length(ellipse.semi_minor)
        )
    }));
    parts.extend(
        precision
            .interval
            .map(|interval| format!("height ±{}", length(interval))),
    );
    parts.extend(
        precision
            .meets()
            .map(|meets| if meets { "meets" } else { "FAILS" }.to_owned()),
    );
    parts.join(", ")
}

fn precisions(session: &mut Session, ids: &[StationId]) -> Vec<Precision> {
    let reach: Reach = if ids.len() > 1 {
        Reach::All
    } else {
        Reach::Few
    };
    let found = session.assessed(reach, |assessment| {
        ids.iter().map(|&id| assessment.station(id)).collect()
    });
    found.unwrap_or_default()
}

/// None if the network has no result.
pub fn precision_in_words(session: &mut Session, ids: &[StationId]) -> Vec<String> {
    let units: Units = session.network().settings.units;
    precisions(session, ids)
        .iter()
        .map(|precision| in_words(precision, units))
        .collect()
}

/// For the end of each declaration. One in a loop has the worst of its stations.
pub fn hints(session: &mut Session, path: &Path) -> Vec<(Place, String)> {
    let ids: Vec<StationId> = session.network().stations.ids().collect();
    let mut by_line: BTreeMap<usize, Vec<Precision>> = BTreeMap::new();
    for precision in precisions(session, &ids) {
        let origin: Span = session.network().stations[precision.station].origin;
        if let Some(line) = line_of(origin, path, session) {
            by_line.entry(line).or_default().push(precision);
        }
    }
    let mut hints: Vec<(Place, String)> = Vec::new();
    for (line, all) in by_line {
        let size = |one: &Precision| match one.status {
            Status::Undetermined => f64::MAX,
            _ => one.size().unwrap_or(0.0),
        };
        let Some((worst, _)) = largest(all.iter().map(|one| (one, size(one))))
            .filter(|worst| worst.0.status != Status::Fixed)
        else {
            continue;
        };
        let mut words: String = in_words(worst, session.network().settings.units);
        if all.len() > 1 {
            words = format!(
                "worst of {}, {}: {words}",
                all.len(),
                session.network().name(worst.station)
            );
        }
        let whole: &str = session
            .sources()
            .line(session.network().stations[worst.station].origin);
        let code: &str = whole.split('#').next().unwrap_or(whole).trim_end();
        hints.push((
            Place {
                line,
                character: code.encode_utf16().count(),
            },
            words,
        ));
    }
    hints
}

/// The part of a span that spells this name.
fn spelling_in(span: Span, name: &str, session: &Session) -> Option<Span> {
    let text: &str = session.sources().text(span);
    let words = tokens(text);
    // A declaration starts with its verb.
    let skipped: usize = usize::from(words.len() > 1 && !text.starts_with('"'));
    for word in words.into_iter().skip(skipped) {
        let before_axis: &str = word
            .text
            .rsplit_once(':')
            .filter(|_| !word.text.ends_with('"'))
            .map_or(word.text, |parts| parts.0);
        if before_axis.trim_matches('"') == name {
            let start: usize = span.range().start + word.start;
            return Some(Span::new(span.source, start..start + before_axis.len()));
        }
    }
    None
}

/// The places to write the new name at, with its spelling. An error says why it cannot be done.
pub fn renaming(
    script: &LiveScript,
    session: &Session,
    old: &str,
    new: &str,
) -> Result<(Vec<Stretch>, String), String> {
    let run = |text: &str| {
        let mut trial: Session = session.afresh();
        trial.start_noting_mentions();
        let has_run: bool = Said::default().run(
            &mut trial,
            Source::new("", text).at(script.path()),
            InputMode::Draft,
        );
        has_run.then_some(trial)
    };
    let mut before: Session =
        run(script.text()).ok_or("the script must run before a station can be renamed")?;
    let id: StationId = station_written(&before, old).ok_or("only a station can be renamed")?;
    if before.network().station_named(new).is_some() {
        return Err(format!("there is a station {new} already"));
    }
    let old: String = before.network().name(id).to_owned();
    let mut spans: Vec<Span> = vec![before.network().stations[id].origin];
    spans.extend(
        before
            .take_mentions()
            .into_iter()
            .filter(|mention| mention.0 == id)
            .map(|mention| mention.1),
    );

    let otherwise: String = format!(
        "end the script with: rename {} {}",
        write::name(&old),
        write::name(new)
    );
    let mut places: BTreeSet<Stretch> = BTreeSet::new();
    for span in spans {
        // A name that a loop works out may stand for it too. If that matters, the trial fails.
        let spelt: Option<Span> = spelling_in(span, &old, &before);
        places.extend(spelt.and_then(|span| stretch_of(span, script.path(), &before)));
    }
    let spelling: String = write::name(new).into_owned();
    let mut lines: Vec<String> = script.text().split('\n').map(str::to_owned).collect();
    for place in places.iter().rev() {
        let line: &mut String = &mut lines[place.start.line];
        let range = offset_of(line, place.start.character)..offset_of(line, place.end.character);
        line.replace_range(range, &spelling);
    }
    let counts = |session: &Session| {
        (
            session.network().stations.len(),
            session.network().observations.len(),
        )
    };
    match run(&lines.join("\n")) {
        Some(after)
            if after.network().station_named(new) == Some(id)
                && counts(&after) == counts(&before) =>
        {
            Ok((places.into_iter().collect(), spelling))
        }
        _ => Err(format!(
            "{old} is named in a list, a loop or another file too, so instead {otherwise}"
        )),
    }
}
