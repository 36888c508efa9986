//! Second-order design: fits the weights to a criterion matrix, drops the observations that get
//! none, and scales the rest.

use faer::Mat;
use faer::linalg::solvers::Solve;

use super::dense::{cofactors_of, gradient};
use super::groups::{self, planned_groups};
use super::terms::{Terms, add_outer_product, terms};
use super::trial::Trial;
use super::weight_fit::WeightFit;
use super::{Answer, Criterion, MOST_UNKNOWNS, Refusal};
use crate::analysis::requirements;
use crate::analysis::{Assessment, Status};
use crate::engine::{Solution, Whitening};
use crate::network::*;
use crate::units::{Dimension, Sigma, Unit};

/// The equations of the weights are dense.
const MOST_WEIGHTS: usize = 5000;
/// A number this near to a whole one is whole.
const WHOLE: f64 = 1e-6;
/// Weights are ordered to seven figures, so that the last bits do not choose.
const ORDER_FIGURES: f64 = 1e7;
/// Keeps a weight above zero, and its divisor too.
const TINY: f64 = 1e-30;
/// As a share of the largest entry: far below any digit that shows.
const RIDGE: f64 = 1e-11;
/// The margins at which a requirement is just met.
const JUST_MET: std::ops::Range<f64> = -1e-9..1e-5;
/// The factor on the weights is sought between these, to this share, in so many rounds.
const LEAST_FACTOR: f64 = 1e-8;
const GREATEST_FACTOR: f64 = 1e6;
const FACTOR_TOLERANCE: f64 = 1e-6;
const MOST_ROUNDS: usize = 60;

pub struct Weight {
    pub observation: ObservationId,
    /// From the first fit, which may be negative.
    pub first: f64,
    /// From the last, unless it was dropped.
    pub fitted: Option<f64>,
    /// What the present sigma or instrument would need, unless its centring is too poor.
    pub repetitions: Option<f64>,
}

pub struct Weights {
    pub edits: Vec<Edit>,
    pub weights: Vec<Weight>,
    /// Each station's longest axis with the fitted weights, before they are scaled.
    pub axes: Vec<(StationId, f64)>,
    pub schmitt: f64,
    /// The factor that was applied.
    pub factor: f64,
    /// Those that got no positive weight, and that a station needs.
    pub needed: Vec<ObservationId>,
}

pub fn estimated_coordinates(solution: &Solution<'_>) -> Vec<Parameter> {
    solution
        .estimated()
        .filter(|parameter| parameter.station().is_some())
        .collect()
}

/// The rows of observations that share a weight. A round of directions loses its mean, which
/// eliminates its orientation.
fn rows(solution: &Solution<'_>, coordinates: &[Parameter], group: &[ObservationId]) -> Vec<Terms> {
    let row = |&id: &ObservationId| terms(coordinates, &gradient(solution, id), 1.0);
    let mut rows: Vec<Terms> = group.iter().map(row).collect();
    if solution.network.observations[group[0]].geometry.kind == Kind::Direction {
        let mut less_mean = Terms::new();
        for &(at, partial) in rows.iter().flatten() {
            less_mean.push((at, -partial / group.len() as f64));
        }
        for row in &mut rows {
            row.extend_from_slice(&less_mean);
        }
    }
    rows
}

/// Takes from the wanted normal matrix what the priors already give.
fn subtract_priors(wanted: &mut Mat<f64>, solution: &Solution<'_>, coordinates: &[Parameter]) {
    if !solution.fits_priors() {
        return;
    }
    for (_, prior) in solution.network.priors.iter() {
        let covariance = solution.network.covariance_on_grid(prior);
        let Some(whitening) = covariance.and_then(|one| Whitening::of(one.into_owned())) else {
            continue;
        };
        for shares in whitening.matrix.row_iter() {
            let mut row = Gradient::new();
            for (&(id, axis), &share) in prior.coordinates.iter().zip(shares.iter()) {
                row.push((Parameter::coordinate(id, axis), share));
            }
            add_outer_product(wanted, &terms(coordinates, &row, 1.0), -1.0);
        }
    }
}

/// Takes from the wanted normal matrix what the measured observations already give.
fn subtract_measured(wanted: &mut Mat<f64>, solution: &Solution<'_>, coordinates: &[Parameter]) {
    let network: &Network = solution.network;
    let mut measured: Vec<(Option<Parameter>, ObservationId)> = Vec::new();
    for (id, observation) in network.observations.iter() {
        if observation.measured.is_some() && solution.includes(observation) {
            measured.push((observation.geometry.orientation(), id));
        }
    }
    measured.sort_unstable();
    for round in measured.chunk_by(|(first, _), (second, _)| first.is_some() && first == second) {
        let group: Vec<ObservationId> = round.iter().map(|&(_, id)| id).collect();
        for (row, &id) in rows(solution, coordinates, &group).iter().zip(&group) {
            let weight: f64 = network.sigma(&network.observations[id]).powi(-2);
            add_outer_product(wanted, row, -weight);
        }
    }
}

/// Rounded down to six figures, so that the statement that is printed gives the same result.
fn tidy_sigma(weight: f64, dimension: Dimension, network: &Network) -> f64 {
    let unit: Unit = network
        .settings
        .units
        .small(dimension)
        .unwrap_or(Unit::Metre);
    let amount: f64 = unit.amount(weight.sqrt().recip());
    let last_place: f64 = 10_f64.powi(amount.log10().floor() as i32 - 5);
    let rounded: f64 = (amount / last_place + WHOLE).floor() * last_place;
    unit.to_base(format!("{rounded:.5e}").parse().unwrap_or(amount))
}

fn edits(
    network: &Network,
    groups: &[Vec<ObservationId>],
    weights: &[f64],
    factor: f64,
) -> Vec<Edit> {
    let mut edits: Vec<Edit> = Vec::new();
    for (id, weight) in groups::spread(groups, weights) {
        if weight > 0.0 {
            let mut observation: Observation = network.observations[id].clone();
            let dimension: Dimension = network.dimension(&observation.geometry);
            let sigma: f64 = tidy_sigma(weight * factor, dimension, network);
            observation.weighting = Sigma::constant(sigma).into();
            observation.repeat = 1;
            edits.push(Edit::observation(id, observation));
        } else {
            edits.push(Edit::Observation(id, None));
        }
    }
    edits
}

/// What dropping an observation must not change.
#[derive(PartialEq)]
struct Determinacy {
    stations: usize,
    coordinates: usize,
    defect: usize,
}

impl Determinacy {
    fn of(assessment: &Assessment<'_>) -> Self {
        let mut counts = Self {
            stations: 0,
            coordinates: 0,
            defect: assessment.solution.defect(),
        };
        for precision in assessment.stations() {
            if precision.status != Status::Undetermined {
                counts.stations += 1;
                counts.coordinates += precision.sigmas.iter().flatten().count();
            }
        }
        counts
    }
}

/// The weight of each group.
struct Fitted {
    first: Vec<f64>,
    last: Vec<f64>,
    /// The groups that had to stay.
    needed: Vec<usize>,
}

/// Fits, drops what is negative, and fits again.
fn positive_weights(
    trial: &mut Trial,
    groups: &[Vec<ObservationId>],
    fit: &WeightFit,
) -> Answer<Fitted> {
    let before = Determinacy::of(&trial.assess()?);
    let mut held: Vec<Option<f64>> = vec![None; groups.len()];
    let mut needed: Vec<usize> = Vec::new();
    let first: Vec<f64> = fit.solve(&held);
    let mut last: Vec<f64> = first.clone();
    loop {
        let mut negative: Vec<usize> = (0..groups.len()).collect();
        negative.retain(|&at| held[at].is_none() && last[at] <= 0.0);
        if negative.is_empty() {
            return Ok(Fitted {
                first,
                last,
                needed,
            });
        }
        let sizes: Vec<f64> = (0..groups.len())
            .map(|at| last[at] * fit.size(at))
            .collect();
        let usual: f64 = sizes.iter().map(|size| size.abs()).sum::<f64>() / groups.len() as f64;
        negative.sort_by_key(|&at| (sizes[at] / usual * ORDER_FIGURES).round() as i64);
        for at in negative {
            let undo: Vec<Edit> =
                trial.apply(groups[at].iter().map(|&id| Edit::Observation(id, None)));
            if trial
                .assess()
                .is_ok_and(|after| Determinacy::of(&after) == before)
            {
                held[at] = Some(0.0);
            } else {
                trial.apply(undo);
                held[at] = Some(usual.max(TINY) / fit.size(at).max(TINY));
                needed.push(at);
            }
        }
        last = fit.solve(&held);
    }
}

/// λ = tr(QQ) / tr(QC), which brings the cofactors closest to the criterion: Atia's eq. 9.
fn schmitt_factor(solution: &Solution<'_>, coordinates: &[Parameter], wanted: &Mat<f64>) -> f64 {
    let cofactors: Mat<f64> = cofactors_of(solution, coordinates);
    // The criterion in the datum of Q is Q (Q W Q)⁺ Q. A ridge stands in for the pseudo-inverse.
    let mut middle: Mat<f64> = &cofactors * wanted * &cofactors;
    let ridge: f64 = RIDGE * middle.norm_max();
    for at in 0..coordinates.len() {
        middle[(at, at)] += ridge;
    }
    let criterion: Mat<f64> = &cofactors * middle.partial_piv_lu().solve(&cofactors);
    let trace: f64 = (&cofactors * criterion).diagonal().column_vector().sum();
    cofactors.squared_norm_l2() / trace
}

fn check_suited(solution: &Solution<'_>, weights: usize, coordinates: usize) -> Answer<()> {
    let network: &Network = solution.network;
    if weights > MOST_WEIGHTS {
        return Err(Refusal::TooLarge("weights", MOST_WEIGHTS));
    }
    let mut priors = network.priors.iter();
    if coordinates > MOST_UNKNOWNS || priors.any(|(_, prior)| prior.matrix().is_none()) {
        return Err(Refusal::TooLarge("unknowns", MOST_UNKNOWNS));
    }
    if !network.conditions.is_empty() || !network.quantities.is_empty() {
        return Err(Refusal::Unsuited("conditions or quantities"));
    }
    if network
        .observations
        .iter()
        .any(|(_, observation)| observation.correlation.is_some())
    {
        return Err(Refusal::Unsuited("correlated observations"));
    }
    if !solution.loose_motions().is_empty() {
        return Err(Refusal::Unsuited("undetermined stations"));
    }
    Ok(())
}

/// `None` if the centring alone is too poor for that weight.
fn repetitions_for(weight: f64, variance: Variance) -> Option<f64> {
    let room: f64 = weight.recip() - variance.centring;
    (room > 0.0).then(|| (variance.of_one / room - WHOLE).ceil().max(1.0))
}

fn describe(
    network: &Network,
    groups: &[Vec<ObservationId>],
    fitted: &Fitted,
    factor: f64,
) -> Vec<Weight> {
    let mut weights: Vec<Weight> = Vec::new();
    for (at, group) in groups.iter().enumerate() {
        let last: Option<f64> = Some(fitted.last[at]).filter(|&weight| weight > 0.0);
        for &observation in group {
            let variance: Variance = network.variance(&network.observations[observation]);
            weights.push(Weight {
                observation,
                first: fitted.first[at],
                fitted: last,
                repetitions: last.and_then(|weight| repetitions_for(weight * factor, variance)),
            });
        }
    }
    weights.sort_by_key(|weight| weight.observation);
    weights
}

pub fn optimize(network: &Network, criterion: &Criterion, by_schmitt: bool) -> Answer<Weights> {
    let groups: Vec<Vec<ObservationId>> =
        planned_groups(network, |id| groups::round(&network.observations[id]));
    let mut trial = Trial::new(network);
    let assessment: Assessment<'_> = trial.assess()?;
    let solution: &Solution<'_> = &assessment.solution;
    let has_demands: bool = !requirements::cases_of_precision(&assessment)?.is_empty();
    let coordinates: Vec<Parameter> = estimated_coordinates(solution);
    if groups.is_empty() || coordinates.is_empty() {
        return Err(Refusal::NothingToChange);
    }
    if !has_demands && !by_schmitt {
        return Err(Refusal::NoRequirement);
    }
    check_suited(solution, groups.len(), coordinates.len())?;

    let whole: Mat<f64> = criterion.weights(solution, &coordinates)?;
    let mut wanted: Mat<f64> = whole.clone();
    subtract_priors(&mut wanted, solution, &coordinates);
    subtract_measured(&mut wanted, solution, &coordinates);
    let rows: Vec<Vec<Terms>> = groups
        .iter()
        .map(|group| rows(solution, &coordinates, group))
        .collect();
    let fitted: Fitted = positive_weights(&mut trial, &groups, &WeightFit::new(&rows, &wanted))?;
    let scaled = |factor: f64| edits(network, &groups, &fitted.last, factor);

    trial.apply(scaled(1.0));
    let assessment: Assessment<'_> = trial.assess()?;
    let mut axes: Vec<(StationId, f64)> = Vec::new();
    for precision in assessment.stations() {
        axes.extend(precision.size().map(|size| (precision.station, size)));
    }
    let schmitt: f64 = schmitt_factor(&assessment.solution, &coordinates, &whole);
    let factor: f64 = if by_schmitt {
        schmitt
    } else {
        just_enough(trial, scaled)?
    };
    Ok(Weights {
        edits: scaled(factor),
        weights: describe(network, &groups, &fitted, factor),
        axes,
        schmitt,
        factor,
        needed: fitted
            .needed
            .iter()
            .flat_map(|&at| groups[at].clone())
            .collect(),
    })
}

fn worst_margin(trial: &mut Trial) -> Answer<f64> {
    let mut worst: f64 = 1.0;
    for case in trial.cases_of_precision()? {
        worst = worst.min(case.margin);
    }
    Ok(worst)
}

/// The factor at which the worst requirement of precision is just met. With nothing but these
/// observations, the first guess is exact; priors and measurements make it a search.
fn just_enough(mut trial: Trial, edits: impl Fn(f64) -> Vec<Edit>) -> Answer<f64> {
    let mut too_low: f64 = LEAST_FACTOR;
    let mut enough: f64 = f64::INFINITY;
    let mut factor: f64 = 1.0;
    for round in 0..MOST_ROUNDS {
        trial.apply(edits(factor));
        let margin: f64 = worst_margin(&mut trial)?;
        if margin >= JUST_MET.start {
            enough = factor;
        } else {
            too_low = factor;
        }
        let is_narrow: bool = enough / too_low < 1.0 + FACTOR_TOLERANCE;
        if JUST_MET.contains(&margin) || is_narrow || too_low > GREATEST_FACTOR {
            break;
        }

        // Sigmas go as one over the root of the weights. Where that fails thrice, overshoot and
        // then bisect.
        let is_slow: bool = round > 2;
        let overshoot: f64 = if is_slow { 10.0 } else { 1.0 };
        let guess: f64 = (factor * (1.0 - margin).powi(2) * overshoot).min(10.0 * GREATEST_FACTOR);
        let is_bracketed: bool = enough.is_finite();
        factor = if is_bracketed && (is_slow || !(too_low..enough).contains(&guess)) {
            (too_low * enough).sqrt()
        } else {
            guess
        };
    }
    if enough.is_finite() {
        Ok(enough)
    } else {
        Err(trial.out_of_reach())
    }
}
