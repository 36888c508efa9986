//! Scripts whose work is the language's own, and not the engine's.

use std::fmt::Write;

use crate::networks::{Form, grid};

/// A requirement on each of so many pairs of neighbours in a grid of 4,096 stations.
pub fn requirements(pairs: usize) -> String {
    let mut text: String = grid(64, Form::Design);
    for pair in 0..pairs {
        let (i, j) = (pair / 63, pair % 63);
        writeln!(
            text,
            "require relative 20mm between P{i}_{j} P{i}_{}",
            j + 1
        )
        .unwrap();
    }
    text + "check\n"
}

/// Each of a grid of 1,024 stations, after an edit.
pub fn checkpoints(count: usize) -> String {
    let mut text: String = grid(32, Form::Design);
    for k in 0..count {
        let (i, j) = (k % 31, k / 31 % 32);
        let line: String = format!("distance P{i}_{j} P{}_{j}", i + 1);
        writeln!(text, "reweight {line} sigma {}mm", 1 + k % 7).unwrap();
        writeln!(text, "checkpoint c{k}").unwrap();
    }
    text + "compare c0 c1\n"
}

pub fn appending(rounds: usize) -> String {
    format!(
        "let all = []\nfor i in 1 to {rounds}\n  let all = all + [i]\nend\n\
         expect len(all) = {rounds}\n"
    )
}

pub fn indexing(stations: usize) -> String {
    format!(
        "for i in 1 to {stations}\n  station S{{i}} (i) 0\nend\n\
         for i in 1 to len(stations)\n  let name = stations[i]\nend\n\
         expect name = \"S{stations}\"\n"
    )
}
