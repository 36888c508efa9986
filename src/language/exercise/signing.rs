//! Hand-outs that are made beforehand, for a site that must not hold their exercise.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Parts;
use crate::language::write::quoted;
use crate::source::{Source, words};

/// With no class list, every id has one of so many variants. Hand-outs rely on this number.
pub const POOL: u8 = 32;
/// It stands for the id in a hand-out that is nobody's yet.
const NOBODY: &str = "?";

fn digest(id: &str) -> [u8; 32] {
    Sha256::digest(id.trim().to_lowercase()).into()
}

pub fn place_in_pool(id: &str) -> u8 {
    digest(id)[0] % POOL
}

/// Puts the seal on the `submission` line, by which `run` knows whether the other parts were
/// changed.
pub fn sealed(hand_out: &str) -> String {
    let seal: String = Parts::of(&Source::new("", hand_out))
        .map(|parts| parts.seal())
        .unwrap_or_default();
    hand_out.replacen("\nsubmission", &format!("\nsubmission seal \"{seal}\""), 1)
}

fn signature(id: &str) -> String {
    format!("\nsubmission student {}", quoted(id))
}

#[derive(Serialize, Deserialize)]
pub struct HandOuts {
    pooled: bool,
    /// With no ids and no seals.
    texts: BTreeMap<String, String>,
}

impl HandOuts {
    pub fn new(pooled: bool) -> Self {
        Self {
            pooled,
            texts: BTreeMap::new(),
        }
    }

    /// It does not give the class list away.
    fn key(&self, id: &str) -> String {
        if self.pooled {
            return place_in_pool(id).to_string();
        }
        words::hexadecimal(&digest(id)[..10])
    }

    pub fn add(&mut self, id: &str, unsealed: &str) {
        self.texts.insert(
            self.key(id),
            unsealed.replacen(&signature(id), &signature(NOBODY), 1),
        );
    }

    /// `None` for an id that is not in the class.
    pub fn for_student(&self, id: &str) -> Option<String> {
        let id: &str = id.trim();
        let text: &String = self
            .texts
            .get(&self.key(id))
            .filter(|_| !id.is_empty() && !id.contains(char::is_control))?;
        Some(sealed(&text.replacen(
            &signature(NOBODY),
            &signature(id),
            1,
        )))
    }
}
