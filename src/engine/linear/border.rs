//! The unknowns that have come since the base: Nickerson's equations 2.2 to 2.4, in square-root
//! form. Each is eliminated before all the older ones, so the rest of the factor stands as it is.
//! A station that hangs on the network then costs no row of the update, and loses no digits.

use nalgebra::DMatrix;

use super::Sparse;

/// A smaller diagonal may be that of a station that its rows do not determine. Its square is the
/// least pivot of a base.
const LEAST_DIAGONAL: f64 = 1e-3;

/// An equation of unit weight: diagonal · x + terms · (earlier slots).
struct Row {
    diagonal: f64,
    terms: Sparse,
}

pub struct Border {
    first_slot: usize,
    rows: Vec<Row>,
}

impl Border {
    pub(super) fn new(first_slot: usize) -> Self {
        Self {
            first_slot,
            rows: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    fn next_slot(&self) -> usize {
        self.first_slot + self.len()
    }

    /// Adds slots that each have a pin, and nothing else.
    pub fn add_pinned(&mut self, count: usize) {
        for _ in 0..count {
            self.rows.push(Row {
                diagonal: 1.0,
                terms: Vec::new(),
            });
        }
    }

    /// Adds the slots that these equations determine, and returns what the equations still say of
    /// the older slots. `None` if they do not determine them all, and then nothing is added.
    pub fn add_determined(&mut self, count: usize, equations: &[Sparse]) -> Option<Vec<Sparse>> {
        let first_new: usize = self.next_slot();
        let (joining, others): (Vec<&Sparse>, Vec<&Sparse>) = equations
            .iter()
            .partition(|terms| terms.iter().any(|&(slot, _)| slot >= first_new));
        if joining.len() < count {
            return None;
        }
        let (slots, mut matrix) = by_columns(&joining, first_new..first_new + count);
        let terms_of = |equation: &[f64]| -> Sparse {
            let terms = slots.iter().copied().zip(equation.iter().copied());
            terms.filter(|&(_, value)| value != 0.0).collect()
        };

        // QR by Givens rotations, from the newest slot back.
        let mut rows: Vec<Row> = Vec::new();
        for pivot in 0..count {
            let place: usize = slots.len() - 1 - pivot;
            for other in pivot + 1..joining.len() {
                rotate(&mut matrix, place, [pivot, other]);
            }
            let diagonal: f64 = matrix[(place, pivot)];
            if diagonal.abs() < LEAST_DIAGONAL {
                return None;
            }
            let terms: Sparse = terms_of(&matrix.column(pivot).as_slice()[..place]);
            rows.push(Row { diagonal, terms });
        }
        self.rows.extend(rows.into_iter().rev());

        let mut rest: Vec<Sparse> = others.into_iter().cloned().collect();
        for equation in matrix.column_iter().skip(count) {
            rest.push(terms_of(equation.as_slice()));
        }
        Some(rest)
    }

    /// The start of a forward solve: its result on the border, and what is left for the base.
    pub(super) fn forward(&self, vector: &Sparse) -> (Vec<f64>, Sparse) {
        let mut own: Vec<f64> = Vec::new();
        let mut rest: Sparse = Vec::new();
        let mut add =
            |own: &mut Vec<f64>, slot: usize, value: f64| match slot.checked_sub(self.first_slot) {
                Some(place) => {
                    own.resize(own.len().max(place + 1), 0.0);
                    own[place] += value;
                }
                None => rest.push((slot, value)),
            };
        for &(slot, value) in vector {
            add(&mut own, slot, value);
        }
        for place in (0..own.len()).rev() {
            if own[place] == 0.0 {
                continue;
            }
            let row: &Row = &self.rows[place];
            let solved: f64 = own[place] / row.diagonal;
            own[place] = solved;
            for &(slot, value) in &row.terms {
                add(&mut own, slot, -value * solved);
            }
        }
        (own, rest)
    }

    /// The end of a backward solve. `of_base` gives its result at a slot of the base.
    pub(super) fn backward(&self, own: &mut [f64], mut of_base: impl FnMut(usize) -> f64) {
        for (place, row) in self.rows.iter().enumerate() {
            let mut sum: f64 = own[place];
            for &(slot, value) in &row.terms {
                let known: f64 = match slot.checked_sub(self.first_slot) {
                    Some(earlier) => own[earlier],
                    None => of_base(slot),
                };
                sum -= value * known;
            }
            own[place] = sum / row.diagonal;
        }
    }
}

/// The slots that some equations have, and the `new` ones, in order; and each equation as a column.
fn by_columns(equations: &[&Sparse], new: std::ops::Range<usize>) -> (Vec<usize>, DMatrix<f64>) {
    let mut slots: Vec<usize> = new.collect();
    for equation in equations {
        slots.extend(equation.iter().map(|&(slot, _)| slot));
    }
    slots.sort_unstable();
    slots.dedup();
    let mut matrix: DMatrix<f64> = DMatrix::zeros(slots.len(), equations.len());
    for (column, equation) in equations.iter().enumerate() {
        for &(slot, value) in *equation {
            matrix[(slots.partition_point(|&other| other < slot), column)] += value;
        }
    }
    (slots, matrix)
}

/// Turns two equations so that the second has nothing at `place`.
fn rotate(matrix: &mut DMatrix<f64>, place: usize, [kept, cleared]: [usize; 2]) {
    if matrix[(place, cleared)] == 0.0 {
        return;
    }
    let length: f64 = matrix[(place, kept)].hypot(matrix[(place, cleared)]);
    let cosine: f64 = matrix[(place, kept)] / length;
    let sine: f64 = matrix[(place, cleared)] / length;
    for row in 0..=place {
        let first: f64 = matrix[(row, kept)];
        let second: f64 = matrix[(row, cleared)];
        matrix[(row, kept)] = cosine * first + sine * second;
        matrix[(row, cleared)] = cosine * second - sine * first;
    }
    matrix[(place, cleared)] = 0.0;
}

#[cfg(test)]
mod tests {
    use super::super::{Update, levelling_line};

    #[test]
    fn a_mark_that_is_levelled_twice_adds_half_a_leg_and_leaves_an_empty_row() {
        let (mut factor, slots) = levelling_line(9);
        let leg = vec![(slots[8], -1.0), (9, 1.0)];
        let rest = factor.border.add_determined(1, &[leg.clone(), leg]);
        assert!(
            rest.unwrap()
                .concat()
                .iter()
                .all(|term| term.1.abs() < 1e-15)
        );

        let halfway = factor.forward(&[vec![(9, 1.0)]]);
        assert!((Update::default().cofactors(&halfway)[(0, 0)] - 9.5).abs() < 1e-12);
        let column: std::collections::HashMap<_, _> =
            factor.backward(&halfway, 0.0).entries(0).collect();
        assert!((column[&9] - 9.5).abs() < 1e-12 && (column[&slots[3]] - 4.0).abs() < 1e-12);
    }

    #[test]
    fn two_marks_that_are_joined_only_to_each_other_are_not_taken() {
        let (mut factor, _) = levelling_line(9);
        let leg = vec![(9, -1.0), (10, 1.0)];
        assert!(
            factor
                .border
                .add_determined(2, &[leg.clone(), leg])
                .is_none()
        );
        assert_eq!(factor.border.len(), 0);
    }
}
