//! Connected parts, and the shifts, turns and changes of scale that they may be free to make.

use nalgebra::{SMatrix, SVector};

use super::model::Model;
use crate::network::{Axis, Parameter, ParameterMap, Role, StationId, Values};

/// An eigenvalue of a Gram matrix below this share of the largest is rounding error.
const ZERO_EIGENVALUE: f64 = 1e-12;
/// A motion that keeps less than this, beside those already taken, is one of them.
const NEW_MOTION: f64 = 1e-5;

/// Shifts in east, north and height; a turn; a change of scale; and two tilts.
pub const MOTIONS: usize = 7;
pub const TURN: usize = 3;

pub type Amounts = SVector<f64, MOTIONS>;
type Square = SMatrix<f64, MOTIONS, MOTIONS>;

/// Parameters that rows join to each other, and to no others.
pub struct Parts {
    pub members: Vec<Vec<Parameter>>,
    pub part_of: ParameterMap<u32>,
}

impl Parts {
    pub fn of(model: &Model) -> Self {
        let parameters: Vec<Parameter> = model.estimated().collect();
        let mut index = ParameterMap::<u32>::default();
        for (at, &p) in parameters.iter().enumerate() {
            index.set(p, at as u32);
        }
        let mut sets = DisjointSets::new(parameters.len());
        for (_, block) in model.blocks() {
            let mut free = block
                .free_parameters()
                .map(|parameter| index.get(parameter) as usize);
            if let Some(first) = free.next() {
                for other in free {
                    sets.join(first, other);
                }
            }
        }
        for (at, pair) in parameters.windows(2).enumerate() {
            if is_same_place(pair[0], pair[1]) {
                sets.join(at, at + 1);
            }
        }
        let mut parts = Self {
            members: Vec::new(),
            part_of: ParameterMap::default(),
        };
        for (at, &parameter) in parameters.iter().enumerate() {
            let part = match sets.first_of(at) {
                first if first < at => parts.part_of.get(parameters[first]),
                _ => {
                    parts.members.push(Vec::new());
                    parts.members.len() as u32 - 1
                }
            };
            parts.part_of.set(parameter, part);
            parts.members[part as usize].push(parameter);
        }
        parts
    }
}

/// Whether these are the east and the north of one station.
pub fn is_same_place(a: Parameter, b: Parameter) -> bool {
    match (a.role(), b.role()) {
        (Role::Coordinate(first, Axis::East), Role::Coordinate(second, Axis::North)) => {
            first == second
        }
        _ => false,
    }
}

/// Union-find, in which each set is known by its first member.
pub struct DisjointSets(Vec<usize>);

impl DisjointSets {
    pub fn new(size: usize) -> Self {
        Self((0..size).collect())
    }

    pub fn first_of(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let a = self.first_of(a);
        let b = self.first_of(b);
        self.0[a.max(b)] = a.min(b);
    }
}

/// Some stations taken as one rigid body. Coordinates are reduced to its centre and its size, since
/// grid coordinates of millions of metres would cost digits.
pub struct Body {
    centre: [f64; 3],
    pub radius: f64,
    /// Whether it has both places and heights.
    spatial: bool,
}

impl Body {
    pub fn around(parameters: &[Parameter], values: &impl Values) -> Self {
        let coordinates = || {
            parameters
                .iter()
                .filter_map(|parameter| parameter.as_coordinate())
        };
        let count = coordinates().count().max(1) as f64;
        let mean = |axis: Axis| {
            coordinates()
                .map(|(s, _)| values.coordinate(s, axis))
                .sum::<f64>()
                / count
        };
        let centre = Axis::ALL.map(mean);
        let reach = |(station, axis): (StationId, Axis)| {
            (values.coordinate(station, axis) - centre[axis as usize]).abs()
        };
        let heights = coordinates()
            .filter(|&(_, axis)| axis == Axis::Height)
            .count();
        Self {
            centre,
            radius: coordinates().map(reach).fold(1.0, f64::max),
            spatial: heights > 0 && heights < coordinates().count(),
        }
    }

    /// How far each motion carries a parameter. The farthest station moves about a metre.
    pub fn motions(&self, parameter: Parameter, values: &impl Values) -> Amounts {
        let mut amounts = Amounts::zeros();
        match parameter.role() {
            Role::Coordinate(station, axis) => {
                let reduced = |axis: Axis| {
                    (values.coordinate(station, axis) - self.centre[axis as usize]) / self.radius
                };
                let [east, north, height] = Axis::ALL.map(reduced);
                let lift = f64::from(self.spatial);
                amounts[axis as usize] = 1.0;
                amounts.as_mut_slice()[TURN..].copy_from_slice(&match axis {
                    Axis::East => [north, east, lift * height, 0.0],
                    Axis::North => [-east, north, 0.0, lift * height],
                    Axis::Height => [0.0, lift * height, -lift * east, -lift * north],
                });
            }
            Role::Orientation(_) => amounts[TURN] = self.radius.recip(),
            Role::Quantity(_) | Role::Nuisance | Role::Grid => {}
        }
        amounts
    }
}

/// The eigenvalues of `gram` that are, or are not, negligible, with their eigenvectors.
pub fn directions(gram: Square, negligible: bool) -> Vec<(f64, Amounts)> {
    let eigen = gram.symmetric_eigen();
    let zero: f64 = ZERO_EIGENVALUE * eigen.eigenvalues.max().max(1.0);
    let mut found: Vec<(f64, Amounts)> = Vec::new();
    for (&value, vector) in eigen
        .eigenvalues
        .iter()
        .zip(eigen.eigenvectors.column_iter())
    {
        if (value <= zero) == negligible {
            found.push((value, vector.into_owned()));
        }
    }
    found
}

/// Coordinates to pin so that no part can move as a whole: far apart, and well observed.
pub fn anchors(model: &Model) -> Vec<Parameter> {
    let parts = Parts::of(model);
    let bodies: Vec<Body> = parts
        .members
        .iter()
        .map(|part| Body::around(part, &model.point))
        .collect();
    let normals: Vec<Square> = normals_of_motions(model, &parts, &bodies);
    let mut anchors: Vec<Parameter> = Vec::new();
    for (part, members) in parts.members.iter().enumerate() {
        let mut onto_free = Square::zeros();
        for (_, motion) in directions(normals[part], true) {
            onto_free += motion * motion.transpose();
        }
        let mut candidates: Vec<(Parameter, Amounts)> = Vec::new();
        for &parameter in members
            .iter()
            .filter(|parameter| parameter.station().is_some())
        {
            candidates.push((
                parameter,
                onto_free * bodies[part].motions(parameter, &model.point),
            ));
        }
        anchors.extend(pick_anchors(model, candidates));
    }
    anchors
}

/// For each part, the normal matrix of its rigid motions, with every row scaled alike.
fn normals_of_motions(model: &Model, parts: &Parts, bodies: &[Body]) -> Vec<Square> {
    let mut places: ParameterMap<u32> = ParameterMap::default();
    let mut motions: Vec<(Amounts, f64)> = Vec::new();
    for (members, body) in parts.members.iter().zip(bodies) {
        for &parameter in members {
            places.set(parameter, motions.len() as u32);
            let is_coordinate: f64 = f64::from(parameter.station().is_some());
            motions.push((body.motions(parameter, &model.point), is_coordinate));
        }
    }
    let mut normals: Vec<Square> = vec![Square::zeros(); bodies.len()];
    for (_, block) in model.blocks() {
        let Some(first) = block.free_parameters().next() else {
            continue;
        };
        let part: usize = parts.part_of.get(first) as usize;
        for row in 0..block.row_count() {
            let mut change = Amounts::zeros();
            let mut size: f64 = 0.0;
            for (parameter, partial) in block.free_terms(row) {
                let (amounts, is_coordinate) = &motions[places.get(parameter) as usize];
                change += amounts * partial;
                size += is_coordinate * partial.abs();
            }
            if size > 0.0 {
                normals[part] += change * (change.transpose() / size.powi(2));
            }
        }
    }
    normals
}

/// Gram-Schmidt with pivoting, over coordinates and the free motions that each would stop.
fn pick_anchors(model: &Model, mut candidates: Vec<(Parameter, Amounts)>) -> Vec<Parameter> {
    let uses = |parameter: Parameter| f64::from(model.uses(parameter));
    let all_uses: f64 = candidates
        .iter()
        .map(|&(parameter, _)| uses(parameter))
        .sum();
    let usual: f64 = all_uses / candidates.len() as f64;
    let merit = |(parameter, motion): &(Parameter, Amounts)| {
        motion.norm() * (uses(*parameter) / usual).min(1.0).powi(2)
    };
    let mut anchors: Vec<Parameter> = Vec::new();
    loop {
        candidates.retain(|(_, motion)| motion.norm() > NEW_MOTION);
        let Some(&(best, motion)) = candidates
            .iter()
            .max_by(|a, b| merit(a).total_cmp(&merit(b)))
        else {
            return anchors;
        };
        anchors.push(best);
        let stopped: Amounts = motion.normalize();
        for (_, motion) in &mut candidates {
            *motion -= stopped * stopped.dot(motion);
        }
    }
}
