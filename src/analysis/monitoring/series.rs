//! Many epochs: each station's displacements from the first, its velocity, and its limits.

use compact_str::CompactString;
use nalgebra::{DMatrix, DVector};
use rustc_hash::FxHashMap;

use super::deformation::{Deformation, Movement};
use super::{Criterion, Estimate, Pooled, Refusal};
use crate::analysis::AT_THE_LIMIT;
use crate::network::{Axis, Confidence};

/// On the length of a displacement.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    pub warning: Option<f64>,
    pub alarm: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    Within,
    Warning,
    Alarm,
}

impl Limits {
    pub fn are_set(self) -> bool {
        self.warning.is_some() || self.alarm.is_some()
    }

    pub fn state_of(self, displacement: &Estimate) -> State {
        let passes = |limit: f64| displacement.length() > limit * (1.0 + AT_THE_LIMIT);
        if self.alarm.is_some_and(passes) {
            State::Alarm
        } else if self.warning.is_some_and(passes) {
            State::Warning
        } else {
            State::Within
        }
    }
}

/// One station through the epochs.
#[derive(Clone, Debug)]
pub struct Track {
    pub name: CompactString,
    /// For each epoch after the first: its place among the stations of that comparison.
    pub places: Vec<Option<usize>>,
    /// In metres a year.
    pub velocity: Option<Estimate>,
}

#[derive(Clone, Debug)]
pub struct Series {
    /// Each later epoch against the first.
    pub comparisons: Vec<Deformation>,
    pub tracks: Vec<Track>,
}

impl Series {
    /// `years` has the time of each later epoch since the first, if the epochs have dates.
    pub fn new(
        comparisons: Vec<Deformation>,
        years: Option<&[f64]>,
        confidence: Confidence,
    ) -> Result<Self, Refusal> {
        let mut tracks: Vec<Track> = Vec::new();
        let mut track_of: FxHashMap<&str, usize> = FxHashMap::default();
        let mut residuals: Pooled = comparisons[0].residuals[0];
        for (epoch, comparison) in comparisons.iter().enumerate() {
            residuals = residuals.plus(comparison.residuals[1]);
            for (place, station) in comparison.stations.iter().enumerate() {
                let at: usize = *track_of.entry(&station.name).or_insert(tracks.len());
                if at == tracks.len() {
                    tracks.push(Track {
                        name: station.name.clone(),
                        places: vec![None; comparisons.len()],
                        velocity: None,
                    });
                }
                tracks[at].places[epoch] = Some(place);
            }
        }
        let mut series: Self = Self {
            comparisons,
            tracks,
        };
        if let Some(years) = years {
            let criterion: Criterion = Criterion::new(confidence, residuals)?;
            for at in 0..series.tracks.len() {
                series.tracks[at].velocity = series.velocity(&series.tracks[at], years, &criterion);
            }
        }
        Ok(series)
    }

    pub fn latest(&self) -> &Deformation {
        &self.comparisons[self.comparisons.len() - 1]
    }

    /// The epochs that give the station a displacement, counted from 0 at the second.
    pub fn displacements<'a>(
        &'a self,
        track: &'a Track,
    ) -> impl DoubleEndedIterator<Item = (usize, &'a Movement, &'a Estimate)> {
        track
            .places
            .iter()
            .enumerate()
            .filter_map(|(epoch, place)| {
                let movement: &Movement = &self.comparisons[epoch].stations[(*place)?];
                Some((epoch, movement, movement.displacement.as_ref()?))
            })
    }

    /// A straight line through the station's places. The error of the first epoch is in every
    /// displacement, so that epoch is one more point, at zero, and the line has its own intercept.
    fn velocity(&self, track: &Track, years: &[f64], criterion: &Criterion) -> Option<Estimate> {
        let axes: &'static [Axis] = self
            .displacements(track)
            .map(|(.., one)| one.axes)
            .max_by_key(|axes| axes.len())?;
        let size: usize = axes.len();
        let mut line: Line = Line::new(size);
        let mut of_first: DMatrix<f64> = DMatrix::zeros(size, size);
        let mut count: f64 = 0.0;
        for (epoch, movement, displacement) in self
            .displacements(track)
            .filter(|(.., one)| one.axes == axes)
        {
            let [first, own] = movement.shares.as_ref()?;
            line.add(years[epoch], &displacement.vector, own)?;
            of_first += first;
            count += 1.0;
        }
        line.add(0.0, &DVector::zeros(size), &(of_first / count))?;

        let cofactors: DMatrix<f64> = line.normal.cholesky()?.inverse();
        let velocity: DVector<f64> = cofactors.rows(size, size) * line.right;
        criterion.estimate(
            axes,
            velocity,
            &cofactors.view((size, size), (size, size)).into_owned(),
        )
    }
}

/// The normal equations of an intercept and a velocity.
struct Line {
    normal: DMatrix<f64>,
    right: DVector<f64>,
}

impl Line {
    fn new(axes: usize) -> Self {
        Self {
            normal: DMatrix::zeros(2 * axes, 2 * axes),
            right: DVector::zeros(2 * axes),
        }
    }

    fn add(&mut self, time: f64, place: &DVector<f64>, cofactors: &DMatrix<f64>) -> Option<()> {
        let size: usize = place.len();
        let mut design: DMatrix<f64> = DMatrix::identity(size, 2 * size);
        design.columns_mut(size, size).fill_diagonal(time);
        let weighted: DMatrix<f64> = cofactors.clone().cholesky()?.solve(&design);
        self.normal += weighted.tr_mul(&design);
        self.right += weighted.tr_mul(place);
        Some(())
    }
}
