//! What moved. Expected values are the movements that were simulated, closed forms, and the rise in
//! vᵀPv of a joint adjustment.

use netdesign::Ending;
use serde_json::Value;

use crate::support::*;

/// Five pillars and a target, each pillar sighting all the rest.
pub const PILLARS: &str = "instrument T direction 1\" distance 1mm zenith 1.5\"
station A 0 0 height 10 fixed\nstation B 400 20 height 35 fixed\nstation C 480 300 height 80
station D 210 480 height 5\nstation E -70 290 height 60\nstation W 190 230 height 120
procedure sights(kinds)
  for from in [\"A\", \"B\", \"C\", \"D\", \"E\"]
    for target in stations
      for kind in kinds
        if from != target and kind == \"direction\"
          observe direction {from} {target}
        else if from != target and kind == \"distance\"
          observe distance {from} {target}
        else if from != target and kind == \"slope\"
          observe slope {from} {target}
        else if from != target
          observe zenith {from} {target}
        end
      end
    end
  end
end\n";

pub const IN_PLAN: &str = "sights([\"direction\", \"distance\"])\n";

fn epochs(plan: &str, second: &str) -> String {
    format!(
        "{plan}checkpoint plan\nsimulate seed 1\nadjust\ncheckpoint one\nrestore plan\n{second}\nadjust\ncheckpoint two\n"
    )
}

fn last(script: &str) -> Value {
    run(script).json.pop().unwrap()
}

/// Within four of its own sigmas.
#[track_caller]
fn is_near(row: &Value, fields: [&str; 2], truth: f64) {
    close(&row[fields[0]], truth, 4.0 * number(&row[fields[1]]));
}

#[test]
fn one_levelled_line_gives_the_difference_of_its_readings() {
    let found = last(
        "station A height 0 fixed\nstation B height 1\ncheckpoint marks\nobserve level A B = 1.000 sigma 3mm\nadjust\ncheckpoint one
         restore marks\nobserve level A B = 0.990 sigma 4mm\nadjust\ncheckpoint two\ndeformation one two reference A",
    );
    let b = station(&found, "B");
    close(&b["dh"], -0.010, 1e-9);
    close(&b["sigma_h"], 0.005, 1e-9);
    close(&b["statistic"], 4.0, 1e-6);
    assert_eq!(b["moved"], true);
    assert_eq!(station(&found, "A").as_object().unwrap().len(), 1);
    assert!(found["summary"]["dof"] == 0 && found["summary"].get("congruent").is_none());
}

#[test]
fn the_statistic_is_the_rise_of_a_joint_adjustment() {
    let lines = [
        ("A", "B", 400.4996),
        ("B", "C", 291.2041),
        ("C", "D", 324.5011),
        ("D", "A", 523.9283),
        ("A", "C", 566.0380),
        ("B", "D", 497.6950),
    ];
    let changes = [0.002, -0.001, 0.003, 0.0, -0.002, 0.001];
    let epoch = |share: f64| -> String {
        let line = |((from, to, length), change): (&(&str, &str, f64), f64)| {
            format!(
                "observe distance {from} {to} = {} sigma 2mm\n",
                length + share * change
            )
        };
        lines.iter().zip(changes).map(line).collect()
    };
    let marks =
        "station A 0 0\nstation B 400 20\nstation C 480 300\nstation D 210 480\ndatum inner\n";
    let vtpv = |observations: String| {
        number(&last(&format!("{marks}{observations}adjust\nreport summary"))["summary"]["vtpv"])
    };
    let rise = vtpv(epoch(0.0) + &epoch(1.0)) - vtpv(epoch(0.0)) - vtpv(epoch(1.0));
    let found = last(&format!(
        "{marks}checkpoint m\n{}adjust\ncheckpoint one\nrestore m\n{}adjust\ncheckpoint two\ndeformation one two",
        epoch(0.0),
        epoch(1.0)
    ));
    close(&found["summary"]["statistic"], rise, 1e-3);
    assert_eq!(found["summary"]["dof"], 5);
}

#[test]
fn a_slide_of_metres_does_not_disturb_the_rest() {
    let script = epochs(
        &format!("{PILLARS}{IN_PLAN}"),
        "free A B\ndatum inner\nsimulate seed 2 shift B [9m, -14m] shift W [5mm, 0]",
    );
    let found = last(&(script + "confidence 99.9%\ndeformation one two reference A B C D E"));
    assert_eq!(
        found["summary"]["stable"],
        serde_json::json!(["A", "C", "D", "E"])
    );
    is_near(station(&found, "B"), ["de", "sigma_e"], 9.0);
    is_near(station(&found, "B"), ["dn", "sigma_n"], -14.0);
    is_near(station(&found, "W"), ["de", "sigma_e"], 0.005);
}

#[test]
fn an_epoch_on_a_turned_tilted_or_scaled_grid_gives_the_same_movement() {
    let turned = "for p in stations\nmove {p} (9km - north({p})) (east({p}) - 700m) height (height({p}) + 50m)\nend";
    let tilted = "for p in stations\nmove {p} (0.8 * east({p}) + 0.6 * height({p})) (north({p})) height (0.8 * height({p}) - 0.6 * east({p}))\nend";
    let scaled = "grid scale 0.999\nfor p in stations\nmove {p} (0.999 * east({p})) (0.999 * north({p}))\nend";
    for (kinds, regrid) in [
        ("\"direction\", \"slope\", \"zenith\"", turned),
        ("\"slope\"", tilted),
        ("\"distance\"", scaled),
    ] {
        let plan = format!("{PILLARS}sights([{kinds}])\ndatum inner\n");
        let simulate = "simulate seed 2 shift W [20mm, -10mm, -30mm]\n";
        let test = "deformation one two reference A B C D E";
        let plain = last(&(epochs(&plan, simulate) + test));
        let regridded = last(&(epochs(&plan, &format!("{simulate}{regrid}")) + test));
        is_near(station(&plain, "W"), ["de", "sigma_e"], 0.02);
        for field in ["de", "dn", "sigma_e", "sigma_n"] {
            close(
                &station(&regridded, "W")[field],
                number(&station(&plain, "W")[field]),
                1e-6,
            );
        }
        close(
            &regridded["summary"]["statistic"],
            number(&plain["summary"]["statistic"]),
            1e-3,
        );
    }
}

#[test]
fn on_the_ellipsoid_a_movement_is_found_by_sights_and_by_baselines() {
    let placed = "for p in stations\nmove {p} (east({p}) + 700km) (north({p}) + 5300km)\nend\ncrs \"EPSG:32633\"\n";
    let baselines = "instrument R horizontal 2mm vertical 4mm\nobserve session A B C D E W\nobserve session W A C E B D\n";
    for observations in [
        "sights([\"direction\", \"slope\", \"zenith\"])\n",
        baselines,
    ] {
        let script = epochs(
            &format!("{PILLARS}{placed}{observations}"),
            "simulate seed 2 shift W [20mm, -10mm, -30mm] shift A [0, 25mm]",
        );
        let found =
            last(&(script.clone() + "confidence 99.9%\ndeformation one two reference A B C D E"));
        assert_eq!(
            found["summary"]["stable"],
            serde_json::json!(["B", "C", "D", "E"])
        );
        is_near(station(&found, "W"), ["dn", "sigma_n"], -0.01);
        is_near(station(&found, "W"), ["dh", "sigma_h"], -0.03);

        // Ten plane coordinates, less two shifts, and a turn unless there are baselines.
        let in_plan = last(&(script + "deformation one two reference A B C D E in plan"));
        assert_eq!(
            in_plan["summary"]["dof"],
            if observations == baselines { 8 } else { 7 }
        );
        assert!(station(&in_plan, "W").get("dh").is_none());
    }
}

const LEVELS: &str = "station A height 0 fixed\nstation B height 1\ncheckpoint marks\n";

fn levelled(readings: &[(&str, f64, u32)]) -> String {
    let epoch = |&(date, reading, sigma): &(&str, f64, u32)| {
        format!(
            "restore marks\nobserve level A B = {reading} sigma {sigma}mm\nadjust\ncheckpoint \"{date}\" date \"{date}\"\n"
        )
    };
    LEVELS.to_owned() + &readings.iter().map(epoch).collect::<String>()
}

#[test]
fn a_velocity_is_the_slope_of_a_weighted_line() {
    // Four Julian years apart, and entered out of order.
    let readings = [
        ("2028-01-01", 0.981, 1),
        ("2020-01-01", 1.000, 2),
        ("2024-01-01", 0.993, 3),
        ("2032-01-01", 0.975, 2),
    ];
    let times = [8.0, 0.0, 4.0, 12.0];
    let sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
        readings
            .iter()
            .zip(times)
            .map(|(&(_, y, sigma), t)| term(t, y) / (1e-3 * f64::from(sigma)).powi(2))
            .sum()
    };
    let determinant = sum(&|_, _| 1.0) * sum(&|t, _| t * t) - sum(&|t, _| t).powi(2);
    let slope =
        (sum(&|_, _| 1.0) * sum(&|t, y| t * y) - sum(&|t, _| t) * sum(&|_, y| y)) / determinant;

    let found = last(&(levelled(&readings) + "monitor reference A"));
    let velocity = &rows(&found, "velocities")[0];
    close(&velocity["vh"], slope, 1e-9);
    close(
        &velocity["sigma_h"],
        (sum(&|_, _| 1.0) / determinant).sqrt(),
        1e-9,
    );
    assert_eq!(
        (rows(&found, "series").len(), &velocity["moving"]),
        (3, &Value::Bool(true))
    );
}

#[test]
fn limits_set_the_exit_status_and_what_cannot_be_judged_never_passes() {
    let folder = tempfile::tempdir().unwrap();
    let two = levelled(&[("2020-01-01", 1.000, 1), ("2021-01-01", 0.993, 1)]);
    let status = |script: String| launch(folder.path(), &["run", "-"], script).0;
    assert_eq!(
        status(format!("{two}monitor reference A warning 7mm alarm 9mm")),
        0
    );
    assert_eq!(
        status(format!("{two}monitor reference A warning 6mm alarm 9mm")),
        1
    );
    assert_eq!(
        status(format!(
            "{two}monitor reference A warning 5mm alarm 6mm\nexpect false"
        )),
        3
    );
    assert_eq!(status(format!("{two}deformation 2020-01-01 2021-01-01")), 0);
    // With both as reference, there is no telling which moved.
    assert_eq!(status(format!("{two}monitor alarm 1m")), 1);

    let lost = epochs(&format!("{PILLARS}{IN_PLAN}"), "simulate seed 2")
        + "delete station W\ncheckpoint three\nmonitor one two three alarm 1m";
    let run = attempt(&lost);
    assert!(
        run.ending == Ending::Failure && run.text.contains("W has no displacement"),
        "{}",
        run.text
    );
}

#[test]
fn an_analysis_is_no_step_to_undo_and_lapses_with_its_checkpoints() {
    let script = epochs(
        &format!("{PILLARS}{IN_PLAN}"),
        "simulate seed 2 shift W [20mm, 0]",
    ) + "deformation one two\n";
    run(&format!(
        "{script}expect moved(W) and not stable(W) and not congruent()\nexpect displacement(W, e) == 20mm within 3mm"
    ));
    let undone = attempt(&format!("{script}undo\nprint moved(W)"));
    assert!(
        undone.messages.contains("no epochs have been compared"),
        "{}",
        undone.messages
    );
}

#[test]
fn compare_shows_shifts_and_the_report_has_the_pictures() {
    let folder = tempfile::tempdir().unwrap();
    let script = epochs(
        &format!("{PILLARS}{IN_PLAN}rename W \"<W>\"\n"),
        "simulate seed 2 shift \"<W>\" [20mm, 0]",
    );
    let compared = last(&format!("{script}compare one two"));
    close(&rows(&compared, "shifts")[5]["de"], 0.02, 0.003);
    assert!(
        compared["notes"]
            .to_string()
            .contains("`deformation one two`")
    );

    let exports = "confidence 99.9%\nmonitor one two\nexport \"a.html\"\nexport \"a.csv\" report movement\nplot \"a.svg\" chart movement";
    assert_eq!(launch(folder.path(), &["run", "-"], script + exports).0, 0);
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(read("a.html").contains("&lt;W&gt; MOVED") && !read("a.html").contains("<W>"));
    assert!(
        read("a.html").contains("Displacements since one")
            && read("a-series.csv").contains("<W>,two")
    );
    let svg = read("a.svg");
    let picture = roxmltree::Document::parse(&svg).unwrap();
    let titled = |words: &str| {
        picture
            .descendants()
            .filter(|node| node.has_tag_name("title") && node.text().unwrap().ends_with(words))
            .count()
    };
    assert_eq!((titled(": MOVED"), titled(": stable reference")), (1, 5));
}
