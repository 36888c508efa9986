//! `reweight`, of observations that are named.

use crate::language::observed;
use crate::language::observed::matrices::{Joint, Scaling};
use crate::language::observed::selection::Selection;
use crate::language::observed::terms::{Precision, Repetitions, Weightings};
use crate::language::prelude::*;

statement! {
    /// Changes what is given, and keeps the rest.
    #[words("reweight group | last", subjects = observed::subjects, in_submission = Checked)]
    pub struct Reweight {
        selection: Selection,
        precision: Precision,
        repetitions: Repetitions,
        joint: Joint,
        scaling: Scaling,
    }
}

impl Reweight {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let Self {
            selection,
            precision,
            repetitions,
            joint,
            scaling,
        } = self;
        if !precision.is_given()
            && !repetitions.is_given()
            && !joint.is_given()
            && !scaling.is_given()
        {
            return Err(Diagnostic::wrong_form(
                "`reweight` needs a new sigma, repeat or cost",
                job.at,
            )
            .help("add, for example: sigma 2mm"));
        }
        joint.refuse_a_sigma_too(&precision, job.at)?;
        let is_uniform = |observed: &observed::Observed| observed.act() != Some(Act::Sight);
        if let Some(observed) = selection.target.observed().filter(is_uniform) {
            precision.check_for(observed.kind, job)?;
            precision.refuse_idle_centring(observed)?;
        }

        let picked: Vec<ObservationId> = selection.find(job)?;
        let mut weightings: Weightings = Weightings::new();
        if precision.is_given() && joint.covariance.is_none() {
            // How many there are depends on the network.
            if precision
                .sigma
                .as_ref()
                .is_some_and(|sigma| sigma.value.items().len() > 1)
            {
                job.refuse_if_in_doubt()?;
            }
            let geometry = |&id: &ObservationId| job.network().observations[id].geometry;
            let geometries: Vec<Geometry> = picked.iter().map(geometry).collect();
            weightings = match selection.target.observed() {
                Some(observed) => precision.weightings_of(observed, &geometries, job)?,
                None => precision.weightings(&geometries, job)?,
            };
        }
        joint.correlate_anew(&picked, &precision, selection.target.span(), job)?;

        for (index, id) in picked.iter().copied().enumerate() {
            job.change_observation(id, |observation| {
                if let Some(weighting) = weightings.get(index) {
                    observation.weighting = weighting.clone();
                }
                repetitions.apply_to(observation);
            });
            job.network()
                .check_length(&job.network().observations[id], job.at)?;
        }
        if precision.is_given() && !joint.is_given() {
            observed::gnss::tie_to_horizons(&picked, selection.target.span(), job)?;
        }
        scaling.apply_to(&picked, job)
    }
}
