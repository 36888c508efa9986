//! A symmetric 2 × 2 matrix, such as the covariance of a station's east and north.

#[derive(Clone, Copy, Default)]
pub struct Symmetric {
    pub xx: f64,
    pub yy: f64,
    pub xy: f64,
}

impl Symmetric {
    pub fn trace(self) -> f64 {
        self.xx + self.yy
    }

    /// The larger first.
    pub fn eigenvalues(self) -> [f64; 2] {
        let mean: f64 = self.trace() / 2.0;
        let difference: f64 = self.xx - self.yy;
        let radius: f64 = (difference * difference / 4.0 + self.xy * self.xy).sqrt();
        [mean + radius, mean - radius]
    }

    /// From the x axis to the vector of the larger eigenvalue.
    pub fn angle_of_major_axis(self) -> f64 {
        (2.0 * self.xy).atan2(self.xx - self.yy) / 2.0
    }

    /// Each eigenvalue, with its unit vector.
    pub fn axes(self) -> [(f64, [f64; 2]); 2] {
        let [larger, smaller] = self.eigenvalues();
        let (sine, cosine) = self.angle_of_major_axis().sin_cos();
        [(larger, [cosine, sine]), (smaller, [-sine, cosine])]
    }

    /// vᵀMv.
    pub fn quadratic_form(self, x: f64, y: f64) -> f64 {
        self.xx * x * x + self.yy * y * y + 2.0 * self.xy * x * y
    }

    /// G M G.
    pub fn transformed_by(self, g: Self) -> Self {
        let Self { xx, yy, xy } = self;
        Self {
            xx: g.xx * g.xx * xx + 2.0 * g.xx * g.xy * xy + g.xy * g.xy * yy,
            yy: g.xy * g.xy * xx + 2.0 * g.yy * g.xy * xy + g.yy * g.yy * yy,
            xy: g.xx * g.xy * xx + (g.xx * g.yy + g.xy * g.xy) * xy + g.yy * g.xy * yy,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eigenvalues_and_products_are_those_worked_by_hand() {
        // The characteristic polynomial is λ² − 7λ + 6.
        let m = Symmetric {
            xx: 5.0,
            yy: 2.0,
            xy: 2.0,
        };
        assert_eq!(m.eigenvalues(), [6.0, 1.0]);
        let [(_, [x, y]), _] = m.axes();
        assert!((x / y - 2.0).abs() < 1e-12);
        assert_eq!(m.quadratic_form(1.0, -2.0), 5.0);
        // GM = [[11, 8], [19, 10]].
        let product = m.transformed_by(Symmetric {
            xx: 1.0,
            yy: 2.0,
            xy: 3.0,
        });
        assert_eq!([product.xx, product.yy, product.xy], [35.0, 77.0, 49.0]);
    }
}
