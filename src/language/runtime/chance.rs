//! Random choices. What a seed and a student give is a promise: `tests/suite/course.rs` holds it
//! fixed.

use sha2::{Digest, Sha256};

use super::Job;
use crate::language::exercise::signing::place_in_pool;

/// Where the random values stand. It is part of the state, so that `undo` takes a draw back.
#[derive(Clone, Default)]
pub struct Dice {
    seed: String,
    draws: u64,
}

impl Job<'_> {
    pub fn set_seed(&mut self, seed: String) {
        self.state.set_dice(Dice { seed, draws: 0 });
    }

    /// By a hash, so that no value tells anything of the seed, or of another value.
    fn drawn(&self, purpose: &str, number: u64) -> u64 {
        let seed: &str = &self.state.dice.seed;
        let student: &str = self.environment.course.student.as_deref().unwrap_or("");
        let student: String = match self.environment.course.is_pooled {
            true => format!("\0{}", place_in_pool(student)),
            false => student.to_lowercase(),
        };
        let hash = Sha256::digest(format!("{seed}\0{student}\0{purpose}\0{number}"));
        let mut bits: u64 = 0;
        for &byte in &hash[..8] {
            bits = bits << 8 | u64::from(byte);
        }
        bits
    }

    /// One of `0..count`, and always the same for one purpose and number.
    pub fn choose(&self, purpose: &str, number: u64, count: u64) -> u64 {
        let bits: u128 = u128::from(self.drawn(purpose, number));
        ((bits * u128::from(count)) >> 64) as u64
    }

    /// The next of `0..count` in the script's series.
    pub fn draw(&mut self, count: u64) -> u64 {
        let mut dice: Dice = self.state.dice.clone();
        let chosen: u64 = self.choose("random", dice.draws, count);
        dice.draws += 1;
        self.state.set_dice(dice);
        chosen
    }

    /// The seed of `simulate`: as written, unless this is a student's variant.
    pub fn noise_seed(&self, written: u64) -> u64 {
        match self.environment.course.student {
            Some(_) => self.drawn("noise", written),
            None => written,
        }
    }
}
