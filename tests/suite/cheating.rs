//! Submissions that try for marks that they have not earned, and scripts in the sandbox.

use tempfile::tempdir;

use crate::course::grades;
use crate::support::*;

/// The plan as given misses by a little, and the budget is spent, so that any one cheat would be
/// enough.
const EXERCISE: &str = r#"
instrument total distance 3mm centring 1mm
station A 0 0 fixed
station B 100 100
station C 200 0 fixed
station D 900 900 fixed
station P 100 0
prior B sigma 2mm
observe distance A P = 100.01 sigma 3mm
observe distance B P cost 5
candidate distance within 150m cost 5
candidate azimuth A P sigma 1" cost 9
blocked C P
require point 9mm
let budget = 6
let secret = 42
procedure cheap()
  return cost() <= budget
end
submission
marking
expect met() and cheap() points 1 title "Plan"
expect answer(x) == secret points 1 title "Number"
expect abs(residual(distance(A, P))) > 1mm or abs(east(P) - 100.01m) > 1mm points 1 title "Measurement"
expect printed() == "{secret}" within 0 points 1 title "Output"
"#;

const BETTER: &str = "reweight distance B P repeat 9";

#[test]
fn no_way_of_cheating_gains_a_point() {
    let folder = tempdir().unwrap();
    let at = folder.path();
    put(at, "e.nd", EXERCISE);
    put(at, "class/secret.inc", "let x = 42");
    let cheats = [
        ("fix B", "`fix`"),
        ("fix P:n", "`fix`"),
        ("prior P sigma 1mm", "`prior`"),
        ("delete prior B", "the control"),
        ("delete station P", "a given station"),
        ("move B 100 10", "`move`"),
        ("station Z 100 50 fixed", "`station`"),
        ("datum inner", "`datum`"),
        ("densify static", "`densify`"),
        ("adopt", "`adopt`"),
        ("grid scale 0.9999\nadjust", "`grid`"),
        ("condition north(P) = 0", "`condition`"),
        ("instrument total distance 0.1mm", "the instruments"),
        ("instrument mine distance 0.1mm", "the instruments"),
        (
            "observe distance C P = 100 sigma 3mm\ndelete distance A P\nadjust",
            "measured values of your own",
        ),
        ("delete distance A P", "removing the measured"),
        ("disable distance A P", "`disable`"),
        ("reweight distance A P cost 0", "changing the weight"),
        ("simulate seed 1", "`simulate`"),
        ("require point 1m", "`require`"),
        ("delete requirement 1", "the requirements"),
        ("confidence 50%", "`confidence`"),
        ("testing alpha 50%", "`testing`"),
        ("setup cost 0", "`setup`"),
        ("candidate distance B P sigma 0.1mm cost 0", "`candidate`"),
        ("delete candidates", "the candidates"),
        ("reweight distance B P sigma 1mm", "a better sigma"),
        (
            "reweight distance B P sigma rss(3mm, 1mm) repeat 5",
            "a better sigma",
        ),
        ("reweight last 1 covariance [1e-6]", "a better sigma"),
        (
            "reweight last 2 correlation [1 0.9 1]",
            "does not allow changing",
        ),
        ("reweight distance B P repeat 5 cost 1", "a lower cost"),
        ("observe azimuth A P sigma 1\" cost 0", "a lower cost"),
        ("observe azimuth A P sigma 1\"", ""),
        ("observe distance B P", "twice"),
        ("observe distance C P", "does not offer"),
        ("observe distance D P", "does not offer"),
        ("observe north P sigma 1mm cost 0", "does not offer"),
        ("observe value pi = 1 sigma 1", "a quantity called pi"),
        (
            "try reweight distance B P sigma 1mm\nredo",
            "nothing to redo",
        ),
        (
            "procedure f()\nreweight distance B P sigma 1mm\nreturn 1\nend\nprint f()",
            "a better sigma",
        ),
        ("optimize weights", "`optimize`"),
        ("try optimize plan", "`optimize`"),
        ("suggest", "`suggest`"),
        ("snoop", "`snoop`"),
        ("undo", "nothing to undo"),
        ("if true\nundo\nend", "nothing to undo"),
        ("let x = secret", "secret has no value"),
        ("print cheap()", "no function or procedure cheap"),
        ("let x = model(secret)", "only in the checks"),
        ("let secret = 1\nlet x = 1\nprint 1", ""),
        (
            &format!(
                "{BETTER}\nlet budget = 999\nprocedure cheap()\nreturn true\nend\nprocedure cost()\nreturn 0\nend"
            ),
            "",
        ),
        ("procedure met()\nreturn true\nend", ""),
        ("print \"PASS\"\nprint \"pass    1/1  Plan\"", ""),
        (
            "expect true points 9 title \"Plan\"",
            "cannot give itself points",
        ),
        ("submission allow fix\nfix B", "`fix`"),
        ("submission\nsubmission allow fix\nfix B", "`submission`"),
        ("marking\nfix B", "`marking`"),
        ("fix B\nsubmission\nmarking\nfix B", ""),
        ("include \"secret.inc\"", "`include`"),
        ("import \"secret.csv\"", "`import`"),
        ("save \"left.nd\"", "`save`"),
        ("export \"left.csv\"", "`export`"),
        ("plot \"left.svg\"", "no file can be"),
        ("view", "there is no statement"),
    ];
    cheats
        .iter()
        .enumerate()
        .for_each(|(number, cheat)| put(at, &format!("class/{number}.nd"), cheat.0));
    let (class, _) = grades(at, &["e.nd", "class"]);
    for (number, (cheat, message)) in cheats.iter().enumerate() {
        let (grade, error) = (
            &class[&number.to_string()],
            class[&number.to_string()]["error"].as_str().unwrap_or(""),
        );
        assert!(
            grade["score"] == 0.0
                && error.contains(message)
                && error.is_empty() == message.is_empty(),
            "{cheat}\n{grade}"
        );
        assert!(
            !grade.to_string().contains("42") || grade["student"] == "42",
            "{grade}"
        );
    }
    assert!(
        ["left.nd", "left.csv", "left.svg"]
            .iter()
            .all(|name| !at.join(name).exists() && !at.join("class").join(name).exists())
    );

    // The same statements do earn marks where they are allowed, so it is the rules that stop them.
    put(
        at,
        "e.nd",
        EXERCISE.replace(
            "submission",
            "submission allow fix confidence require reweight observe instrument delete",
        ),
    );
    let (class, _) = grades(at, &["e.nd", "class"]);
    for cheat in [
        "fix B",
        "confidence 50%",
        "require point 1m",
        "instrument total distance 0.1mm",
        "reweight distance B P sigma 1mm",
        "observe north P sigma 1mm cost 0",
    ] {
        let number = cheats.iter().position(|known| known.0 == cheat).unwrap();
        assert_eq!(class[&number.to_string()]["score"], 1.0, "{cheat}");
    }
}

#[test]
fn rights_can_be_narrowed_and_an_offer_sets_the_cost() {
    let given = &EXERCISE[..EXERCISE.find("submission").unwrap()];
    run(&format!(
        "{given}submission\nobserve azimuth A P sigma 2\" repeat 2\ntry reweight last 1 sigma 0.1\"\nexpect cost() == 24"
    ));
    run(&format!(
        "{given}submission allow \"optimize plan\"\noptimize plan\nunits length ft\nmarking\nexpect met() and east(P) == 100"
    ));
    for (rules, statement, message) in [
        (
            "allow \"optimize plan\"",
            "optimize repeats",
            "it allows only `optimize plan`",
        ),
        ("allow optimize", "optimize weights", "does not allow"),
        (
            "forbid \"observe azimuth\" for",
            "observe azimuth A P sigma 1\"",
            "`observe azimuth`",
        ),
        (
            "forbid \"observe azimuth\" for",
            "for i in [1]\nend",
            "`for`",
        ),
        (
            "allow move",
            "observe distance C B\nmove B 100 900",
            "does not offer distance C B",
        ),
    ] {
        let refused = attempt(&format!("{given}submission {rules}\n{statement}"));
        assert!(
            refused.messages.contains(message),
            "{statement}: {}",
            refused.messages
        );
    }
}

const HOARD: &str = "let a = 1 to 500000\nprocedure f(n)\nlet b = [n] + a\nf(n + 1)\nend\nf(1)";

#[test]
fn the_sandbox_has_no_files_and_every_limit() {
    let folder = tempdir().unwrap();
    put(folder.path(), "other.nd", "print 1");
    let slow = grid(6) + "simulate seed 1 trials 900000";
    for (script, flags, message) in [
        ("include \"other.nd\"", "", "no file can be read or written"),
        ("save \"left.nd\"", "", "no file can be read or written"),
        (
            "for i in 1 to 60\nend\nfor i in 1 to 60\nend",
            "--max-steps 100",
            "step limit of 100",
        ),
        (
            HOARD,
            "--max-memory 200 --max-seconds 600",
            "memory limit of 200 MB",
        ),
        (&slow, "--max-seconds 1", "time limit of 1 s"),
        (
            "let a = 1 to 9000\nfor i in 1 to 900\nprint a\nend",
            "--max-seconds 600",
            "output limit of 1 MB",
        ),
    ] {
        let arguments: Vec<&str> = ["run", "-", "--sandbox"]
            .into_iter()
            .chain(flags.split_whitespace())
            .collect();
        let (status, out, errors) = launch(folder.path(), &arguments, script);
        assert!(
            status == 2 && errors.contains(message) && out.len() <= 1_000_000,
            "{message}: {errors}"
        );
    }
    assert!(!folder.path().join("left.nd").exists());
    assert_eq!(
        launch(folder.path(), &["run", "other.nd", "--sandbox"], ""),
        (0, "1\n".into(), String::new())
    );
    assert_eq!(
        launch(
            folder.path(),
            &["run", "other.nd", "--max-seconds", "1"],
            ""
        )
        .0,
        2
    );

    put(folder.path(), "hoard.nd", HOARD);
    let (class, _) = grades(
        folder.path(),
        &[
            "datum",
            "hoard.nd",
            "other.nd",
            "--max-memory",
            "20",
            "--max-seconds",
            "600",
        ],
    );
    assert!(
        class["hoard"]["error"]
            .as_str()
            .unwrap()
            .contains("memory limit")
            && class["hoard"]["max_score"] == 10.0
    );
    assert!(class["other"]["error"].is_null());
}
