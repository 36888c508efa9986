//! Finds what a name stands for in the network, or says what is missing.

use super::{Context, Job};
use crate::language::write;
use crate::network::{Axis, Mode, Network, Nominal, QuantityId, Station, StationId};
use crate::source::{Diagnostic, Outcome, Span, words};

impl Job<'_> {
    pub fn note_mention(&mut self, id: StationId, at: Span) {
        if let Some(mentions) = &mut self.environment.mentions {
            mentions.push((id, at));
        }
    }

    pub fn station_called(&mut self, name: &str, at: Span) -> Outcome<StationId> {
        if let Some(id) = self.network().station_named(name) {
            self.note_mention(id, at);
            return Ok(id);
        }
        if self.is_dry_run() {
            return Ok(self.suppose_station(name));
        }
        let advice: String = if self.state.variable(name).is_some() {
            format!("for the variable {name}, write {{{name}}}")
        } else if let Some(near) = words::did_you_mean(name, self.network().station_names()) {
            near
        } else {
            format!("declare it first: station {} EAST NORTH", write::name(name))
        };
        Err(Diagnostic::error(format!("there is no station {name}"), at).help(advice))
    }

    pub fn quantity_called(&self, name: &str, at: Span) -> Outcome<QuantityId> {
        if let Some(id) = self.network().quantity_named(name) {
            return Ok(id);
        }
        let quantities = self.network().quantities.iter();
        let known = quantities.map(|(_, quantity)| quantity.name.as_str());
        Err(
            Diagnostic::error(format!("there is no quantity {name}"), at)
                .maybe_help(words::did_you_mean(name, known)),
        )
    }

    /// The station must have been declared with this coordinate.
    pub fn require_axis(&self, id: StationId, axis: Axis, at: Span) -> Outcome<()> {
        let station: &Station = &self.network().stations[id];
        if station.has(axis) {
            return Ok(());
        }
        let (lack, form) = match axis {
            Axis::Height => ("height", "height H"),
            Axis::East | Axis::North => ("east and north", "EAST NORTH"),
        };
        let name = write::name(&station.name);
        Err(
            Diagnostic::error(format!("{} has no {lack}", station.name), at)
                .also(station.origin, "declared here")
                .help(format!(
                    "give it a rough value there: station {name} {form}"
                )),
        )
    }

    /// The same, where a starting value will do.
    pub fn require_place(&mut self, id: StationId, axis: Axis, at: Span) -> Outcome<()> {
        // A formula keeps the station itself, and the measurements that place it may be still to
        // come.
        if self.context == Context::Symbolic {
            return Ok(());
        }
        self.refresh_starts();
        let network: &Network = self.network();
        let is_made_up: bool =
            axis != Axis::Height && network.nominal(id) == Some(Nominal::ForHeights);
        // In a design, a starting value is too rough to pass for a result.
        let is_adjusted: bool = network.settings.mode != Mode::Design;
        if is_adjusted && network.is_placed(id, axis) && !is_made_up {
            return Ok(());
        }
        self.require_axis(id, axis, at)
    }

    pub fn require_adjustment(&self) -> Outcome<()> {
        if self.network().settings.mode != Mode::Design {
            return Ok(());
        }
        Err(
            Diagnostic::error("this needs residuals, and a design has none", self.at)
                .help("write `adjust` first"),
        )
    }
}
