//! Runs the real program, and the floor.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::Instant;

const PROGRAM: &str = env!("CARGO_BIN_EXE_netdesign");
const MOST_RUNS: usize = 5;
/// No further run is started after so many seconds.
const PATIENCE: f64 = 20.0;

#[derive(Clone, Copy)]
pub struct Run {
    /// The best of a few.
    pub seconds: f64,
    /// The most of them. Not a number where the system does not tell.
    pub megabytes: f64,
}

pub fn launch(arguments: &[&str]) -> Run {
    let mut best = Run {
        seconds: f64::INFINITY,
        megabytes: f64::NAN,
    };
    let first: Instant = Instant::now();
    for _ in 0..MOST_RUNS {
        let start: Instant = Instant::now();
        let mut command: Command = Command::new(PROGRAM);
        let output: Output = command
            .args(arguments)
            .stdout(Stdio::null())
            .output()
            .unwrap();
        best.seconds = best.seconds.min(start.elapsed().as_secs_f64());

        let messages = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{messages}");
        if let Some((_, peak)) = messages.split_once("Peak memory: ") {
            let megabytes: f64 = peak.trim_end_matches(" MB\n").parse().unwrap();
            best.megabytes = best.megabytes.max(megabytes);
        }
        if first.elapsed().as_secs_f64() > PATIENCE {
            break;
        }
    }
    best
}

/// A script, or a Gama file.
pub fn run(text: &str) -> Run {
    let name: &str = if text.starts_with('<') {
        "bench.gkf"
    } else {
        "bench.nd"
    };
    let file: PathBuf = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&file, text).unwrap();
    let file: &str = file.to_str().unwrap();
    launch(&["run", file, "--format", "json", "--timings"])
}

/// CHOLMOD's time, or not a number where Python or cvxopt is missing. `network` is the side of a
/// grid, or a file of baselines.
pub fn floor(network: &str) -> f64 {
    let script: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/performance/floor.py");
    let output = Command::new("python3").args([script, network]).output();
    output
        .ok()
        .and_then(|output| String::from_utf8_lossy(&output.stdout).trim().parse().ok())
        .unwrap_or(f64::NAN)
}

/// Its time, its cost and what it printed. Fails unless the plan meets every requirement.
pub fn planned(script: String) -> (f64, f64, String) {
    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join("plan.nd");
    std::fs::write(&file, script + "\ncheck\nprint cost()").unwrap();
    let start = Instant::now();
    let output = Command::new(PROGRAM)
        .arg("run")
        .arg(&file)
        .output()
        .unwrap();
    let time = start.elapsed().as_secs_f64();
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    (time, text.lines().last().unwrap().parse().unwrap(), text)
}
