//! The non-centrality at which a test fails with a given probability.

use statrs::function::beta::beta_reg;
use statrs::function::gamma::{gamma_lr, ln_gamma};

use crate::analysis::confidence::{chi_square_quantile, f_quantile};

/// How often a movement of the detectable size is found.
pub const POWER: f64 = 0.8;
/// Poisson's weights are summed to so many of their sigmas on each side of their mean.
const POISSON_REACH: f64 = 8.0;
const HALVINGS: usize = 40;
/// The search ends even for a test that nothing could fail.
const GREATEST_NON_CENTRALITY: f64 = 1e7;

/// A non-central χ² or F is a Poisson mixture of central ones, with 2i more degrees of freedom
/// above: Abramowitz and Stegun, 26.4.25 and 26.6.20.
fn chance_of_passing(non_centrality: f64, central: &impl Fn(f64) -> f64) -> f64 {
    let mean: f64 = non_centrality / 2.0;
    let reach: f64 = POISSON_REACH * (mean.sqrt() + 1.0);
    let mut chance: f64 = 0.0;
    for i in (mean - reach) as u32..=(mean + reach) as u32 {
        let i: f64 = f64::from(i);
        let weight: f64 = (i * mean.ln() - mean - ln_gamma(i + 1.0)).exp();
        chance += weight * central(i);
    }
    chance
}

/// λ, for χ²(k) at this level, or for F(k, f) if the variance has `freedom`.
pub fn non_centrality(level: f64, coordinates: usize, freedom: Option<usize>) -> f64 {
    let k: f64 = coordinates as f64;
    let critical: f64 = match freedom {
        None => chi_square_quantile(level, k),
        Some(f) => k * f_quantile(level, coordinates, f),
    };
    let central = |i: f64| match freedom {
        None => gamma_lr(k / 2.0 + i, critical / 2.0),
        Some(f) => beta_reg(
            k / 2.0 + i,
            f as f64 / 2.0,
            critical / (critical + f as f64),
        ),
    };
    let is_too_small = |lambda: f64| chance_of_passing(lambda, &central) > 1.0 - POWER;

    let mut low: f64 = 0.0;
    let mut high: f64 = 16.0;
    while is_too_small(high) && high < GREATEST_NON_CENTRALITY {
        low = high;
        high *= 2.0;
    }
    for _ in 0..HALVINGS {
        let middle: f64 = low.midpoint(high);
        if is_too_small(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn non_centralities_are_those_of_the_tables() {
        // Haynam, Govindarajulu and Leone (1970), for a power of 80%.
        for (level, k, table) in [
            (0.95, 1, 7.849),
            (0.95, 2, 9.635),
            (0.95, 3, 10.903),
            (0.99, 1, 11.679),
        ] {
            assert!(
                (non_centrality(level, k, None) - table).abs() < 1e-3,
                "{level} {k}"
            );
        }
        // Baarda's λ₀.
        assert!((non_centrality(0.999, 1, None) - 17.075).abs() < 1e-3);
        // F(2, 2) passes with the chance x·exp(−λ(1 − x)/2), where x is the level.
        let closed_form = -2.0 * (0.2_f64 / 0.95).ln() / 0.05;
        assert!((non_centrality(0.95, 2, Some(2)) - closed_form).abs() < 1e-6);
    }
}
