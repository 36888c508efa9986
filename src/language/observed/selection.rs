//! Picks out observations that are in the network, as `delete` and `reweight` name them.

use super::{Grouping, Observed, is_direction, stations};
use crate::language::prelude::*;

/// How many of the observations that match a message points at.
const MOST_LISTED: usize = 8;

/// `directions FROM` alone is every direction from that station.
fn names(subject: &str) -> &'static str {
    match subject {
        "group" => "NAME",
        "last" => "N",
        "directions" => "FROM [TO...]",
        _ => stations(subject),
    }
}

fn is_of_a_type(subject: &str) -> bool {
    !matches!(subject, "group" | "last")
}

arguments! {
    /// As a clause of another statement has it, with no `all`.
    pub struct Target {
        subject: Subject,
        names: Vec<At<StationName>> = names,
        set: Option<Word> = "[set NAME]" if is_direction,
        number: Option<Whole<1, ANY_COUNT>>
            = "[number N]" as "the number of an observation" if is_of_a_type,
    }
}

arguments! {
    pub struct Selection {
        pub target: Target,
        all: Flag = "| [all]" if is_of_a_type,
    }
}

/// How to choose where several observations match.
pub struct Narrowing<'a> {
    pub set: Option<&'a str>,
    pub number: Option<u64>,
    pub all: bool,
    pub advice: &'static str,
}

impl Selection {
    pub fn find(&self, job: &mut Job<'_>) -> Outcome<Vec<ObservationId>> {
        self.target.find(self.all, job)
    }
}

impl Target {
    /// `None` for a group, or the last few.
    pub fn observed(&self) -> Option<Observed> {
        Observed::parse(self.subject.0)
    }

    pub fn span(&self) -> Span {
        span_of(&self.names, Span::default())
    }

    pub fn find(&self, all: bool, job: &mut Job<'_>) -> Outcome<Vec<ObservationId>> {
        let at: Span = self.span();
        let first: &str = &self.names[0].value;
        let Some(observed) = self.observed() else {
            return match self.subject.0 {
                "last" => last_entered(first, job.network(), at),
                _ => in_group(first, job.network(), at),
            };
        };
        let narrowing = Narrowing {
            set: self.set.as_deref(),
            number: self.number,
            all,
            advice: "add `number 1` for the first, and so on, or `all` for every one",
        };
        if observed.kind == Kind::Value {
            let quantity = Parameter::quantity(job.quantity_called(first, at)?);
            let geometry: Geometry = Geometry::new(Kind::Value, &[]).with(quantity);
            return pick(&geometry, &narrowing, job.network(), at);
        }

        let mut stations: Vec<At<StationId>> = Vec::new();
        for name in &self.names {
            stations.push(At::new(
                job.station_called(&name.value, name.span)?,
                name.span,
            ));
        }
        if observed.grouping == Grouping::Round && stations.len() == 1 {
            return directions_from(stations[0].value, &narrowing, job.network(), at);
        }
        if let Some(act) = observed.act() {
            return pick_acts(act, &bare(&stations), &narrowing, job.network(), at);
        }
        let mut picked: Vec<ObservationId> = Vec::new();
        for (geometry, _) in observed.geometries(&stations) {
            picked.extend(pick(&geometry, &narrowing, job.network(), at)?);
        }
        picked.sort_unstable();
        picked.dedup();
        Ok(picked)
    }
}

fn last_entered(count: &str, network: &Network, at: Span) -> Outcome<Vec<ObservationId>> {
    let total: usize = network.observations.len();
    let message =
        || format!("this must be a whole number from 1 to {total}, the number of observations");
    let count: usize = match count.parse() {
        Ok(0) | Err(_) => return Err(Diagnostic::wrong_value(message(), at)),
        Ok(count) if count > total => return Err(Diagnostic::wrong_here(message(), at)),
        Ok(count) => count,
    };
    let newest_first = network.observations.iter().rev().take(count);
    let mut ids: Vec<ObservationId> = newest_first.map(|(id, _)| id).collect();
    ids.reverse();
    Ok(ids)
}

fn in_group(name: &str, network: &Network, at: Span) -> Outcome<Vec<ObservationId>> {
    let mut ids: Vec<ObservationId> = Vec::new();
    for (id, observation) in network.observations.iter() {
        if observation.group_name() == Some(name) {
            ids.push(id);
        }
    }
    if ids.is_empty() {
        let observations = network.observations.iter();
        let groups = observations.filter_map(|(_, observation)| observation.group_name());
        return Err(
            Diagnostic::error(format!("no observation is in the group {name}"), at)
                .maybe_help(words::did_you_mean(name, groups)),
        );
    }
    Ok(ids)
}

fn directions_from(
    station: StationId,
    narrowing: &Narrowing<'_>,
    network: &Network,
    at: Span,
) -> Outcome<Vec<ObservationId>> {
    if narrowing.number.is_some() {
        let message: &str = "`number` needs the station that the directions go to";
        return Err(Diagnostic::wrong_form(message, at));
    }
    let mut found: Vec<ObservationId> = Vec::new();
    for &id in network.observations_at(station) {
        if let Some(set) = network.set_of(&network.observations[id].geometry)
            && set.station == station
            && (narrowing.set.is_none() || set.name.as_deref() == narrowing.set)
        {
            found.push(id);
        }
    }
    if found.is_empty() {
        let mut message: String = format!("there are no directions from {}", network.name(station));
        if let Some(set) = narrowing.set {
            message += &format!(" in set {set}");
        }
        return Err(Diagnostic::error(message, at));
    }
    Ok(found)
}

pub fn pick(
    wanted: &Geometry,
    narrowing: &Narrowing<'_>,
    network: &Network,
    at: Span,
) -> Outcome<Vec<ObservationId>> {
    let mut found: Vec<ObservationId> = network.matching(wanted, narrowing.set);
    // A sight from A to B is not one from B to A.
    let is_sight = |&id: &ObservationId| network.observations[id].act() == Some(Act::Sight);
    let is_that_way =
        |&id: &ObservationId| network.observations[id].geometry.stations() == wanted.stations();
    if narrowing.number.is_none()
        && !narrowing.all
        && found.iter().all(is_sight)
        && found.iter().any(is_that_way)
    {
        found.retain(is_that_way);
    }
    let name: String = with_set(network.describe(wanted), narrowing);
    if found.is_empty() {
        return Err(there_is_no(&name, wanted.stations(), network, at));
    }
    narrow(found, &name, narrowing, network, at)
}

/// Every part of the sights or sessions that are meant.
fn pick_acts(
    act: Act,
    stations: &[StationId],
    narrowing: &Narrowing<'_>,
    network: &Network,
    at: Span,
) -> Outcome<Vec<ObservationId>> {
    let names: Vec<&str> = stations.iter().map(|&id| network.name(id)).collect();
    let name: String = with_set(format!("{} {}", act.word(), names.join(" ")), narrowing);
    let mut firsts: Vec<ObservationId> = network
        .acts_at(act, stations)
        .iter()
        .map(|parts| parts[0])
        .collect();
    if narrowing.set.is_some() {
        let set_of = |id: ObservationId| network.set_of(&network.observations[id].geometry);
        firsts.retain(|&id| set_of(id).and_then(|set| set.name.as_deref()) == narrowing.set);
    }
    if firsts.is_empty() {
        return Err(there_is_no(&name, stations, network, at));
    }
    let picked: Vec<ObservationId> = narrow(firsts, &name, narrowing, network, at)?;
    Ok(picked
        .into_iter()
        .flat_map(|id| network.made_with(id))
        .collect())
}

fn with_set(name: String, narrowing: &Narrowing<'_>) -> String {
    match narrowing.set {
        Some(set) => format!("{name} set {set}"),
        None => name,
    }
}

fn there_is_no(name: &str, stations: &[StationId], network: &Network, at: Span) -> Diagnostic {
    Diagnostic::error(format!("there is no {name}"), at).help(what_there_is(stations, network))
}

/// By `number` or `all`.
fn narrow(
    found: Vec<ObservationId>,
    name: &str,
    narrowing: &Narrowing<'_>,
    network: &Network,
    at: Span,
) -> Outcome<Vec<ObservationId>> {
    let count: usize = found.len();
    let with_matches = |mut error: Diagnostic| {
        for (index, &id) in found.iter().enumerate().take(MOST_LISTED) {
            error = error.also(
                network.observations[id].origin,
                format!("number {}", index + 1),
            );
        }
        error
    };

    if let Some(number) = narrowing.number {
        let Some(&id) = found.get(number as usize - 1) else {
            let verb: &str = words::agreeing(count, "is", "are");
            let message = format!("{name} has no number {number}: there {verb} only {count}");
            return Err(with_matches(Diagnostic::error(message, at)));
        };
        return Ok(vec![id]);
    }
    if count > 1 && !narrowing.all {
        let message: String = format!("{name} matches {count} observations");
        return Err(with_matches(
            Diagnostic::error(message, at).help(narrowing.advice),
        ));
    }
    Ok(found)
}

fn what_there_is(stations: &[StationId], network: &Network) -> String {
    let mut near: Vec<String> = Vec::new();
    if let Some(&first) = stations.first() {
        for &id in network.observations_at(first) {
            let other: &Geometry = &network.observations[id].geometry;
            if stations
                .iter()
                .all(|station| other.stations().contains(station))
            {
                near.push(network.describe(other));
            }
        }
    }
    if near.is_empty() {
        return "`report observations` lists those that there are".to_owned();
    }
    format!(
        "between these stations there is only: {}",
        words::list(near)
    )
}
