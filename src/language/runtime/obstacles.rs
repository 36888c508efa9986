//! Asks the engine, and says in a surveyor's terms why it has no answer.

use crate::analysis::{Assessment, closures};
use crate::engine::{Engine, Key, Obstacle, Reach, Solution, find_starts};
use crate::host::memory::Shortage;
use crate::language::write;
use crate::network::*;
use crate::report::quality;
use crate::source::{Diagnostic, Outcome, Span, words};

/// How many lines one message points at, of each kind.
const MOST_MISFITS: usize = 5;
const MOST_CONTRADICTED: usize = 8;
/// A condition that misses by no more than this holds, but for rounding.
const HOLDS: f64 = 1e-9;

pub fn refresh_starts(network: &mut Network) {
    if network.starts_are_stale() {
        network.set_starts(find_starts(network));
    }
}

pub fn solve<'a>(
    engine: &'a mut Engine,
    network: &'a mut Network,
    reach: Reach,
    at: Span,
) -> Outcome<Solution<'a>> {
    // A start that is a little out of date does no harm to work in a hurry.
    if !engine.is_hurried() && network.starts_are_stale() {
        let _task = engine.monitor().task("placing stations");
        refresh_starts(network);
    }
    engine.follow(network.take_changes());
    engine
        .solve(network, reach)
        .map_err(|obstacle| explain(obstacle, network, at))
}

pub fn assess(solution: Solution<'_>, at: Span) -> Outcome<Assessment<'_>> {
    Assessment::new(solution).ok_or_else(|| {
        Diagnostic::error(
            "with no degrees of freedom, the variance cannot be estimated",
            at,
        )
        .also(
            solution.network.settings.confidence_origin,
            "this takes it as unknown",
        )
        .help("add observations, or leave out `variance unknown`")
    })
}

pub fn origin(network: &Network, key: Key) -> Span {
    match key {
        Key::Observation(id) => network.observations[id].origin,
        Key::Correlation(id) => network.correlations[id]
            .members
            .iter()
            .find_map(|&id| network.observations.get(id))
            .map(|member| member.origin)
            .unwrap_or_default(),
        Key::Prior(id) | Key::PartOfPrior(id, _) => network.priors[id].origin,
        Key::Pin(_) => network.settings.datum_origin,
        Key::Condition(id) => network.conditions[id].origin,
    }
}

/// `how_near` says how the need was estimated, such as "about".
pub fn out_of_memory(shortage: Shortage, how_near: &str, at: Span) -> Diagnostic {
    let gigabytes = |bytes: u64| format!("{:.2} GB", bytes as f64 / 1e9);
    let needed: String = gigabytes(shortage.needed);
    let available: String = gigabytes(shortage.available);
    let message = format!("this job needs {how_near} {needed} of memory, and can have {available}");
    Diagnostic::error(message, at).help("close other programs, or use a larger machine")
}

pub fn no_derivative(at: Span) -> Diagnostic {
    Diagnostic::error(
        "this has no value, or no derivative, at the present values",
        at,
    )
    .help("give its stations and quantities starting values nearer the truth")
}

pub fn explain(obstacle: Obstacle, network: &Network, at: Span) -> Diagnostic {
    let at_datum = |message: String| {
        Diagnostic::error(message, network.settings.datum_origin).also(at, "needed here")
    };
    let labels =
        |held: &[Parameter]| words::list(held.iter().map(|&parameter| network.label(parameter)));
    match obstacle {
        Obstacle::Interrupted => {
            Diagnostic::error("interrupted; this statement changed nothing", at)
        }
        Obstacle::OutOfMemory(shortage) => out_of_memory(shortage, "about", at),
        Obstacle::TooLarge => {
            let message: &str = "this network is too large, or too densely joined, to be solved";
            Diagnostic::error(message, at)
        }
        Obstacle::IllConditioned => Diagnostic::error(
            "the sigmas in this network differ too widely for any digit of a result to be sure",
            at,
        )
        .help(
            "in place of a tiny sigma, use `fix` or `condition`; \
             delete observations with a huge one",
        ),
        Obstacle::NoDerivative(key) => no_derivative(origin(network, key)).also(at, "needed here"),
        Obstacle::DatumOnUndetermined(station) => at_datum(format!(
            "the datum holds {}, which the observations do not tie to the rest",
            network.name(station)
        ))
        .help("hold other stations, or observe this one"),
        Obstacle::DatumCount { held, defect } => {
            let count: usize = held.len();
            let amount: &str = if count > defect { "many" } else { "few" };
            at_datum(format!(
                "this holds too {amount} coordinates: {count}, \
                 where the observations leave a defect of {defect}"
            ))
            .help(format!(
                "it holds {}; name a single coordinate as NAME:e, NAME:n or NAME:h",
                labels(&held)
            ))
        }
        Obstacle::DatumSlips {
            held,
            defect,
            minimal,
        } => {
            let advice: &str = if minimal {
                "it can still shift, turn or change scale; hold other coordinates"
            } else {
                "name more stations, at least two that are well apart"
            };
            let held: String = labels(&held);
            at_datum(format!(
                "the network has a defect of {defect}, and {held} cannot take up all of it"
            ))
            .help(advice)
        }
        Obstacle::OffTheEarth(station, place) => network
            .off_the_earth(station, place, network.stations[station].origin)
            .label("the observations put it there")
            .also(at, "needed here"),
        Obstacle::Unlocated => Diagnostic::error(
            "too few stations have coordinates to say where on Earth this network is",
            at,
        )
        .help("give two stations rough coordinates, or one if there are baselines"),
        Obstacle::Contradiction { key, with } => contradiction(network, key, &with),
        Obstacle::NoConvergence(unsettled) => no_convergence(network, &unsettled, at),
    }
}

fn contradiction(network: &Network, key: Key, with: &[Key]) -> Diagnostic {
    let what = if matches!(key, Key::Condition(_)) {
        "condition"
    } else {
        "prior"
    };
    if with.is_empty() {
        let message: String = format!(
            "this {what} cannot be met: it does not hold, \
             and nothing that is free can change that"
        );
        return Diagnostic::error(message, origin(network, key))
            .help("free a station that it names, or start its quantities from other values");
    }
    let others: &str = words::agreeing(with.len(), "another", "others");
    let message: String = format!("this {what} contradicts {others}");
    let mut error: Diagnostic =
        Diagnostic::error(message, origin(network, key)).label("cannot hold");
    for &other in with.iter().take(MOST_CONTRADICTED) {
        error = error.also(origin(network, other), "while this does");
    }
    error.help("correct one of them, or remove it with `delete condition NUMBER`")
}

/// Such as "the position of P and the height of Q".
fn named(network: &Network, parameters: &[Parameter]) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for &parameter in parameters {
        names.push(match parameter.as_coordinate() {
            Some((station, Axis::Height)) => format!("the height of {}", network.name(station)),
            Some((station, _)) => format!("the position of {}", network.name(station)),
            None => network.label(parameter),
        });
    }
    names.dedup();
    names
}

fn no_convergence(network: &Network, unsettled: &[Parameter], at: Span) -> Diagnostic {
    let names = named(network, unsettled);
    let mut error: Diagnostic = Diagnostic::error("the adjustment does not converge", at);
    if !names.is_empty() {
        let verb: &str = words::agreeing(names.len(), "does", "do");
        let them: &str = words::agreeing(names.len(), "it", "them");
        let message: String = format!(
            "{}: {} {verb} not settle",
            error.message(),
            words::list(names)
        );
        error = error.reworded(message).help(format!(
            "first see whether the measurements can give {them}: sights that cross at a good \
             angle, and for a height a level or a zenith angle"
        ));
    }
    for (id, misclosure) in closures::largest_at_start(network, MOST_MISFITS) {
        error = error.also(
            network.observations[id].origin,
            quality::misfit(network, id, misclosure),
        );
    }
    let conditions = network.conditions.iter().map(|(_, condition)| condition);
    let unmet =
        conditions.filter(|condition| condition.misclosure().evaluate(network).value.abs() > HOLDS);
    for condition in unmet.take(MOST_MISFITS) {
        let text: String = write::condition_text(network, condition);
        error = error.also(
            condition.origin,
            format!("{text} does not hold at the start"),
        );
    }
    error
        .help(
            "else look for a blunder in what misses most at the declared values, \
             or for wrong coordinates at its stations",
        )
        .help("`adjust huber` can often see past a blunder")
}

/// Why something that involves these stations has no value.
pub fn undetermined(
    solution: &Solution<'_>,
    what: &str,
    stations: &[StationId],
    at: Span,
) -> Diagnostic {
    Diagnostic::error(format!("{what} is undetermined"), at)
        .helps(crate::analysis::motions::describe(solution, stations))
}

pub fn no_requirement(at: Span) -> Diagnostic {
    Diagnostic::error("nothing is required of this network", at)
        .help("write, for example: require point 10mm; or give stations an accuracy")
}
