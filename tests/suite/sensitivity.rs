//! What a plan could detect, against closed forms and trials, and the optimisers under it.

use netdesign::Ending;

use crate::monitoring::{IN_PLAN, PILLARS};
use crate::support::*;

/// That a count of so many trials is within three sigmas of this chance.
#[track_caller]
fn is_chance(count: f64, trials: f64, chance: f64) {
    let sigma = (trials * chance * (1.0 - chance)).sqrt();
    assert!(
        (count - trials * chance).abs() < 3.0 * sigma,
        "{count} of {trials} is not {chance}"
    );
}

const QUADRILATERAL: &str = "station A 0 0 fixed\nstation B 400 20 fixed\nstation C 480 300\nstation W 150 330
observe directions A B C W sigma 1\"\nobserve directions C A B W sigma 1\"
observe distance A B sigma 1mm\nobserve distance B C sigma 1mm\nobserve distance A C sigma 1mm\nobserve distance B W sigma 2mm\n";

#[test]
fn a_detectable_movement_is_found_four_times_in_five_and_false_alarms_are_as_stated() {
    const TRIALS: f64 = 400.0;
    for confidence in ["confidence 95%", "confidence 90% variance unknown"] {
        let plan = format!("{QUADRILATERAL}{confidence}\n");
        let report = run(&format!("{plan}report sensitivity reference A B C"))
            .json
            .pop()
            .unwrap();
        let size = number(&station(&report, "W")["detectable"]);
        let (east, north) = number(&station(&report, "W")["azimuth"])
            .to_radians()
            .sin_cos();
        let trials = run(&format!(
            "{plan}checkpoint plan\nfor trial in 1 to {TRIALS}
               restore plan\nsimulate seed (2 * trial)\nadjust\ncheckpoint one
               restore plan\nsimulate seed (2 * trial + 1) shift W [{}, {}]\nadjust\ncheckpoint two
               deformation one two reference A B C\nend",
            size * east,
            size * north
        ));
        let found: Vec<_> = trials
            .json
            .iter()
            .filter(|one| one["kind"] == "deformation")
            .collect();
        let calm: Vec<_> = found
            .iter()
            .filter(|one| one["summary"]["congruent"] == true)
            .collect();
        let alpha = if confidence.contains("95") { 0.05 } else { 0.1 };
        is_chance(TRIALS - calm.len() as f64, TRIALS, alpha);
        let detections = calm
            .iter()
            .filter(|one| station(one, "W")["moved"] == true)
            .count();
        is_chance(detections as f64, calm.len() as f64, 0.8);
    }
}

#[test]
fn a_station_that_stood_still_and_its_velocity_fail_their_tests_at_the_stated_rate() {
    const TRIALS: f64 = 250.0;
    // The middle epoch has another plan.
    let trials = run(&format!(
        "{QUADRILATERAL}confidence 80%\ncheckpoint plan\nfor trial in 1 to {TRIALS}\nfor year in 1 to 3
           restore plan\nif year == 2\nobserve distance C W sigma 1mm\nend
           simulate seed (3 * trial + year)\nadjust\ncheckpoint E{{year}} date \"202{{year * year}}-01-01\"
         end\nmonitor reference A B\nend"
    ));
    let found = trials.json.iter().filter(|one| one["kind"] == "monitoring");
    let tested: Vec<_> = found
        .filter(|one| station(one, "W").get("moved").is_some())
        .collect();
    let count = |list: &str, field: &str| {
        let fails = |one: &&&serde_json::Value| {
            rows(one, list)
                .iter()
                .any(|row| row["name"] == "W" && row[field] == true)
        };
        tested.iter().filter(fails).count() as f64
    };
    assert!(tested.len() > 150);
    is_chance(count("stations", "moved"), tested.len() as f64, 0.2);
    is_chance(count("velocities", "moving"), tested.len() as f64, 0.2);
}

#[test]
fn along_a_line_it_is_that_of_the_distance_and_across_it_that_of_the_angle() {
    // W is a polar point from A, whose backsight B is as far away.
    let plan = "station A 0 0\nstation B 0 100\nstation W 100 0\nobserve angle A B W sigma 10\"
                observe distance A W sigma 2mm\nobserve distance A B sigma 2mm\n";
    let size = |clause: &str| {
        station(
            &run(&format!("{plan}report sensitivity reference A B {clause}")).json[0],
            "W",
        )["detectable"]
            .clone()
    };
    let factor = (2.0 * 9.635_f64).sqrt();
    let across = 100.0 * (10.0_f64 / 3600.0).to_radians();
    close(&size("along 90deg"), factor * 0.002, 1e-6);
    close(&size("along 180deg"), factor * across, 1e-6);
    close(&size(""), factor * across, 1e-6);
}

#[test]
fn the_cheapest_repetitions_are_those_of_an_exhaustive_search() {
    let plan = "station A height 0 fixed\nstation B height 0\nstation W height 0
                observe level A B sigma 1mm cost 3\nobserve level A W sigma 1mm cost 2\nobserve level B W sigma 2mm cost 1\n";
    for limit in [3.0, 2.2, 1.7] {
        let needed = 2.0 * 7.8489 / (limit * limit);
        let mut least = f64::INFINITY;
        for code in 0..12_u32.pow(3) {
            let [ab, aw, bw] = [1, 12, 144].map(|place| f64::from(code / place % 12 + 1));
            // The weight of W against both, and that of the one line between A and B.
            let through_w = 1.0 / (1.0 / aw + 4.0 / bw);
            if (aw + bw / 4.0).min(ab + through_w) >= needed {
                least = least.min(3.0 * ab + 2.0 * aw + bw);
            }
        }
        let found = run(&format!(
            "{plan}require sensitivity {limit}mm vertical reference A B\noptimize repeats most 12\nexpect met() and cost() == {least}"
        ));
        assert!(!found.text.contains("not proved"), "{}", found.text);
    }
}

#[test]
fn every_optimiser_meets_it_and_spends_no_more_than_it_needs() {
    let observed = format!("{PILLARS}{IN_PLAN}");
    let offered =
        format!("{PILLARS}candidate distance within 1km\ncandidate direction within 1km\n");
    let by_setups = format!(
        "{PILLARS}candidate station S 250 120 height 40\ncandidate sight within 1km hi 0 ht 0\nsetup cost 5\n"
    );
    for (network, limit, statement, most) in [
        (
            &observed,
            "1.5mm along 45deg reference A B C D",
            "optimize repeats limit 20",
            200,
        ),
        (&observed, "1.5mm", "optimize weights", 50),
        (&offered, "5mm", "optimize plan limit 20", 20),
        (
            &by_setups,
            "12mm reference A B C D E",
            "optimize plan limit 20",
            25,
        ),
    ] {
        run(&format!(
            "{network}require sensitivity {limit}\nexpect not met()\n{statement}\nexpect met() and cost() <= {most}"
        ));
    }
    let out_of_reach = attempt(&format!(
        "{offered}require sensitivity 0.5mm\noptimize plan"
    ));
    assert_eq!(out_of_reach.ending, Ending::Failure);
}

#[test]
fn suggest_and_position_go_by_it() {
    let plan = format!("{QUADRILATERAL}require sensitivity 6mm reference A B C\n");

    let offers = "candidate distance C W sigma 1mm\ncandidate distance A C sigma 50mm\n";
    let suggested = run(&format!("{plan}{offers}suggest 1"));
    assert!(
        suggested.text.contains("distance C W"),
        "{}",
        suggested.text
    );
    run(&format!(
        "{plan}let before = detectable(W, A, B, C)\noptimize position W within 80m limit 5\nexpect detectable(W, A, B, C) < before - 0.5mm"
    ));
}

#[test]
fn it_is_saved_and_too_many_reference_stations_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let script = format!(
        "{QUADRILATERAL}require sensitivity 9mm along 30deg reference A B C\nrequire sensitivity 2cm\nsave \"a.nd\""
    );
    launch(folder.path(), &["run", "-"], script);
    let saved = std::fs::read_to_string(folder.path().join("a.nd")).unwrap();
    assert!(
        saved.contains(
            "require sensitivity 9mm along 30-00-00 reference A B C\nrequire sensitivity 20mm\n"
        ),
        "{saved}"
    );

    let line = "station B0 height 0\nfor i in 1 to 6000\nstation B{i} height 0\nobserve level B{i - 1} B{i} sigma 1mm\nend\n";
    assert!(
        attempt(&format!("{line}report sensitivity"))
            .messages
            .contains("too many reference stations")
    );
    let far = run(&format!("{line}report sensitivity reference B0"))
        .json
        .pop()
        .unwrap();
    close(
        &station(&far, "B6000")["detectable"],
        (2.0 * 7.8489 * 6000.0_f64).sqrt() * 1e-3,
        1e-5,
    );
}
