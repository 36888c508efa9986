//! A horizontal distance. On the ground, it is that of the grid over the grid's scale.

use super::{Centring, Family, Geometry, Linear, ObservationType};
use crate::earth::{Line, Partials, Sight};
use crate::network::{Axis, Ground, Instrument, Parameter, Values};
use crate::units::{Dimension, Sigma};

pub struct Distance;

impl ObservationType for Distance {
    const WORD: &'static str = "distance";
    const FAMILY: Family = Family::Distance;
    const STATIONS: usize = 2;
    const DIMENSION: Option<Dimension> = Some(Dimension::LENGTH);
    const AXES: &'static [Axis] = &Axis::PLANE;
    const IS_SCALED: bool = true;
    const IS_POSITIVE: bool = true;

    fn evaluate(geometry: &Geometry, values: &impl Values) -> Linear {
        let [from, to] = geometry.ends();
        let line: Line = values.line(from, to);
        // The parameter is the scale less one.
        let excess: Option<Parameter> = geometry.parameter.filter(|_| geometry.scale.is_none());
        let of_job: f64 = 1.0 + excess.map_or(0.0, |excess| values.value(excess));
        let scale: f64 = geometry.scale.map_or(of_job, |own| own.get());
        let on_the_ground: f64 = line.length() / scale;

        let Partials { by_east, by_north } = line.length_partials();
        let partials = [
            (Axis::East, by_east / scale),
            (Axis::North, by_north / scale),
        ];
        let mut distance: Linear = Linear::of_line(on_the_ground, from, to, &partials);
        if let Some(excess) = excess {
            distance.gradient.push((excess, -on_the_ground / scale));
        }
        distance
    }

    /// The chord between the two normals, at the mean height of the marks.
    fn on_the_earth(geometry: &Geometry, ground: &Ground<'_, impl Values>) -> Option<Linear> {
        let [from, to] = geometry.ends();
        let chord: Sight = Sight::level_between(&*ground.site(from)?, &*ground.site(to)?);
        Some(ground.linear(chord.length(), [from, to]))
    }

    fn sigma_with(instrument: &Instrument) -> Option<Sigma> {
        instrument.distance.clone()
    }

    fn centring_variance(_: &Geometry, centring: Centring, _: &impl Values) -> f64 {
        centring.both_ends()
    }
}

#[cfg(test)]
mod tests {
    use crate::network::geometry::tests::laid_out;
    use crate::network::{Kind, Parameter};

    /// On the central meridian of UTM, a kilometre of ground is 999.6 m of grid.
    #[test]
    fn the_ground_is_longer_than_a_grid_of_small_scale() {
        let (distance, mut values) = laid_out(Kind::Distance, &[[0.0; 3], [0.0, 999.6, 50.0]]);
        values.set(Parameter::SCALE, -0.0004);
        assert!((distance.on_the_ground().evaluate(&values).value - 1000.0).abs() < 1e-9);
    }
}
