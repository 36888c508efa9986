//! A scene as the page takes it. Lengths are in metres.

use std::path::Path;

use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::verdict;
use crate::editor::places::line_of;

use crate::analysis::Ellipse;
use crate::language::Session;
use crate::language::write;
use crate::network::{Kind, LARGEST, Mode, Network, Observation, ObservationId, StationId};
use crate::planning::suggest::Suggestion;
use crate::report::scene::{Line, Scene, Spot};
use crate::units::{Dimension, Scalar, Unit, Units, format};

/// So many observations of one line, and so many suggestions, fit the side panel.
const MOST_ON_A_LINE: usize = 50;
const SUGGESTIONS: usize = 5;

/// The larger ellipses reach this share of a line.
const ELLIPSE_REACH: f64 = 0.3;

const MICROMETRES: f64 = 1e6;

/// Past this many lines, relative ellipses are left out.
const MOST_RELATIVE: usize = 3000;

/// To a micrometre, which keeps a large picture small.
fn axes(ellipse: Option<Ellipse>) -> Option<[f64; 3]> {
    let Ellipse {
        semi_major,
        semi_minor,
        theta,
    } = ellipse?;
    let short = |value: f64| (value * MICROMETRES).round() / MICROMETRES;
    Some([semi_major, semi_minor, theta.unwrap_or(0.0)].map(short))
}

fn shapes(scene: &Scene) -> Value {
    let mut spots: Vec<Value> = Vec::new();
    for spot in &scene.spots {
        spots.push(json!([
            spot.symbol.word(),
            spot.place,
            axes(spot.ellipse),
            spot.interval,
            spot.accuracy,
            spot.meets
        ]));
    }
    let mut relatives: Vec<Option<[f64; 3]>> = Vec::new();
    if scene.lines.len() <= MOST_RELATIVE {
        relatives.extend(scene.lines.iter().map(|line| axes(line.relative)));
    }
    json!({"spots": spots, "relatives": relatives})
}

fn site(scene: &Scene) -> Value {
    let obstacles = scene
        .site
        .obstacles
        .iter()
        .map(|one| json!(one.outline.path()));
    let contours = scene
        .contours_around()
        .into_iter()
        .flat_map(|contour| contour.pieces);
    let setups = (0..scene.spots.len()).filter(|&at| scene.spots[at].is_set_up);
    json!({
        "obstacles": obstacles.collect::<Value>(),
        "contours": contours.map(|piece| json!(piece)).collect::<Value>(),
        "places": scene.site.places,
        "setups": setups.collect::<Value>(),
    })
}

/// Its two ends, and a bit for each family that is observed along it.
fn ends_and_families(line: &Line) -> [usize; 3] {
    let mut families: usize = 0;
    for kind in line.kinds() {
        families |= 1 << kind.family() as usize;
    }
    [line.ends[0], line.ends[1], families]
}

pub fn of(session: &mut Session, path: &Path) -> Value {
    let (scene, error) = match session.scene() {
        Ok(scene) => (scene.for_drawing(), None),
        Err(error) => (
            Scene::bare(session.network()).for_drawing(),
            Some(format!("No result: {}", error.message())),
        ),
    };
    let mut state: Value = verdict::of(&scene, session);
    if let Some(error) = &error {
        state["verdict"] = json!({"good": false, "sentence": format!("{error}.")});
    }
    let movement: Option<Value> = session.findings().and_then(|findings| {
        let page = findings.page();
        let (is_calm, sentence) = page.headline()?;
        Some(json!({"calm": is_calm, "sentence": sentence, "pictures": findings.pictures()}))
    });
    let network = session.network();
    let usual = scene.usual_length();
    let small: Unit = scene
        .units
        .small(Dimension::LENGTH)
        .unwrap_or(Unit::Millimetre);
    let lines: Vec<[usize; 3]> = scene.lines.iter().map(ends_and_families).collect();
    // Each as it is shown, and as a statement needs it.
    let mut names: Vec<Value> = Vec::new();
    for spot in &scene.spots {
        names.push(json!([spot.name, write::name(&spot.name)]));
    }
    let declared_on = |spot: &Spot| line_of(network.stations[spot.id].origin, path, session);
    let rest: Value = json!({
        "declared": scene.spots.iter().map(declared_on).collect::<Value>(),
        "required": verdict::lines_of_requirements(path, session),
        "obstacles": network.obstructions.iter().map(|(_, one)| one.name.as_str()).collect::<Value>(),
    "shapes": shapes(&scene),
    "names": names,
    "lines": lines,
    "site": site(&scene),
        "title": scene.title,
        "confidence": scene.confidence,
        "failure": scene.failure,
        "schematic": scene.schematic,
        "usual": usual,
        "magnification": scene.magnification(ELLIPSE_REACH * usual),
        "unit": [scene.units.length.symbol(), scene.units.length.to_base(1.0)],
        "small": [small.symbol(), small.to_base(1.0)],
        "cost": format::plain(network.cost()),
        "instruments": !network.settings.instruments.is_empty(),
        "candidates": !network.offers.is_empty() && network.settings.mode == Mode::Design,
        "movement": movement,
        "error": error,
    });
    if let (Value::Object(state), Value::Object(rest)) = (&mut state, rest) {
        state.extend(rest);
    }
    state
}

pub fn preview(session: &mut Session, station: &str, place: [f64; 2]) -> Value {
    let is_in_range: bool = place.iter().all(|value| value.abs() <= LARGEST);
    let picture = |session: &mut Session| {
        let scene: Scene = session.scene().ok()?;
        let mut answer: Value = verdict::of(&scene, session);
        answer["shapes"] = shapes(&scene);
        Some(answer)
    };
    let id: Option<StationId> = session
        .network()
        .station_named(station)
        .filter(|_| is_in_range);
    id.and_then(|id| session.with_station_at(id, place, picture))
        .unwrap_or_else(|| json!({"shapes": null}))
}

pub fn line(session: &mut Session, ends: [&str; 2]) -> Value {
    let [Some(from), Some(to)] = ends.map(|name| session.network().station_named(name)) else {
        return json!([]);
    };
    let mut rows: Vec<Value> = Vec::new();
    for id in observations_between(session.network(), from, to) {
        let redundancy: Option<f64> = session.redundancy(id);
        let network: &Network = session.network();
        rows.push(json!({
            "words": write::selection(network, id),
            "sigma": sigma_to_type(network, &network.observations[id]),
            "redundancy": redundancy.map(|share| format::fixed(share, 2)),
        }));
    }
    rows.into()
}

fn observations_between(network: &Network, from: StationId, to: StationId) -> Vec<ObservationId> {
    let mut ids: Vec<ObservationId> = network.observations_at(from).to_vec();
    ids.retain(|&id| {
        let mut lines = network.observations[id].geometry.lines();
        lines.any(|line| line == (from, to) || line == (to, from))
    });
    ids.truncate(MOST_ON_A_LINE);
    ids
}

/// Of one repetition, as `reweight` takes it.
pub(super) fn sigma_to_type(network: &Network, observation: &Observation) -> String {
    let units: Units = network.settings.units;
    let dimension: Dimension = network.dimension(&observation.geometry);
    let sigma: Scalar = Scalar {
        value: network.variance(observation).weight(1.0).sqrt().recip(),
        dimension,
        unit: units.small(dimension),
    };
    format::scalar(sigma, Some(2), units).replace(' ', "")
}

pub fn suggestions(session: &mut Session) -> Value {
    let found: Vec<Suggestion> = match session.additions(2 * SUGGESTIONS) {
        Ok(found) => found,
        Err(error) => return json!({"said": error.message(), "suggestions": []}),
    };
    // A line is offered from either end, and the two look alike on a map.
    let lines_of = |one: &Suggestion| {
        let mut lines: Vec<(Kind, [StationId; 2])> = Vec::new();
        for (_, observation) in &one.observations {
            let kind: Kind = observation.geometry.kind;
            let ends = |(from, to): (StationId, StationId)| {
                if kind.is_reversible() {
                    [from.min(to), from.max(to)]
                } else {
                    [from, to]
                }
            };
            lines.extend(observation.geometry.lines().map(|line| (kind, ends(line))));
        }
        lines.sort_unstable();
        lines
    };
    let mut seen: FxHashSet<Vec<(Kind, [StationId; 2])>> = FxHashSet::default();
    let distinct = found
        .iter()
        .filter(|one| seen.insert(lines_of(one)))
        .take(SUGGESTIONS);
    json!({"suggestions": distinct.map(|one| suggestion(session.network(), one)).collect::<Value>()})
}

fn suggestion(network: &Network, suggestion: &Suggestion) -> Value {
    let statements: Vec<String> = write::additions(network, &suggestion.observations);
    let mut lines: Vec<[&str; 2]> = Vec::new();
    for (_, observation) in &suggestion.observations {
        for (from, to) in observation.geometry.lines() {
            if !network.stations.is_dormant(from) && !network.stations.is_dormant(to) {
                lines.push([network.name(from), network.name(to)]);
            }
        }
    }
    json!({
        "text": statements.join("\n"),
        "lines": lines,
        "cost": format::plain(suggestion.cost),
    })
}
