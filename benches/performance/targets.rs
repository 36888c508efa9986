//! Each measure of speed and memory, beside its target.

use std::path::{Path, PathBuf};

use crate::national::{National, national};
use crate::networks::*;
use crate::scripts;
use crate::timing::{Run, floor, planned, run};

const STATIONS: &str = "report stations\n";

/// The search did this much more work than the floor of 10,000 stations when its target was set:
/// 9.4 s against 0.162 s, on one machine.
const FORMER_SEARCH: f64 = 9.4 / 0.162;
const FORMER_COST: f64 = 1330.0;

/// Prints a row. The figure must be at most the target.
fn row(work: &str, measure: &str, figure: f64, target: f64) {
    let decimals: usize = if figure >= 100.0 { 0 } else { 2 };
    let verdict: &str = match figure {
        _ if figure.is_nan() => "no floor",
        _ if figure <= target => "met",
        _ => "**missed**",
    };
    let target: f64 = (10.0 * target).round() / 10.0;
    println!("| {work} | {measure} | {figure:.decimals$} | {target} | {verdict} |");
}

fn over(work: &str, time: f64, base: f64, base_name: &str, target: f64) {
    let measure: String = format!("{time:.3} s over {base_name}, {base:.3} s");
    row(work, &measure, time / base, target);
}

fn memory(work: &str, run: Run, target: f64) {
    let measure: String = format!("MB, in {:.2} s", run.seconds);
    row(work, &measure, run.megabytes, target);
}

fn adjust(side: usize) -> Run {
    run(&(grid(side, Form::Measured) + STATIONS))
}

fn adjust_10_000(work: &str) {
    over(work, adjust(100).seconds, floor("100"), "the floor", 3.0);
}

fn adjust_99_856(work: &str) {
    let adjusted: Run = adjust(316);
    over(work, adjusted.seconds, floor("316"), "the floor", 2.0);
    memory(work, adjusted, 1000.0);
}

fn adjust_a_million(work: &str) {
    let adjusted: Run = adjust(1000);
    over(work, adjusted.seconds, adjust(316).seconds, "99,856", 25.0);
    memory(work, adjusted, 14_000.0);
}

/// What each of so many steps adds to a design of 10,000 stations, in hundredths of the floor.
fn each_step(work: &str, steps: &str, count: f64, target: f64) {
    let design: String = grid(100, Form::Design) + STATIONS;
    let each: f64 = (run(&(design.clone() + steps)).seconds - run(&design).seconds) / count;
    let floor: f64 = floor("100");
    let measure: String = format!("{:.2} ms, in % of the floor, {floor:.3} s", 1e3 * each);
    row(work, &measure, 100.0 * each / floor, target);
}

fn growth(work: &str, size: usize, script: impl Fn(usize) -> String) {
    let small: f64 = run(&script(size / 10)).seconds;
    over(work, run(&script(size)).seconds, small, "a tenth", 15.0);
}

fn snooping(work: &str) {
    let snooped: Run = run(&(grid(100, Form::Blunders) + "snoop limit 50\n"));
    over(work, snooped.seconds, adjust(100).seconds, "adjusting", 3.0);
}

fn optimising(work: &str) {
    let script: String = candidates() + "optimize plan\n";
    let (_, cost, _) = planned(script.clone());
    let third: f64 = FORMER_SEARCH / 3.0;
    over(work, run(&script).seconds, floor("100"), "the floor", third);
    row(work, "cost", cost, FORMER_COST);
}

fn baselines(work: &str) {
    let National { script, links } = national(400, 250);
    let file: PathBuf = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench.links");
    std::fs::write(&file, links).unwrap();
    let floor: f64 = floor(&file.to_string_lossy());
    over(work, run(&script).seconds, floor, "its floor", 3.0);
}

type Row = (&'static str, fn(&str));

const ROWS: [Row; 17] = [
    ("adjust 10,000 stations", adjust_10_000),
    ("adjust 99,856 stations", adjust_99_856),
    ("adjust 1,000,000 stations", adjust_a_million),
    ("one edit and its report, at 10,000", |work| {
        each_step(work, &(edits(100, 700) + STATIONS), 700.0, 1.0)
    }),
    ("one distance, then every ellipse", |work| {
        each_step(work, &feedback(100, 200), 200.0, 10.0)
    }),
    ("typed grid of 2,500 stations", |work| {
        growth(work, 2500, |size| {
            typed((size as f64).sqrt().round() as usize)
        })
    }),
    ("typed open traverse of 2,000 legs", |work| {
        growth(work, 2000, |size| traverse(size, "report stations @\n"))
    }),
    ("`require relative` on 4,000 pairs", |work| {
        memory(work, run(&scripts::requirements(4000)), 200.0)
    }),
    ("2,000 checkpoints of 1,024 stations", |work| {
        memory(work, run(&scripts::checkpoints(2000)), 200.0)
    }),
    ("appending to a list 100,000 times", |work| {
        growth(work, 100_000, scripts::appending)
    }),
    ("`stations[i]` for 100,000 stations", |work| {
        growth(work, 100_000, scripts::indexing)
    }),
    ("snooping 50 blunders, at 10,000", snooping),
    ("`optimize plan` on 3,872 candidates", optimising),
    ("`optimize plan` at 10,000", |work| {
        memory(
            work,
            run(&(large_plan() + "optimize plan\ncheck\n")),
            2000.0,
        )
    }),
    ("`suggest` at 10,000", |work| {
        memory(work, run(&(large_plan() + "suggest\n")), 2000.0)
    }),
    ("`adopt` at 10,000", |work| {
        memory(work, run(&densified()), 2000.0)
    }),
    ("GNSS: 100,000 stations, 300,000 baselines", baselines),
];

pub fn print(wanted: &dyn Fn(&str) -> bool) {
    println!("| Work | Measure | Figure | Target | |\n|---|---|---|---|---|");
    for (work, measure) in ROWS {
        if wanted(work) {
            measure(work);
        }
    }
}
