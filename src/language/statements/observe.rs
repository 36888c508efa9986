//! `observe`, of anything but a quantity.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::language::observed::matrices::{Joint, Scaling};
use crate::language::observed::terms::{Description, Observations};
use crate::language::observed::{Grouping, Observed, gnss, hindrances, subjects_with_stations};
use crate::language::prelude::*;

fn value_or_list(subject: &str) -> &'static str {
    match Observed::parse(subject).map(|observed| observed.grouping) {
        Some(Grouping::Round | Grouping::Vector | Grouping::Sight(_)) => "[= LIST]",
        Some(Grouping::Session) => "",
        Some(Grouping::One) | None => "[= VALUE]",
    }
}

fn is_round_of_angles(subject: &str) -> bool {
    subject == "angles"
}

statement! {
    /// Adds observations: measured if they have values, and else planned.
    #[words(
        "observe",
        subjects = subjects_with_stations,
        lists_types = true,
        in_submission = Checked
    )]
    pub struct Observe {
        description: Description,
        measurements: Option<Kept<Measurements>> = value_or_list,
        correlated: Flag = "[correlated]" if is_round_of_angles,
        joint: Joint,
        scaling: Scaling,
    }
}

fn tie(members: &mut [Observation], correlation: Correlation, job: &mut Job<'_>) {
    let id: CorrelationId = job.network().correlations.next_id();
    job.edit(Edit::Correlation(id, Some(Arc::new(correlation))));
    for member in members {
        member.correlation = Some(id);
    }
}

impl Observe {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let Self {
            description, joint, ..
        } = &self;
        let named: Span = span_of(&description.stations, job.at);
        joint.refuse_a_sigma_too(&description.precision, job.at)?;
        let has_covariance: bool = joint.covariance.is_some();
        let mut all: Observations =
            description.observations(self.measurements.as_ref(), has_covariance, job)?;
        gnss::check_position(&all, job)?;
        let first: usize = job.network().observations.next_id().index();
        let ids: SmallVec<[ObservationId; 3]> =
            (first..first + all.len()).map(ObservationId::at).collect();

        if self.correlated && all.len() > 1 {
            too_joint("angles", all.len(), named)?;
            tie(&mut all, Correlation::of_round(ids.to_vec()), job);
        } else if joint.is_given() {
            joint.correlate(&mut all, &ids, &description.precision, job)?;
        } else {
            for (parts, ids) in all.chunks_exact_mut(3).zip(ids.chunks(3)) {
                if gnss::has_horizon([0, 1, 2].map(|k| &parts[k]), job.network()) {
                    tie(parts, Correlation::of_horizon(ids.to_vec()), job);
                }
            }
        }
        for (&id, observation) in ids.iter().zip(all) {
            job.network().check_length(&observation, job.at)?;
            job.edit(Edit::observation(id, observation));
        }
        self.scaling.apply_to(&ids, job)?;
        if self.measurements.is_none() {
            hindrances::doubt_terrain(
                description.stations.iter().map(|station| station.value),
                job,
            )?;
            hindrances::warn(ids, |_| true, job)?;
        }
        Ok(())
    }
}
