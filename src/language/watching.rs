//! What the words about movement share: their clauses, and why there may be no analysis.

use super::prelude::*;
use super::runtime::obstacles;
use crate::analysis::monitoring::{MOST_REFERENCE_COORDINATES, Refusal};
use crate::engine::Obstacle;
use crate::units::full_circle;

arguments! {
    pub struct HowWatched {
        pub reference: Vec<At<OfMovement<StationId>>> = "[reference NAME...]",
        along: Option<Angle> = "[along AZIMUTH]",
        is_vertical: Flag = "| [vertical]",
    }
}

impl HowWatched {
    pub fn watch(&self) -> Watch {
        let azimuth: Option<Along> = self
            .along
            .map(|azimuth| Along::Azimuth(full_circle(azimuth)));
        Watch {
            reference: bare(&self.reference),
            along: azimuth.or(self.is_vertical.then_some(Along::Vertical)),
        }
    }
}

/// `epochs` are the networks, each with its place in the script, and `reference` the names.
pub fn explain(
    refusal: Refusal,
    epochs: &[At<&Network>],
    reference: &[At<CompactString>],
    at: Span,
) -> Diagnostic {
    let determined: &str = match epochs.len() {
        1 => "determined in the free network",
        _ => "determined in both epochs",
    };
    let when_free: &str = "fixed marks and priors are set aside here, \
                           so the observations alone must tie it to the rest";
    match refusal {
        Refusal::Engine(epoch, obstacle) => {
            obstacles::explain(obstacle, epochs[epoch].value, epochs[epoch].span)
        }
        Refusal::Interrupted => obstacles::explain(Obstacle::Interrupted, epochs[0].value, at),
        Refusal::NothingInCommon => {
            Diagnostic::error(format!("no station is {determined}"), at).help(when_free)
        }
        Refusal::NotCommon(number) => {
            let At { value: name, span } = &reference[number];
            let near: Option<String> = match epochs[0].value.station_named(name) {
                Some(_) => None,
                None => words::did_you_mean(name, epochs[0].value.station_names()),
            };
            Diagnostic::error(
                format!("{name} cannot be a reference station, as it is not {determined}"),
                *span,
            )
            .help(near.unwrap_or(when_free.to_owned()))
        }
        Refusal::DatumNotHeld(defect) => {
            let motions: String = words::count(defect, "motion");
            let message: String = format!(
                "the reference stations do not hold the datum: \
                 the observations leave {motions} free"
            );
            Diagnostic::error(message, span_of(reference, at))
                .help("name more of them, and some in each separate part")
        }
        Refusal::NoVariance => {
            Diagnostic::error("with no residuals, the variance cannot be estimated", at)
                .help("add observations, or leave out `variance unknown`")
        }
        Refusal::ExactShape => Diagnostic::error(
            "part of the shape of the reference stations has no error, so it cannot be tested",
            at,
        )
        .help("delete the conditions on them, or name other reference stations"),
        Refusal::TooLarge => {
            let message: String = format!(
                "these are too many reference stations: \
                 they may have {MOST_REFERENCE_COORDINATES} coordinates, and fewer in a larger network"
            );
            Diagnostic::error(message, at)
                .help("name those that should be stable, after `reference`")
        }
    }
}
