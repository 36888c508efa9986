//! A network as a Gama file.

use quick_xml::escape::escape;
use rustc_hash::FxHashSet;

use super::clusters::{Group, clusters};
use super::losses::{losses, obstacle};
use super::{KILOMETRE, SQUARE_MILLIMETRES, UNIT_WEIGHT, USUAL_LEVEL, element_of};
use crate::engine::Whitening;
use crate::network::*;
use crate::source::{Diagnostic, Outcome, Span};
use crate::units::{Dimension, Unit, format};

/// In mm. Gama drops an observation that misses the starting values by more, and its default is a
/// metre.
const TOLERANCE: u64 = 1_000_000_000;

/// Starting values that were computed here are rounded to so many parts of a metre.
const STARTING_STEPS: f64 = 1e4;

struct Writer<'a> {
    network: &'a Network,
    text: String,
    at: Span,
}

/// What the file says of a coordinate.
#[derive(Clone, Copy, PartialEq)]
struct Role {
    is_fixed: bool,
    is_constrained: bool,
}

/// To thirteen figures, which drops the rounding error of a change of units.
fn number(value: f64) -> f64 {
    format!("{value:.12e}").parse::<f64>().unwrap_or(value) + 0.0
}

/// The text, and the warnings that go with it.
pub fn write(network: &Network, at: Span) -> Outcome<(String, Vec<Diagnostic>)> {
    let mut writer: Writer<'_> = Writer {
        network,
        text: String::new(),
        at,
    };
    if let Some((what, origin)) = obstacle(network) {
        return Err(writer.cannot(&what, origin));
    }
    writer.line(r#"<?xml version="1.0" encoding="utf-8"?>"#);
    writer.line(r#"<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">"#);
    writer.line(r#"<network axes-xy="ne" angles="left-handed">"#);
    writer.settings();
    writer.line("<points-observations>");
    writer.points()?;
    if network.settings.datum.uses_control() {
        for (_, prior) in network.priors.iter() {
            writer.prior(prior)?;
        }
    }
    for cluster in clusters(network) {
        writer.cluster(&cluster)?;
    }
    writer.line("</points-observations>\n</network>\n</gama-local>");

    let mut warnings: Vec<Diagnostic> = Vec::new();
    for loss in losses(network) {
        warnings.push(Diagnostic::warning(loss, at));
    }
    Ok((writer.text, warnings))
}

impl Writer<'_> {
    fn line(&mut self, line: &str) {
        self.text += line;
        self.text.push('\n');
    }

    fn cannot(&self, what: &str, origin: Span) -> Diagnostic {
        let message: String = format!("a Gama file cannot hold {what}");
        Diagnostic::error(message, self.at).also(origin, "this one")
    }

    /// An attribute that names a station, after a space.
    fn naming(&self, key: &str, station: StationId) -> String {
        format!(" {key}=\"{}\"", escape(self.network.name(station)))
    }

    fn settings(&mut self) {
        let settings: &Settings = &self.network.settings;
        if let Some(title) = &settings.title {
            let title = escape(title.replace(char::is_control, " "));
            self.line(&format!("<description>{title}</description>"));
        }
        let level: f64 = number(settings.confidence.level.unwrap_or(USUAL_LEVEL));
        let actual: &str = if settings.confidence.variance_known {
            "apriori"
        } else {
            "aposteriori"
        };
        // Every sigma is written out, so the unit weight only scales the weights. Gama's tests of
        // rank expect its own.
        self.line(&format!(
            "<parameters sigma-apr=\"{UNIT_WEIGHT}\" conf-pr=\"{level}\" \
             tol-abs=\"{TOLERANCE}\" sigma-act=\"{actual}\"/>"
        ));
    }

    fn points(&mut self) -> Outcome<()> {
        let datum: &Datum = &self.network.settings.datum;
        let named: Option<FxHashSet<Mark>> =
            datum.marks().map(|marks| marks.iter().copied().collect());
        for (id, station) in self.network.stations.iter() {
            let is_named = |axis: Axis| match &named {
                Some(named) => named.contains(&(id, None)) || named.contains(&(id, Some(axis))),
                None => true,
            };
            let [east, north, height] =
                Axis::ALL.map(|axis| role(datum, station, axis, is_named(axis)));
            if east != north {
                let what: &str =
                    "a datum that treats the east and the north of a station differently";
                return Err(self.cannot(what, station.origin));
            }
            self.point(id, east, height);
        }
        Ok(())
    }

    fn point(&mut self, id: StationId, position: Role, height: Role) {
        let network: &Network = self.network;
        let mut fix: String = String::new();
        let mut adj: String = String::new();
        for (role, axes, letters) in [
            (position, &Axis::PLANE[..], "xy"),
            (height, &[Axis::Height], "z"),
        ] {
            if role.is_fixed {
                fix += letters;
            } else if !is_unknown(network, id, axes) {
                continue;
            } else if role.is_constrained {
                adj += &letters.to_ascii_uppercase();
            } else {
                adj += letters;
            }
        }
        let mut attributes: String = self.naming("id", id);
        attributes += &xyz("", Axis::ALL.map(|axis| starting_value(network, id, axis)));
        for (key, letters) in [("fix", fix), ("adj", adj)] {
            if !letters.is_empty() {
                attributes += &format!(" {key}=\"{letters}\"");
            }
        }
        self.line(&format!("<point{attributes}/>"));
    }

    /// Writes whole points or vectors, and returns the rows in the order x, y, z.
    fn triples(&mut self, rows: &[(Geometry, f64)], origin: Span) -> Outcome<Vec<usize>> {
        let mut order: Vec<usize> = Vec::new();
        let mut next: usize = 0;
        while let Some((first, _)) = rows.get(next) {
            let mut parts: [Option<usize>; 3] = [None; 3];
            while let Some((geometry, _)) = rows.get(next) {
                let k: usize = geometry.kind.axes()[0] as usize;
                if geometry.stations() != first.stations() || parts[k].is_some() {
                    break;
                }
                parts[k] = Some(next);
                next += 1;
            }
            let values: [Option<f64>; 3] = parts.map(|part| Some(rows[part?].1));
            let [east, north, height] = parts;
            match *first.stations() {
                [station] if east.is_some() == north.is_some() => {
                    let id: String = self.naming("id", station);
                    self.line(&format!("  <point{id}{}/>", xyz("", values)));
                }
                [from, to] if !parts.contains(&None) => {
                    let ends: String = self.naming("from", from) + &self.naming("to", to);
                    self.line(&format!("  <vec{ends}{}/>", xyz("d", values)));
                }
                _ => return Err(self.cannot("only a part of a vector or of a position", origin)),
            }
            order.extend([north, east, height].into_iter().flatten());
        }
        Ok(order)
    }

    fn prior(&mut self, prior: &Prior) -> Outcome<()> {
        let Some(covariance) = prior.matrix() else {
            return Err(self.cannot(
                "the covariance of so large an adopted network",
                prior.origin,
            ));
        };
        if Whitening::of(covariance.clone()).is_none_or(|whitening| whitening.exact > 0) {
            return Err(self.cannot("a singular prior", prior.origin));
        }
        let mut rows: Vec<(Geometry, f64)> = Vec::new();
        for &(station, axis) in &prior.coordinates {
            let geometry: Geometry = Geometry::new(Kind::COORDINATES[axis as usize], &[station]);
            rows.push((geometry, self.network.coordinate(station, axis)));
        }
        self.line("<coordinates>");
        let order: Vec<usize> = self.triples(&rows, prior.origin)?;
        self.covariance(order.len(), |i, j| {
            covariance[(order[i], order[j])] * SQUARE_MILLIMETRES
        });
        self.line("</coordinates>");
        Ok(())
    }

    fn covariance(&mut self, size: usize, entry: impl Fn(usize, usize) -> f64) {
        let mut band: usize = 0;
        for i in 0..size {
            let last: Option<usize> = (i..size).rposition(|j| entry(i, j) != 0.0);
            band = band.max(last.unwrap_or(0));
        }
        self.line(&format!("  <cov-mat dim=\"{size}\" band=\"{band}\">"));
        for i in 0..size {
            let mut row: String = String::from("   ");
            for j in i..size.min(i + band + 1) {
                row += &format!(" {}", number(entry(i, j)));
            }
            self.line(&row);
        }
        self.line("  </cov-mat>");
    }

    fn cluster(&mut self, ids: &[ObservationId]) -> Outcome<()> {
        let network: &Network = self.network;
        let all: Vec<&Observation> = ids.iter().map(|&id| &network.observations[id]).collect();
        let group: Group = Group::of(all[0].geometry.kind);
        let direction: Option<&Observation> = all
            .iter()
            .copied()
            .find(|one| one.geometry.kind == Kind::Direction);
        let set: Option<Parameter> = direction.and_then(|first| first.geometry.orientation());
        for one in &all {
            let is_of_other_set: bool =
                one.geometry.kind == Kind::Direction && one.geometry.orientation() != set;
            if is_of_other_set || Group::of(one.geometry.kind) != group {
                let what: &str =
                    "one covariance over two sets of directions, or over these different types";
                return Err(self.cannot(what, one.origin));
            }
        }

        let standpoint: Option<StationId> =
            (group == Group::Sights).then(|| direction.unwrap_or(all[0]).geometry.stations()[0]);
        let from: Option<String> = standpoint.map(|station| self.naming("from", station));
        self.line(&format!(
            "<{}{}>",
            group.element(),
            from.unwrap_or_default()
        ));
        if group.holds_triples() {
            let rows: Vec<(Geometry, f64)> = all
                .iter()
                .map(|one| (one.geometry, value(network, one)))
                .collect();
            let order: Vec<usize> = self.triples(&rows, all[0].origin)?;
            let ordered: Vec<ObservationId> = order.into_iter().map(|at| ids[at]).collect();
            self.covariance_of(&ordered);
        } else {
            for one in &all {
                self.observation(one, standpoint);
            }
            if all.iter().any(|one| one.correlation.is_some()) {
                self.covariance_of(ids);
            }
        }
        self.line(&format!("</{}>", group.element()));
        Ok(())
    }

    fn covariance_of(&mut self, ids: &[ObservationId]) {
        let network: &Network = self.network;
        let place_in_correlation = |&id: &ObservationId| -> Option<(CorrelationId, usize)> {
            let correlation: CorrelationId = network.observations[id].correlation?;
            let members: &[ObservationId] = &network.correlations[correlation].members;
            Some((
                correlation,
                members.iter().position(|&member| member == id)?,
            ))
        };
        let places: Vec<Option<(CorrelationId, usize)>> =
            ids.iter().map(place_in_correlation).collect();
        let sigmas: Vec<f64> = ids
            .iter()
            .map(|&id| sigma(network, &network.observations[id]))
            .collect();
        self.covariance(ids.len(), |i, j| {
            let coefficient: f64 = match (places[i], places[j]) {
                (Some((own, row)), Some((other, column))) if own == other => {
                    network.coefficients(own)[(row, column)]
                }
                _ => f64::from(i == j),
            };
            coefficient * sigmas[i] * sigmas[j]
        });
    }

    /// `standpoint` is the station that its group has named already.
    fn observation(&mut self, observation: &Observation, standpoint: Option<StationId>) {
        let geometry: &Geometry = &observation.geometry;
        let keys: &[&str] = match geometry.kind {
            Kind::Angle => &["from", "bs", "fs"],
            _ => &["from", "to"],
        };
        let mut attributes: String = String::new();
        for (&key, &station) in keys.iter().zip(geometry.stations()) {
            if key != "from" || standpoint != Some(station) {
                attributes += &self.naming(key, station);
            }
        }
        let value: f64 = value(self.network, observation);
        let value: String = if geometry.kind.has_length() {
            value.to_string()
        } else {
            format::trimmed(Unit::Gon.amount(value), 11)
        };
        let sigma: f64 = number(sigma(self.network, observation));
        attributes += &format!(" val=\"{value}\" stdev=\"{sigma}\"");
        for (key, value) in [
            ("from_dh", geometry.heights[0]),
            ("to_dh", geometry.heights[1]),
            ("dist", observation.length.unwrap_or(0.0) / KILOMETRE),
        ] {
            if value != 0.0 {
                attributes += &format!(" {key}=\"{}\"", number(value));
            }
        }
        let element: &str = element_of(geometry.kind).unwrap_or_default();
        self.line(&format!("  <{element}{attributes}/>"));
    }
}

/// `is_named` says whether the datum names this coordinate, or takes all.
fn role(datum: &Datum, station: &Station, axis: Axis, is_named: bool) -> Role {
    let is_fixed: bool = match datum {
        Datum::Control | Datum::Mixed(_) => station.is_fixed(axis),
        Datum::Minimal(_) => is_named && station.has(axis),
        Datum::Inner(_) => false,
    };
    let is_constrained: bool = is_named && matches!(datum, Datum::Inner(_) | Datum::Mixed(_));
    Role {
        is_fixed,
        is_constrained,
    }
}

/// Whether Gama is to adjust these coordinates of a station, unless they are fixed.
fn is_unknown(network: &Network, id: StationId, axes: &[Axis]) -> bool {
    let is_observed = |&axis: &Axis| {
        let needs = |&observation: &ObservationId| {
            network.observations[observation]
                .geometry
                .kind
                .axes()
                .contains(&axis)
        };
        network.observations_at(id).iter().any(needs) || network.has_prior(id, axis)
    };
    if axes.iter().any(is_observed) {
        return true;
    }
    // A station that nothing reaches would be lost on the way back, if it had no mark.
    let station: &Station = &network.stations[id];
    let is_idle: bool = !Axis::ALL.iter().any(is_observed) && !station.fixed.contains(&true);
    is_idle && (station.has(axes[0]) || station.axes().next().is_none())
}

/// A planned observation gets the value that the declared coordinates give.
fn value(network: &Network, observation: &Observation) -> f64 {
    match observation.measured {
        Some(measured) => measured,
        None => observation.geometry.evaluate(network).value,
    }
}

/// In cc or mm.
fn sigma(network: &Network, observation: &Observation) -> f64 {
    let unit: Unit = match observation.geometry.kind.dimension() {
        Some(Dimension::ANGLE) => Unit::Cc,
        _ => Unit::Millimetre,
    };
    unit.amount(network.sigma(observation))
}

/// Gama finds fewer starting values by itself, and leaves out a point for which it finds none.
fn starting_value(network: &Network, station: StationId, axis: Axis) -> Option<f64> {
    if let Some(declared) = network.stations[station].coordinate(axis) {
        return Some(declared);
    }
    if network.nominal(station).is_some() {
        return None;
    }
    let computed: f64 = network.place(station, axis)?;
    Some((computed * STARTING_STEPS).round() / STARTING_STEPS)
}

/// x is north.
fn xyz(prefix: &str, [east, north, height]: [Option<f64>; 3]) -> String {
    let mut attributes: String = String::new();
    for (letter, value) in [("x", north), ("y", east), ("z", height)] {
        if let Some(value) = value {
            attributes += &format!(" {prefix}{letter}=\"{}\"", value + 0.0);
        }
    }
    attributes
}
