//! Tells a want of datum from a hinge, where there is some control.
//!
//! Under `datum mixed`, inner constraints may take up only what moves the whole network as one
//! body. A part that can swing while the rest stands still is a hole in the network, and stays
//! undetermined.

use nalgebra::{DMatrix, DVector};
use rustc_hash::FxHashMap;

use super::block::Key;
use super::core_body::Core;
use super::model::Model;
use super::rank::Motion;
use super::rigid::{self, Amounts, Body, DisjointSets, MOTIONS, Parts};
use crate::network::Parameter;

/// A unit motion that misses being rigid by less than this, squared, is rigid.
const RIGID: f64 = 1e-10;

/// For each part, the coordinates that must move with it, and that the observations or the control
/// hold still: those that are held or have a prior, and those of the larger or firmer parts that it
/// is joined to through them.
pub fn at_rest(model: &Model, parts: &Parts, motions: &[Vec<&Motion>]) -> Vec<Vec<Parameter>> {
    let count = parts.members.len();
    let mut joined = DisjointSets::new(count);
    let mut first_at: FxHashMap<Parameter, usize> = FxHashMap::default();
    for (key, block) in model.blocks() {
        let Some(free) = block.free_parameters().next() else {
            continue;
        };
        let part = parts.part_of.get(free) as usize;
        for column in block.columns() {
            let is_control: bool = !column.is_free() || matches!(key, Key::Prior(_));
            if is_control && column.parameter().station().is_some() {
                joined.join(part, *first_at.entry(column.parameter()).or_insert(part));
            }
        }
    }
    let mut control: Vec<Vec<Parameter>> = vec![Vec::new(); count];
    for (parameter, part) in first_at {
        control[joined.first_of(part)].push(parameter);
    }
    // Of parts that are joined, a firm one leads; or else the largest.
    let rank = |part: usize| (motions[part].is_empty(), parts.members[part].len());
    let mut leaders: Vec<usize> = (0..count).collect();
    for part in 0..count {
        let group = joined.first_of(part);
        if rank(part) > rank(leaders[group]) {
            leaders[group] = part;
        }
    }
    let mut all: Vec<Vec<Parameter>> = vec![Vec::new(); count];
    for part in (0..count).filter(|&part| !motions[part].is_empty()) {
        let group = joined.first_of(part);
        all[part] = control[group].clone();
        if leaders[group] != part {
            all[part].extend(
                parts.members[leaders[group]]
                    .iter()
                    .filter(|parameter| parameter.station().is_some()),
            );
        }
        all[part].sort_unstable();
    }
    all
}

/// Leaves a core only those of its motions that are rigid motions of it and of what is `at_rest`,
/// taken together.
pub fn keep_true_defect(core: &mut Core, at_rest: &[Parameter], model: &Model) {
    if at_rest.is_empty() || core.defect.is_empty() {
        return;
    }
    let all: Vec<Parameter> = [&core.coordinates[..], at_rest].concat();
    let whole = Body::around(&all, &model.point);
    let rigid_motions = DMatrix::from_fn(all.len(), MOTIONS, |row, k| {
        whole.motions(all[row], &model.point)[k]
    });
    let mut misses = DMatrix::from_fn(all.len(), core.defect.len(), |row, k| {
        match core.coordinates.get(row) {
            Some(&parameter) => core
                .body
                .motions(parameter, &model.point)
                .dot(&core.defect[k]),
            None => 0.0,
        }
    });
    // Take from each motion its best rigid fit.
    let gram = rigid_motions
        .tr_mul(&rigid_motions)
        .fixed_view::<MOTIONS, MOTIONS>(0, 0)
        .into_owned();
    for (size, along) in rigid::directions(gram, false) {
        let unit: DVector<f64> = &rigid_motions * along / size.sqrt();
        misses -= &unit * unit.tr_mul(&misses);
    }
    let eigen = misses.tr_mul(&misses).symmetric_eigen();
    let kept: Vec<usize> = (0..core.defect.len())
        .filter(|&k| eigen.eigenvalues[k] < RIGID)
        .collect();
    if kept.len() < core.defect.len() {
        let shares = eigen.eigenvectors.select_columns(&kept);
        let blend = |k: usize| -> Amounts {
            core.defect
                .iter()
                .zip(shares.column(k).iter())
                .map(|(motion, &share)| motion * share)
                .sum()
        };
        core.defect = (0..kept.len()).map(blend).collect();
        core.blends = &core.blends * shares;
    }
}
