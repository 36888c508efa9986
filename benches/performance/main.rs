//! `cargo bench` times the real program, whole process. `cargo bench -- WORD` runs the rows that
//! have the word.

mod national;
mod networks;
mod scripts;
mod sites;
mod targets;
mod timing;

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use networks::*;
use timing::{Run, launch, planned, run};

const STATIONS: &str = "report stations\n";

fn small_script() {
    let script: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/traverse.nd");
    let small: f64 = launch(&["run", script, "--format", "json"]).seconds;
    println!(
        "\nscripts/traverse.nd takes {:.1} ms more than --version.\n",
        1e3 * (small - launch(&["--version"]).seconds)
    );
}

fn on_the_earth() {
    println!("| Work | Flat | Under a `crs` | Ratio | Target |\n|---|---|---|---|---|");
    let adjust = |form: Form| run(&(grid(100, form) + STATIONS)).seconds;
    let edit = |start: &str| {
        let design = start.to_owned() + &grid(100, Form::Design) + STATIONS;
        (run(&(design.clone() + &edits(100, 700) + STATIONS)).seconds - run(&design).seconds)
            / 700.0
    };
    for (name, flat, curved) in [
        (
            "adjust 10,000 stations",
            adjust(Form::Measured),
            adjust(Form::OnTheEarth),
        ),
        ("one edit and its report", edit(""), edit(UTM)),
    ] {
        println!(
            "| {name} | {flat:.4} | {curved:.4} | {:.2} | 1.5 |",
            curved / flat
        );
    }
    println!();
}

fn raw_files() {
    let read = |pointings: usize| {
        let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench.gsi");
        std::fs::write(file, gsi(pointings)).unwrap();
        run("import \"bench.gsi\"\n").seconds
    };
    let (tenth, whole) = (read(10_000), read(100_000));
    let adjust = run(&(grid(100, Form::Measured) + STATIONS)).seconds;
    println!(
        "| Work | Seconds | Over adjusting 10,000 stations | Target | Growth |\n|---|---|---|---|---|"
    );
    println!(
        "| read 100,000 pointings of GSI | {whole:.3} | {:.2} | 1 | {:.1} |\n",
        whole / adjust,
        whole / tenth
    );
}

/// From the start of Chromium until it has drawn the page. Not a number where there is no Chromium.
fn opening(page: &Path) -> f64 {
    let picture = format!("--screenshot={}", page.with_extension("png").display());
    let once = |_| {
        let start = Instant::now();
        let output = Command::new("chromium")
            .args(["--headless=new", "--no-sandbox", &picture])
            .arg(page)
            .output();
        output.map_or(f64::NAN, |_| start.elapsed().as_secs_f64())
    };
    (0..3).map(once).fold(f64::NAN, f64::min)
}

fn html_report() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    run(&(grid(100, Form::Measured) + "export \"bench.html\"\n"));
    std::fs::write(folder.join("empty.html"), "<p>").unwrap();
    let [empty, report] = ["empty.html", "bench.html"].map(|name| opening(&folder.join(name)));
    println!(
        "The report on 10,000 stations opens in {:.2} s more than an empty page, which takes {empty:.2} s.\n",
        report - empty
    );
}

fn shapes(wanted: &dyn Fn(&str) -> bool) {
    println!("| Shape | Size | Seconds | MB | Over a tenth of the size |\n|---|---|---|---|---|");
    let side = |size: usize| (size as f64).sqrt().round() as usize;
    type Row<'a> = (&'a str, usize, &'a dyn Fn(usize) -> String);
    let rows: [Row<'_>; 9] = [
        ("open traverse, in legs", 5000, &|size| {
            traverse(size, "") + "report\n"
        }),
        ("one set-up, in targets", 5000, &|size| {
            one_setup(size) + "report\n"
        }),
        ("grid under `datum inner`", 10_000, &|size| {
            grid(side(size), Form::Design) + "datum inner\n" + STATIONS
        }),
        ("level network", 100_000, &|size| {
            levels(side(size)) + STATIONS
        }),
        ("separate and undetermined parts", 1000, &|size| {
            parts(size) + "report\n"
        }),
        ("the same parts under `datum inner`", 1000, &|size| {
            parts(size) + "datum inner\nreport\n"
        }),
        ("statements, then all undone", 10_000, &|size| {
            traverse(size / 3, "") + "report\n" + &"undo\n".repeat(size / 3 * 3) + "report\n"
        }),
        ("grid as a Gama file, with `report all`", 10_000, &|size| {
            grid(side(size), Form::Gama)
        }),
        ("grid with no starting coordinates", 10_000, &|size| {
            grid(side(size), Form::Unplaced) + STATIONS
        }),
    ];
    for (name, size, script) in rows.into_iter().filter(|row| wanted(row.0)) {
        let small: f64 = run(&script(size / 10)).seconds;
        let Run { seconds, megabytes } = run(&script(size));
        println!(
            "| {name} | {size} | {seconds:.3} | {megabytes} | {:.1} |",
            seconds / small
        );
    }
}

/// Two epochs of 2,500 stations, in which 3 of 20 reference marks moved.
fn monitoring() {
    let marks: Vec<String> = (0..20)
        .map(|k| format!("P{}_{}", 2 + 11 * (k / 4), 3 + 14 * (k % 4)))
        .collect();
    let shifts: String = marks[..3]
        .iter()
        .map(|mark| format!(" shift {mark} [40mm, -30mm]"))
        .collect();
    let epochs: String = format!(
        "{}checkpoint plan\nsimulate seed 1\nadjust\ncheckpoint one\nrestore plan\nsimulate seed 2{shifts}\nadjust\ncheckpoint two\n",
        grid(50, Form::Design)
    );
    let claims: Vec<String> = marks[..3]
        .iter()
        .map(|mark| format!("expect not stable({mark})\n"))
        .collect();
    let test: String = format!(
        "deformation one two reference {}\n{}",
        marks.join(" "),
        claims.concat()
    );
    let before: f64 = run(&epochs).seconds;
    let whole: f64 = run(&(epochs + &test)).seconds;
    let adjust: f64 = run(&(grid(50, Form::Measured) + STATIONS)).seconds;
    println!("| Work | Seconds | Over adjusting 2,500 stations | Target |\n|---|---|---|---|");
    println!(
        "| `deformation` | {:.3} | {:.2} | 5 |",
        whole - before,
        (whole - before) / adjust
    );
    println!(
        "| with the making and adjusting of both epochs | {whole:.3} | {:.2} | 5 |\n",
        whole / adjust
    );
}

fn real_sites() {
    println!(
        "\n| Site | Seconds | Cost | Lower bound | Greedy | Cheaper by |\n|---|---|---|---|---|---|"
    );
    for seed in 1..=3 {
        let (time, cost, text) = planned(sites::site(seed) + "optimize plan");
        let (_, greedy, _) = planned(sites::site(seed) + "optimize plan greedy");
        let after = text
            .lines()
            .find(|line| line.starts_with("  after"))
            .unwrap();
        let bound = after.split_whitespace().nth(3).unwrap();
        println!(
            "| {seed} | {time:.1} | {cost} | {bound} | {greedy} | {:.0}% |",
            100.0 * (1.0 - cost / greedy)
        );
    }
    std::fs::write(
        Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench.asc"),
        sites::terrain(),
    )
    .unwrap();
    let (reading, whole) = (
        run("terrain \"bench.asc\"\n").seconds,
        run(&sites::lines()).seconds,
    );
    println!(
        "\n10,000 lines over a terrain of 2,000 by 2,000: {whole:.2} s, of which {reading:.2} s reads it."
    );
}

/// Fails unless the plan costs less than greedy addition alone.
fn planning() {
    let plan = |statements: &str| planned(candidates() + statements);
    let (greedy, best) = (plan("optimize plan greedy"), plan("optimize plan"));
    assert!(best.1 < greedy.1);
    println!("\n{}", best.2.lines().next().unwrap());
    println!(
        "`optimize plan`: cost {} in {:.1} s; `greedy`: cost {} in {:.1} s.",
        best.1, best.0, greedy.1, greedy.0
    );
    let pasted: String = best
        .2
        .lines()
        .filter(|line| line.starts_with("observe"))
        .flat_map(|line| [line, "\n"])
        .collect();
    println!(
        "`suggest` on that plan, whole process: {:.3} s.",
        run(&(candidates() + &pasted + "suggest")).seconds
    );
}

/// A class of 200, with an endless loop and a UTF-16 file in it.
fn grading() {
    let (class, right) = (
        tempfile::tempdir().unwrap(),
        include_str!("../../scripts/exercises/blunder/solution.nd"),
    );
    let put = |name: &str, bytes: &[u8]| std::fs::write(class.path().join(name), bytes).unwrap();
    (0..198).for_each(|id| put(&format!("s{id}.nd"), right.as_bytes()));
    put(
        "endless.nd",
        b"for i in 1 to 9999\nfor j in 1 to 9999\nend\nend",
    );
    put(
        "wide.nd",
        &right
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<u8>>(),
    );
    println!(
        "\nGrading 200 submissions to `blunder`: {:.2} s.",
        launch(&["grade", "blunder", class.path().to_str().unwrap()]).seconds
    );
}

fn main() {
    let words: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with("--"))
        .collect();
    let wanted = |name: &str| words.is_empty() || words.iter().any(|word| name.contains(word));
    targets::print(&wanted);
    small_script();
    if wanted("crs") {
        on_the_earth();
    }
    if wanted("gsi") {
        raw_files();
    }
    if wanted("html") {
        html_report();
    }
    if wanted("deformation") {
        monitoring();
    }
    shapes(&wanted);
    if wanted("optimize") {
        planning();
    }
    if wanted("site") {
        real_sites();
    }
    if wanted("grade") {
        grading();
    }
}
