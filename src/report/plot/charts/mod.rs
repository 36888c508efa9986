//! Bar charts of residuals and redundancy, and a histogram of w against the normal curve.

mod picture;
mod price;
mod series;
mod terminal;

use super::colouring::{POORLY_CONTROLLED, is_under};
use crate::analysis::reliability::Check;
use crate::analysis::significance::BlunderTest;
use crate::engine::Solution;
use crate::network::{Geometry, Network};
use crate::report::table::Column;
use crate::units::format::fixed;
pub use picture::svg;
pub use price::CostCurve;
pub use terminal::text;

pub use series::{Reading, TimeCharts, Trace};

/// The width of a bin of the histogram.
const BIN: f64 = 0.5;

/// The bins on each side of zero. The outermost take all that lies beyond them.
const BINS: i32 = 9;

/// A value that is at an edge but for its last bits falls on the same side on every machine.
const ROUNDING: f64 = 1e-6;

struct Bar {
    name: String,
    value: f64,
    flagged: bool,
}

pub struct Chart {
    title: String,
    /// What a flag means.
    flag: String,
    bars: Vec<Bar>,
    /// In a histogram, how many values the normal curve is for.
    normal: Option<usize>,
}

impl Chart {
    fn is_histogram(&self) -> bool {
        self.normal.is_some()
    }

    /// An empty bin is no fault.
    fn marks(&self, bar: &Bar) -> bool {
        bar.flagged && (!self.is_histogram() || bar.value > 0.0)
    }
}

pub fn redundancy(solution: &Solution<'_>, checks: &[Check]) -> Vec<Chart> {
    if checks.is_empty() {
        return Vec::new();
    }
    let network: &Network = solution.network;
    let mut bars: Vec<Bar> = Vec::new();
    for check in checks {
        bars.push(Bar {
            name: network.describe(&network.observations[check.observation].geometry),
            value: check.redundancy,
            flagged: is_under(check.redundancy, POORLY_CONTROLLED),
        });
    }
    vec![Chart {
        title: "Redundancy".to_owned(),
        flag: format!("under {POORLY_CONTROLLED}"),
        bars,
        normal: None,
    }]
}

/// One for each kind of unit.
pub fn residuals(solution: &Solution<'_>, checks: &[Check]) -> Vec<Chart> {
    let network: &Network = solution.network;
    let test: BlunderTest = BlunderTest::usual(solution);
    let mut charts: Vec<Chart> = Vec::new();
    for check in checks {
        let Some(residual) = check.residual else {
            continue;
        };
        let geometry: &Geometry = &network.observations[check.observation].geometry;
        let column: Column = Column::small("", network.dimension(geometry), network.settings.units);
        let title: String = format!("Residuals [{}]", column.unit_label());
        let bar: Bar = Bar {
            name: network.describe(geometry),
            value: column.unit.map_or(residual, |unit| unit.amount(residual)),
            flagged: test.rejects(check),
        };
        match charts.iter_mut().find(|chart| chart.title == title) {
            Some(chart) => chart.bars.push(bar),
            None => charts.push(Chart {
                title,
                flag: format!("fails the {} test", test.name),
                bars: vec![bar],
                normal: None,
            }),
        }
    }
    charts
}

pub fn histogram(solution: &Solution<'_>, checks: &[Check]) -> Vec<Chart> {
    let bin_of = |w: f64| ((w / BIN + 0.5 + ROUNDING).floor() as i32).clamp(-BINS, BINS);
    let bins: Vec<i32> = checks
        .iter()
        .filter_map(|check| check.w)
        .map(bin_of)
        .collect();
    if bins.is_empty() {
        return Vec::new();
    }
    let critical: f64 = BlunderTest::w(solution).critical;
    let mut bars: Vec<Bar> = Vec::new();
    for bin in -BINS..=BINS {
        let middle: f64 = f64::from(bin) * BIN;
        let beyond: &str = match bin {
            BINS => "≥",
            _ if bin == -BINS => "≤",
            _ => "",
        };
        bars.push(Bar {
            name: format!("{beyond}{}", fixed(middle, 1)),
            value: bins.iter().filter(|&&own| own == bin).count() as f64,
            flagged: middle.abs() > critical,
        });
    }
    vec![Chart {
        title: format!("w of {} observations, against the normal curve", bins.len()),
        flag: format!("past {}", fixed(critical, 2)),
        bars,
        normal: Some(bins.len()),
    }]
}
