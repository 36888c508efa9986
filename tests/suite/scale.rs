//! What must stay right as networks and histories grow.

use crate::support::*;

/// The sigmas after `script`, which reports as it goes, against those of the same network solved
/// once.
fn assert_like_new(script: &str, tolerance: f64) -> serde_json::Value {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("last.nd").display().to_string();
    let (edited, fresh) = (
        run(&format!(
            "{script}\nsave \"{file}\"\nreport stations\nreport engine"
        )),
        run(&format!("include \"{file}\"")),
    );
    let reports = edited.reports();
    for (a, b) in rows(reports[reports.len() - 2], "stations")
        .iter()
        .zip(rows(fresh.last(), "stations"))
        .filter(|pair| pair.1["status"] != "fixed")
    {
        ["sigma_e", "sigma_n"]
            .iter()
            .for_each(|key| close(&a[key], number(&b[key]), tolerance * number(&b[key])));
    }
    edited.last()["engine"][0].clone()
}

/// Five edits a round, at a place that wanders.
fn edits(rounds: usize, sigma: &str) -> String {
    format!(
        "{}for k in 1 to {rounds}
          let i = 1 + mod(k * 7, 5)
          let j = 1 + mod(k * k, 6)
          let here = \"P{{i}}_{{j}}\"
          observe distance {{here}} P{{i + 2}}_{{j + 1}} sigma {sigma}
          reweight distance {{here}} P{{i + 1}}_{{j}} sigma {sigma}
          move {{here}} (200 * i + 30 * sin(k * 1rad)) (200 * j + 30 * cos(k * 1rad))
          let asked = major(P4_4)
          reweight direction {{here}} P{{i + 1}}_{{j + 1}} sigma (1 + mod(k, 4)) * 1\"
          delete distance {{here}} P{{i + 2}}_{{j + 1}}
        end\n",
        grid(7)
    )
}

#[test]
fn ten_thousand_edits_leave_eight_digits() {
    let counts = assert_like_new(&edits(2000, "(1 + mod(k, 9)) * 1mm"), 1e-8);
    assert!(number(&counts["updates"]) > 1000.0);
}

#[test]
fn sigmas_from_a_hundredth_of_a_millimetre_to_ten_metres_leave_six() {
    assert_like_new(&edits(200, "0.01mm * 10^mod(k, 7)"), 1e-6);
}

#[test]
fn a_large_free_network_has_a_defect_of_three_and_as_much_redundancy_as_freedom() {
    let run = run(&(grid(40) + "datum inner\nreport observations"));
    let (summary, observations) = (&run.last()["summary"], rows(run.last(), "observations"));
    assert_eq!(
        (&summary["defect"], &summary["dof"]),
        (&3.into(), &(observations.len() - 3 * 1600 + 3).into())
    );
    close(
        &summary["dof"],
        observations
            .iter()
            .map(|row| number(&row["redundancy"]))
            .sum(),
        1e-6,
    );
}

#[test]
fn a_long_script_is_read_as_a_short_one_is() {
    let lines =
        "let n = n + 1 # a comment that makes the line longer, so that fewer of them are needed\n"
            .repeat(700);
    let script = format!(
        "let n = 0\n{lines}for i in 1 to 2\n{lines}end\nprint len([\n{}1])\n{lines}print n\nnonsense\nprint 0",
        "1,  \n".repeat(9000)
    );
    let run = attempt(&script);
    assert_eq!(run.text, "9001\n2800\n");
    assert!(
        run.messages
            .contains(&format!("test.nd:{}:1", script.lines().count() - 1)),
        "{}",
        run.messages
    );
}

#[test]
fn the_output_does_not_depend_on_the_number_of_threads() {
    let plan = "instrument T distance 3mm\ncandidate distance within 450m
        require point 0.9 * major(P1_8)\noptimize plan limit 40\nreport stations";
    let adjustment = "simulate seed 1\nadjust\nreport stations";
    for (script, bytes) in [(grid(40) + adjustment, 100_000), (grid(8) + plan, 10_000)] {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a.nd"), script).unwrap();
        let [one, many] = ["1", "5"].map(|threads| {
            program(folder.path())
                .args(["run", "a.nd", "--format", "json", "--timings"])
                .env("RAYON_NUM_THREADS", threads)
                .output()
                .unwrap()
        });
        assert!(one.stdout.len() > bytes && one.stdout == many.stdout);
        assert!(String::from_utf8_lossy(&one.stderr).contains("factoring"));
    }
}

/// After n legs of length L, the sigma across a straight traverse is σL√(1² + … + n²).
#[test]
fn a_typed_traverse_follows_its_closed_form_with_few_bases() {
    let run = run("station T0 -100 0 fixed\nstation T1 0 0 fixed
        for i in 1 to 1500
          station T{i + 1} (100 * i) 0
          observe angle T{i} T{i - 1} T{i + 1} sigma 0.00001rad
          observe distance T{i} T{i + 1} sigma 3mm
          report stations T{i + 1}
        end
        report engine");
    for (n, report) in (1..=1500).map(f64::from).zip(run.reports()) {
        let end = &rows(report, "stations")[0];
        let across = 1e-3 * (n * (n + 1.0) * (2.0 * n + 1.0) / 6.0).sqrt();
        close(&end["sigma_n"], across, 1e-6 * across);
        close(&end["sigma_e"], 3e-3 * n.sqrt(), 1e-9);
    }
    assert!(number(&run.last()["engine"][0]["bases"]) < 10.0);
}

#[test]
fn a_typed_grid_ends_as_one_that_is_solved_once() {
    let counts = assert_like_new(
        "for j in 1 to 22
           station P1_{j} 200 (200 * j) fixed
         end
         for i in 2 to 22
           for j in 1 to 22
             station P{i}_{j} (200 * i + 30 * sin(i * j * 1rad)) (200 * j)
             for k in max(1, j - 1) to min(22, j + 1)
               observe distance P{i - 1}_{k} P{i}_{j} sigma 3mm
             end
             observe directions P{i}_{j} P{i - 1}_{j} P{i - 1}_{1 + mod(j, 22)} sigma 2\"
             let asked = major(P{i}_{j})
           end
         end",
        1e-9,
    );
    assert!(number(&counts["updates"]) > 400.0);
}

#[test]
fn forty_sets_to_the_same_targets_are_worth_one_of_forty_rounds() {
    let network = |sets: usize, rounds: usize| {
        run(&format!(
            "station A 0 0 fixed\nstation B 0 500 fixed
             for t in 1 to 12
               station T{{t}} (300 + 20 * t) (45 * t)
               observe distance A T{{t}} sigma 3mm
             end
             for s in 1 to {sets}
               observe direction A B set s{{s}} sigma 2\" repeat {rounds}
               for t in 1 to 12
                 observe direction A T{{t}} set s{{s}} sigma 2\" repeat {rounds}
               end
             end
             report stations"
        ))
    };
    let (many, one) = (network(40, 1), network(1, 40));
    assert_same(&many.last()["stations"], &one.last()["stations"], 1e-8);
}

#[test]
fn a_list_that_is_added_to_leaves_its_earlier_values_alone() {
    let run = run("let all = []
        for i in 1 to 30000
          let all = all + [i]
          if i = 128
            let early = all
          end
        end
        let other = early + [0]
        print [len(all), sum(all), len(early), other[129], all[129]]");
    assert_eq!(run.text, "[30000, 450015000, 128, 0, 129]\n");
}

#[test]
fn the_list_of_stations_follows_every_change() {
    let steps = [
        ("station A 0 0\nstation B 0 9", "A, B"),
        ("station C 9 9", "A, B, C"),
        ("rename B Z", "A, Z, C"),
        ("delete station A", "Z, C"),
        ("undo", "A, Z, C"),
        ("candidate station K 5 5\nstation D 7 1", "A, Z, C, D"),
        ("observe distance A K sigma 1mm", "A, Z, C, K, D"),
        ("undo 2", "A, Z, C"),
    ];
    let mut session = netdesign::Session::default();
    for (statements, names) in steps {
        let said = run_in(&mut session, &format!("{statements}\nprint stations"));
        assert_eq!(said.text.lines().last(), Some(&*format!("[{names}]")));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_job_that_would_not_fit_is_refused_with_what_it_needs() {
    let folder = tempfile::tempdir().unwrap();
    // Lines between marks at random leave the factor nearly full.
    let tangle = "for i in 1 to 30000\nstation B{i} height 0\nend\nfor i in 1 to 30000
        for k in [7, 211, 4999]\nobserve level B{i} B{1 + mod(i + mod(i * k, 29989), 30000)} sigma 1mm
        end\nend
        print 1\nreport stations";
    let long = "station A\n".repeat(4_000_000);
    for (script, printed, words) in [(tangle, "1\n", "about"), (&long, "", "more than 1.")] {
        put(folder.path(), "a.nd", script);
        let output = std::process::Command::new("sh")
            .args(["-c", "ulimit -v 1500000 && exec \"$0\" run a.nd"])
            .arg(env!("CARGO_BIN_EXE_netdesign"))
            .current_dir(folder.path())
            .output()
            .unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(
            errors.contains(&format!("this job needs {words}")),
            "{errors}"
        );
        assert_eq!(output.status.code(), Some(2));
        assert!(output.stdout.ends_with(printed.as_bytes()));
    }
}
