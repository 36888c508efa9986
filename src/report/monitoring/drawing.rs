//! The findings as things to draw.

use rustc_hash::FxHashMap;

use super::{Findings, columns};
use crate::analysis::Ellipse;
use crate::analysis::monitoring::Estimate;
use crate::analysis::monitoring::deformation::{Deformation, Movement};
use crate::analysis::monitoring::series::Track;
use crate::network::Axis;
use crate::report::plot::Plot;
use crate::report::plot::charts::{Reading, TimeCharts, Trace};
use crate::report::scene::{Scene, Symbol};
use crate::units::{Dimension, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Stable,
    Unmoved,
    Moved,
    Untested,
}

impl Standing {
    pub const ALL: [Self; 4] = [Self::Stable, Self::Unmoved, Self::Moved, Self::Untested];

    pub fn words(self) -> &'static str {
        match self {
            Self::Stable => "stable reference",
            Self::Unmoved => "no movement found",
            Self::Moved => "MOVED",
            Self::Untested => "not tested",
        }
    }
}

/// A displacement, with the region in which its test passes.
#[derive(Clone, Copy, Debug)]
pub struct Arrow {
    pub standing: Standing,
    pub in_plan: Option<([f64; 2], Ellipse)>,
    pub rise: Option<(f64, f64)>,
}

impl Arrow {
    fn of(movement: Option<&Movement>) -> Self {
        let displacement: Option<&Estimate> = movement.and_then(|one| one.displacement.as_ref());
        Self {
            standing: match movement {
                Some(one) if one.has_moved() => Standing::Moved,
                Some(one) if one.is_stable => Standing::Stable,
                _ if displacement.is_some() => Standing::Unmoved,
                _ => Standing::Untested,
            },
            in_plan: displacement.and_then(|one| one.in_plan().zip(one.ellipse())),
            rise: displacement
                .and_then(|one| one.along(Axis::Height).zip(one.interval(Axis::Height))),
        }
    }

    /// How far it reaches from its station.
    pub fn reach(&self) -> f64 {
        let across = self
            .in_plan
            .map(|([east, north], ellipse)| east.hypot(north) + ellipse.semi_major);
        let upright = self.rise.map(|(rise, interval)| rise.abs() + interval);
        across.unwrap_or(0.0).max(upright.unwrap_or(0.0))
    }
}

impl Findings {
    /// The latest displacements on the plan.
    pub fn plot(&self) -> Plot {
        let latest: &Deformation = self.series.latest();
        let by_name: FxHashMap<&str, &Movement> = latest
            .stations
            .iter()
            .map(|one| (one.name.as_str(), one))
            .collect();
        let mut scene: Scene = self.scene.clone();
        let mut arrows: Vec<Arrow> = Vec::new();
        for spot in &mut scene.spots {
            let arrow: Arrow = Arrow::of(by_name.get(spot.name.as_str()).copied());
            spot.symbol = Symbol::New;
            spot.accuracy = None;
            spot.is_set_up = false;
            spot.meets = Some(arrow.standing != Standing::Moved);
            // So that a benchmark with no declared height has a place in a diagram.
            spot.height = spot.height.or(arrow.rise.map(|_| 0.0));
            arrows.push(arrow);
        }
        scene.site.places.clear();
        let between: String = format!("from {} to {}", self.first(), self.latest());
        scene.title = Some(match &scene.title {
            Some(title) => format!("{title}: movement {between}"),
            None => format!("Movement {between}"),
        });
        scene.confidence = columns::confidence(&latest.criterion);
        scene.failure = (!latest.has_stable_set())
            .then(|| "The reference stations moved, and there is no telling which.".to_owned());
        Plot {
            arrows,
            ..Plot::of(scene)
        }
    }

    fn trace(&self, track: &Track, unit: Unit) -> Trace {
        let mut readings: Vec<Reading> = Vec::new();
        for (epoch, _, displacement) in self.series.displacements(track) {
            let part = |axis: Axis| {
                Some(
                    [displacement.along(axis)?, displacement.interval(axis)?]
                        .map(|value| unit.amount(value)),
                )
            };
            readings.push(Reading {
                epoch: epoch + 1,
                parts: Axis::ALL.map(part),
                length: unit.amount(displacement.length()),
                has_moved: displacement.is_significant(),
            });
        }
        let speed: Option<String> = track
            .velocity
            .as_ref()
            .filter(|one| one.is_significant())
            .map(|velocity| format!("{} a year", columns::length(velocity.length(), self.units)));
        Trace {
            name: track.name.to_string(),
            remark: speed.unwrap_or_default(),
            readings,
        }
    }

    /// Each station against time, or against the number of the epoch if one has no date.
    pub fn charts(&self) -> TimeCharts {
        let unit: Unit = self
            .units
            .small(Dimension::LENGTH)
            .unwrap_or(Unit::Millimetre);
        let is_dated: bool = self.epochs.iter().all(|epoch| epoch.date.is_some());
        let mut epochs: Vec<(f64, String)> = Vec::new();
        for (number, epoch) in self.epochs.iter().enumerate() {
            epochs.push(
                match epoch.date.zip(self.epochs[0].date).filter(|_| is_dated) {
                    Some((date, first)) => (date.years_since(first), date.to_string()),
                    None => (number as f64, epoch.name.to_string()),
                },
            );
        }
        let limits = self.limits.unwrap_or_default();
        let mut traces: Vec<Trace> = self
            .series
            .tracks
            .iter()
            .map(|track| self.trace(track, unit))
            .collect();
        traces.retain(|trace| !trace.readings.is_empty());
        TimeCharts {
            title: format!("Displacements since {} [{}]", self.first(), unit.symbol()),
            epochs,
            limits: [limits.warning, limits.alarm]
                .map(|limit| limit.map(|limit| unit.amount(limit))),
            traces,
        }
    }

    /// As SVG: the plan, and for a series its charts.
    pub fn pictures(&self) -> Vec<String> {
        let mut pictures: Vec<String> = vec![self.plot().svg()];
        let charts: TimeCharts = self.charts();
        if self.limits.is_some() && !charts.traces.is_empty() {
            pictures.push(charts.svg());
        }
        pictures
    }
}
