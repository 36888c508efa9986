//! Observations as statements. A run is as many of them as one statement can say.

use super::acts::has_one_source;
use super::{Writer, amount, name, number, triangle};
use crate::network::*;
use crate::units::{Dimension, Sigma, Unit, format};

/// The observations that a matrix joins, and that are still there.
struct Joined {
    correlation: CorrelationId,
    members: Vec<ObservationId>,
    /// The row of each in the matrix.
    rows: Vec<usize>,
}

impl Joined {
    fn coefficient(&self, network: &Network, i: usize, j: usize) -> f64 {
        let matrix = &network.correlations[self.correlation].coefficients;
        matrix[(self.rows[i], self.rows[j])]
    }
}

impl Writer<'_> {
    pub(super) fn set_clause(&self, geometry: &Geometry) -> String {
        match self
            .network
            .set_of(geometry)
            .and_then(|set| set.name.as_ref())
        {
            Some(set) => format!(" set {}", name(set)),
            None => String::new(),
        }
    }

    /// The type, the stations and the set.
    fn target(&self, geometry: &Geometry) -> String {
        let mut text: String = geometry.kind.word().to_owned();
        for own in self.network.names_in(geometry) {
            text += &format!(" {}", name(&own));
        }
        text + &self.set_clause(geometry)
    }

    pub(super) fn measured(&self, observation: &Observation) -> Option<String> {
        let value: f64 = observation.measured?;
        let dimension: Dimension = self.network.dimension(&observation.geometry);
        if dimension == Dimension::LENGTH && observation.geometry.kind != Kind::Value {
            Some(self.length(value))
        } else {
            Some(self.large(value, dimension))
        }
    }

    pub(super) fn sigma(&self, sigma: &Sigma, dimension: Dimension) -> String {
        let term = |value: f64, unit: Unit| match unit {
            Unit::Metre => self.small(value, dimension),
            _ => amount(value, &[unit]),
        };
        format::sigma(sigma, Unit::Metre, term)
    }

    /// One clause for the whole run. Where it mixes instruments, `reweight` must follow.
    pub(super) fn weighting(&self, run: &[&Observation]) -> String {
        let network: &Network = self.network;
        let using: String = match run[0].weighting.instrument() {
            Some(id) => format!(" using {}", name(&network.settings.instrument(id).name)),
            None => String::new(),
        };
        if let Weighting::Instrument(_) = run[0].weighting {
            return using;
        }
        let mut sigmas: Vec<String> = Vec::new();
        if let Weighting::Local(local, _) = &run[0].weighting {
            sigmas.extend(
                local
                    .iter()
                    .map(|sigma| self.sigma(sigma, Dimension::LENGTH)),
            );
        } else {
            for observation in run {
                let dimension: Dimension = network.dimension(&observation.geometry);
                sigmas.push(self.sigma(&network.specified(observation), dimension));
            }
        }
        if sigmas.iter().all(|sigma| *sigma == sigmas[0]) {
            format!(" sigma {}{using}", sigmas[0])
        } else {
            format!(" sigma [{}]{using}", sigmas.join(", "))
        }
    }

    /// The clauses of a run of observations. Those that only some need are left to `reweight`.
    pub(super) fn clauses(&self, run: &[&Observation]) -> String {
        self.line_clauses(run[0]) + &self.weighting(run) + &effort(run[0])
    }

    /// Those that say where it runs.
    fn line_clauses(&self, observation: &Observation) -> String {
        let geometry: &Geometry = &observation.geometry;
        let route: Option<f64> = observation.length.filter(|_| geometry.kind == Kind::Level);
        let mut text: String = String::new();
        for (word, length) in [
            ("hi", geometry.heights[0]),
            ("ht", geometry.heights[1]),
            ("length", route.unwrap_or(0.0)),
        ] {
            if length != 0.0 {
                text += &format!(" {word} {}", self.length(length));
            }
        }
        if let Some(scale) = geometry.scale.map(LineScale::get) {
            text += &format!(" scale {}", number(scale));
        }
        if geometry.is_true {
            text += " true";
        }
        text
    }

    /// The same as [`Self::pick`], but a part of a baseline or a position stands for the whole.
    pub(super) fn pick_whole(&self, id: ObservationId) -> String {
        let kind: Kind = self.network.observations[id].geometry.kind;
        self.pick(id, self.network.observations.next_id())
            .replacen(kind.word(), kind.noun(), 1)
    }

    /// Names an observation among those written so far that it could be taken for.
    pub(super) fn pick(&self, id: ObservationId, written_to: ObservationId) -> String {
        let geometry: &Geometry = &self.network.observations[id].geometry;
        let set: Option<&str> = self
            .network
            .set_of(geometry)
            .and_then(|set| set.name.as_deref());
        let mut twins: Vec<ObservationId> = self.network.matching(geometry, set);
        twins.retain(|&twin| twin <= written_to);
        match twins.iter().position(|&twin| twin == id) {
            Some(at) if twins.len() > 1 => format!("{} number {}", self.target(geometry), at + 1),
            _ => self.target(geometry),
        }
    }

    fn starts_with_vector(&self, ids: &[ObservationId]) -> bool {
        let first: &Observation = &self.network.observations[ids[0]];
        let is_part = |(&id, kind): (&ObservationId, Kind)| {
            let part: &Observation = &self.network.observations[id];
            part.geometry == first.geometry.as_kind(kind)
                && part.measured.is_some() == first.measured.is_some()
                && part.group == first.group
        };
        let parts: &[Kind] = first.geometry.kind.parts();
        !parts.is_empty() && ids.len() >= 3 && ids.iter().zip(parts.iter().copied()).all(is_part)
    }

    /// Whether the two are planned directions of one set, or angles of one round.
    fn go_together(&self, first: ObservationId, second: ObservationId) -> bool {
        let a: &Observation = &self.network.observations[first];
        let b: &Observation = &self.network.observations[second];
        if self.is_in_round(a) {
            // Correlated angles that a deletion has parted no longer share a direction.
            return a.correlation == b.correlation && first.index() + 1 == second.index();
        }
        let is_only_planned = |one: &Observation| {
            one.measured.is_none() && one.correlation.is_none() && one.bundle.is_none()
        };
        a.geometry.kind == Kind::Direction
            && a.geometry.parameter == b.geometry.parameter
            && a.geometry.stations() != b.geometry.stations()
            && is_only_planned(a)
            && is_only_planned(b)
            && self.clauses(&[a]) == self.clauses(&[b])
    }

    /// How many of these, from the first on, one statement can say.
    fn run_length(&self, ids: &[ObservationId]) -> usize {
        if let Some(bundle) = self.network.observations[ids[0]].bundle {
            return bundle.count.into();
        }
        if self.starts_with_vector(ids) {
            // A correlation is written straight after its last member.
            let is_cut: bool = ids[..2].iter().any(|&id| self.ended_by(id).is_some());
            return if is_cut { 1 } else { 3 };
        }
        let mut length: usize = 1;
        while length < ids.len() && self.go_together(ids[length - 1], ids[length]) {
            length += 1;
        }
        length
    }

    fn is_in_round(&self, observation: &Observation) -> bool {
        self.network.tie(observation) == Some(Tie::Round)
    }

    /// Those that a matrix joins this observation with, if it is the last of them.
    fn ended_by(&self, id: ObservationId) -> Option<Joined> {
        let observation: &Observation = &self.network.observations[id];
        let correlation: CorrelationId = observation.correlation?;
        if self.network.tie(observation) != Some(Tie::Stated) {
            return None;
        }
        let mut joined: Joined = Joined {
            correlation,
            members: Vec::new(),
            rows: Vec::new(),
        };
        for (row, &member) in self.network.correlations[correlation]
            .members
            .iter()
            .enumerate()
        {
            if self.network.observations.get(member).is_some() {
                joined.members.push(member);
                joined.rows.push(row);
            }
        }
        (joined.members.last() == Some(&id) && joined.members.len() > 1).then_some(joined)
    }

    pub(super) fn observations(&mut self) {
        let ids: Vec<ObservationId> = self.network.observations.ids().collect();
        let mut start: usize = 0;
        while start < ids.len() {
            let end: usize = start + self.run_length(&ids[start..]);
            self.line(format!(
                "observe {}",
                self.run(&ids[start..end], &ids[..end])
            ));
            self.exceptions(&ids[start..end]);
            self.tripod(ids[end - 1]);
            start = end;
        }
    }

    /// After the last sight of a set-up whose height is estimated.
    fn tripod(&mut self, id: ObservationId) {
        let network: &Network = self.network;
        let geometry: &Geometry = &network.observations[id].geometry;
        let Some(quantity) = geometry.tripod else {
            return;
        };
        let is_of_set_up = |&&other: &&ObservationId| {
            let other: &Geometry = &network.observations[other].geometry;
            other.tripod.is_some()
                && other.stations()[0] == geometry.stations()[0]
                && other.heights[0] == geometry.heights[0]
        };
        if network.observations_of(quantity).iter().rfind(is_of_set_up) == Some(&id) {
            let station = self.station(geometry.stations()[0]).into_owned();
            let hi: String = self.length(geometry.heights[0]);
            self.line(format!(
                "tripod {station} hi {hi} name {}",
                name(&network.quantities[quantity].name)
            ));
        }
    }

    /// A run, with the correlation that it completes. `written` ends with the run.
    fn run(&self, ids: &[ObservationId], written: &[ObservationId]) -> String {
        let network: &Network = self.network;
        let run: Vec<&Observation> = ids.iter().map(|&id| &network.observations[id]).collect();
        if let Some(act) = run[0].act() {
            return self.act(act, &run);
        }
        // The sigmas of a baseline are along other axes than its parts, so those need a matrix.
        let needs_matrix: bool = run.len() == 3
            && run[0].geometry.kind.is_geocentric()
            && network.local_sigmas(run[0]).is_none();
        let statement = || {
            if needs_matrix {
                self.vector_with_covariance(&run, |i, j| f64::from(i == j))
            } else {
                self.statement(&run, &self.clauses(&run))
            }
        };
        let Some(joined) = self.ended_by(ids[ids.len() - 1]) else {
            return statement();
        };

        let size: usize = joined.members.len();
        let is_one_vector: bool = size == 3 && joined.members == ids;
        let has_bare_sigma = |one: &&Observation| {
            one.repeat == 1
                && one.weighting.instrument().is_none()
                && !network.specified(one).needs_length()
        };
        if is_one_vector && (needs_matrix || run.iter().all(has_bare_sigma)) {
            return self.vector_with_covariance(&run, |i, j| joined.coefficient(network, i, j));
        }
        let selection: String = match &run[run.len() - 1].group {
            _ if is_one_vector => String::new(),
            Some(group) if !written.ends_with(&joined.members) => {
                format!("\nreweight group {}", name(group))
            }
            _ => format!("\nreweight last {size}"),
        };
        let matrix: String = triangle(size, |i, j| joined.coefficient(network, i, j));
        format!("{}{selection} correlation {matrix}", statement())
    }

    /// The statements for what some of a run do not share with its first.
    fn exceptions(&mut self, ids: &[ObservationId]) {
        let network: &Network = self.network;
        let first: &Observation = &network.observations[ids[0]];
        let last: ObservationId = ids[ids.len() - 1];
        // Sigmas can differ within one statement, but not where they come from.
        let run: Vec<&Observation> = ids.iter().map(|&id| &network.observations[id]).collect();
        let has_stated_all: bool = first.bundle.is_some() && !has_one_source(&run);
        for &id in ids {
            let observation: &Observation = &network.observations[id];
            let Observation { repeat, cost, .. } = *observation;
            let is_said: bool = if has_stated_all {
                matches!(observation.weighting, Weighting::Stated(_))
            } else {
                has_one_source(&[first, observation])
            };
            if !is_said {
                let weighting: String = self.weighting(&[observation]);
                self.line(format!("reweight {}{weighting}", self.pick(id, last)));
            }
            if repeat != first.repeat || cost != first.cost {
                let effort: String = format!("repeat {repeat} cost {}", number(cost));
                self.line(format!("reweight {} {effort}", self.pick(id, last)));
            }
            if !observation.enabled {
                self.line(format!("disable {}", self.pick(id, last)));
            }
        }
    }

    /// As a GNSS processor gives it.
    fn vector_with_covariance(
        &self,
        run: &[&Observation],
        coefficient: impl Fn(usize, usize) -> f64,
    ) -> String {
        let sigma = |k: usize| self.network.specified(run[k]).at(0.0);
        let entry = |i: usize, j: usize| -> f64 {
            let entry: f64 = coefficient(i, j) * sigma(i) * sigma(j);
            // Fourteen figures drop the rounding error of splitting it into sigmas.
            format!("{entry:.13e}").parse().unwrap_or(entry)
        };
        let clauses: String = format!(
            "{} covariance {}{}",
            self.line_clauses(run[0]),
            triangle(3, entry),
            effort(run[0])
        );
        self.statement(run, &clauses)
    }

    /// One observation; or a vector; or directions or correlated angles from one station.
    pub(super) fn statement(&self, run: &[&Observation], clauses: &str) -> String {
        if let Some(act) = run[0].act().filter(|_| run.len() > 1) {
            return self.act(act, run);
        }
        let first: &Geometry = &run[0].geometry;
        let measured: Option<Vec<String>> = run.iter().map(|one| self.measured(one)).collect();
        let values: String = match measured.as_deref() {
            None => String::new(),
            Some([only]) => format!(" = {only}"),
            Some(values) => format!(" = [{}]", values.join(", ")),
        };
        if run.len() == 1 {
            return format!("{}{values}{clauses}", self.target(first));
        }

        let mut stations: Vec<Mark> = first.stations().iter().map(|&id| (id, None)).collect();
        if first.kind.part().is_some() {
            return format!(
                "{}{}{values}{clauses}",
                first.kind.word_of_whole(),
                self.marks(&stations)
            );
        }
        for observation in &run[1..] {
            let target: Option<&StationId> = observation.geometry.stations().last();
            stations.extend(target.map(|&id| (id, None)));
        }
        let names: String = self.marks(&stations);
        if first.kind == Kind::Direction {
            format!(
                "directions{names}{values}{clauses}{}",
                self.set_clause(first)
            )
        } else {
            format!("angles{names}{values}{clauses} correlated")
        }
    }
}

pub(super) fn effort(observation: &Observation) -> String {
    let mut text: String = String::new();
    if observation.repeat != 1 {
        text += &format!(" repeat {}", observation.repeat);
    }
    if observation.cost != 1.0 {
        text += &format!(" cost {}", number(observation.cost));
    }
    if let Some(group) = &observation.group {
        text += &format!(" group {}", name(group));
    }
    text
}
