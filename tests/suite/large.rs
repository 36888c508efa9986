//! What is done another way in a large network must give what the plain way gives.

use serde_json::Value;

use crate::support::*;

/// 3,196 coordinates, of which one station is loose.
fn first_order() -> String {
    grid(40) + "station Loose 0 0\nobserve distance P1_2 Loose sigma 3mm\n"
}

const SECOND_ORDER: &str = "station N 4100 4100
    observe distance P20_20 N sigma 2mm\nobserve distance P21_20 N sigma 2mm\n";
const CHECKS: &str = "observe distance P21_21 N sigma 2mm\nobserve distance P5_5 P30_9 sigma 1mm\n";
const REPORT: &str = "report stations N P20_20 P5_5 P40_1 P1_1 P1_2\n";

fn assert_same_sigmas(found: &Value, expected: &Value, names: &[&str]) {
    for name in names {
        for key in ["sigma_e", "sigma_n"] {
            let sigma = number(&station(expected, name)[key]);
            close(&station(found, name)[key], sigma, 1e-5 * sigma);
        }
    }
}

#[test]
fn adopting_a_large_network_and_going_on_is_one_adjustment_of_both_orders() {
    let measured = first_order() + "simulate seed 1\nadjust\nreport summary\n";
    let second = "station N 4100 4100
        observe azimuth P20_20 N = 45-00-00 sigma 2\"\nobserve distance P20_20 N = 141 sigma 2mm
        observe east P20_20 = (4000 + 30 * sin(400rad) + 0.02) sigma 3mm
        observe north P5_5 = (1000 + 30 * cos(15rad) - 0.01) sigma 3mm\nadjust\n";
    let joint = run(&format!("{measured}{second}{REPORT}"));
    // Nothing depends on the prior of a station that is never observed again.
    let forgotten = "delete station P7_7 Loose\ndelete prior P8_8\n";
    let in_turn = run(&format!("{measured}adopt\n{forgotten}{second}{REPORT}"));

    let names = ["N", "P20_20", "P5_5", "P40_1"];
    assert_same_sigmas(in_turn.last(), joint.last(), &names);
    for (name, axis) in names.iter().flat_map(|name| [(name, "e"), (name, "n")]) {
        let expected = number(&station(joint.last(), name)[axis]);
        close(&station(in_turn.last(), name)[axis], expected, 1e-6);
    }
    for key in ["dof", "vtpv"] {
        let [first, both] = [0, 1].map(|at| number(&joint.reports()[at]["summary"][key]));
        close(&in_turn.last()["summary"][key], both - first, 1e-3);
    }
}

#[test]
fn each_method_of_densification_takes_a_large_adopted_network() {
    let direct = run(&format!(
        "{}{SECOND_ORDER}{REPORT}{CHECKS}{REPORT}",
        first_order()
    ));
    let adopted = attempt(&format!(
        "{}adopt\n{SECOND_ORDER}densify pseudo-dynamic\n{REPORT}{CHECKS}densify static-dynamic
         {REPORT}densify dynamic\nadopt\n{REPORT}save \"unwritten.nd\"",
        first_order()
    ));
    let (direct, reports) = (direct.reports(), adopted.reports());
    // With no check, a new station only inherits the errors of its control.
    assert_same_sigmas(reports[0], direct[0], &["N", "P5_5"]);
    assert_same_sigmas(reports[1], direct[1], &["N"]);
    assert_same_sigmas(reports[1], direct[0], &["P5_5", "P20_20"]);
    assert_same_sigmas(reports[2], direct[1], &["N", "P5_5", "P20_20"]);
    assert!(adopted.messages.contains("too large to be written out"));
}

#[test]
fn a_large_free_network_is_adopted_under_a_minimal_datum() {
    let free = grid(40) + "datum minimal P1_1 P1_2:e\n";
    let direct = run(&format!("{free}{SECOND_ORDER}{CHECKS}{REPORT}"));
    let adopted = run(&format!("{free}adopt\n{SECOND_ORDER}{CHECKS}{REPORT}"));
    assert_same_sigmas(adopted.last(), direct.last(), &["N", "P5_5", "P40_1"]);
    close(&adopted.last()["summary"]["dof"], 2.0, 0.0);

    let inner = attempt(&(grid(40) + "datum inner\nadopt"));
    assert!(inner.messages.contains("a minimal datum"));
}

#[test]
fn snooping_without_readjusting_finds_what_one_at_a_time_does() {
    let network = grid(14)
        + "free P14_14\nprior P14_14 P1_14 sigma 4mm
        observe angles P9_9 P9_11 P11_11 P11_9 P11_7 sigma 2\" correlated
        simulate seed 2 blunder distance P3_3 P4_3 6cm blunder distance P3_3 P3_4 -4cm \
          blunder angle P9_9 P11_11 P11_9 30\" blunder direction P12_2 P13_3 25\" \
          blunder distance P6_11 P7_12 2m blunder distance P13_14 P14_14 5cm\nadjust\n";
    let removals = |statements: &str| -> Vec<Value> {
        let run = run(&(network.clone() + statements));
        let tables = run.json.iter().filter_map(|one| one["removed"].as_array());
        tables.flatten().cloned().collect()
    };
    for test in ["", " tau"] {
        let at_once = removals(&format!("snoop{test} limit 6"));
        let in_turn = removals(&format!("snoop{test} limit 1\n").repeat(6));
        assert_eq!((at_once.len(), in_turn.len()), (6, 6));
        for (found, expected) in at_once.iter().zip(&in_turn) {
            assert_eq!(found["observation"], expected["observation"]);
            let key = if test.is_empty() { "w" } else { "tau" };
            let statistic = number(&expected[key]);
            close(&found[key], statistic, 2e-3 * statistic.abs());
        }
    }
}

/// 3,068 unknowns, with a distance on offer across each cell.
fn offers() -> String {
    grid(32) + "instrument T distance 3mm\ncandidate distance within 300m\n"
}

#[test]
fn large_suggestions_give_the_margins_that_they_promise() {
    let network = offers() + "require point 30mm\n";
    let suggested = run(&(network.clone() + "suggest 1"));
    for list in ["additions", "removals"] {
        let best = &rows(suggested.json.last().unwrap(), list)[0];
        let statement = best["statement"].as_str().unwrap();
        let applied = attempt(&format!("{network}{statement}\nreport requirements"));
        let margin = number(&rows(applied.last(), "requirements")[0]["margin"]);
        close(&best["margin"], margin, 1e-7);
    }
}

#[test]
fn a_large_plan_is_grown_and_pruned_to_its_requirements() {
    let before = run(&(offers() + "print cost()\nprint major(P1_32) / 1mm"));
    let [cost, worst] = [0, 1].map(|line| before.text.lines().nth(line).unwrap().to_owned());
    // `run` fails unless every claim holds.
    let planned = run(&format!(
        "{}require point 0.99 * {worst}mm\nrequire redundancy 0.05\noptimize plan limit 250
         check\nexpect cost() < 0.8 * {cost}",
        offers()
    ));
    assert!(planned.text.contains("none can cost less than 2044"));
    run(&(offers() + "optimize plan budget 9000\nexpect cost() = 9000\nprint major(P1_32)"));
}

/// Over many draws of the control, vᵀPv of the new work averages its degrees of freedom.
#[test]
fn simulation_draws_adopted_control_with_its_covariance() {
    let mut script = first_order() + "adopt\n";
    for i in 1..=20 {
        script += &format!("observe distance P{i}_3 P{}_37 sigma 0.1mm\n", 41 - i);
    }
    for seed in 1..=10 {
        script += &format!("simulate seed {seed}\nadjust\nreport summary\nundo\nundo\n");
    }
    let run = run(&script);
    let vtpv = |report: &&Value| number(&report["summary"]["vtpv"]);
    let sum: f64 = run.reports().iter().map(vtpv).sum();
    // χ² with 200 degrees of freedom has a standard deviation of 20.
    assert!((140.0..260.0).contains(&sum), "{sum}");
}

/// The rank of such a network is read from its lines, and no factor checks it.
#[test]
fn baselines_determine_only_what_they_tie_to_control() {
    let run = run("crs \"EPSG:32633\"
        station A 500000 5000000 height 100 fixed
        for i in 1 to 3
          station P{i} (500000 + 1000 * i) 5000000 height 100
        end
        observe baseline A P1 sigma 3mm\nobserve baseline P2 P3 sigma 4mm\nreport stations
        observe baseline P1 P2 sigma 12mm\nreport stations
        delete baseline A P1\nreport stations");
    let sigma = |report: usize| &station(run.reports()[report], "P3")["sigma_h"];
    assert!(sigma(0).is_null() && sigma(2).is_null());
    // 3² + 12² + 4² = 13².
    close(sigma(1), 13e-3, 1e-7);
}
