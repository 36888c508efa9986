//! Exercises, hand-outs and grades.

use std::fs;
use std::path::Path;

use serde_json::Value;
use tempfile::tempdir;

use crate::support::*;

/// The grades of everything in `class`, by the stem of the file's name.
pub fn grades(
    folder: &Path,
    arguments: &[&str],
) -> (std::collections::BTreeMap<String, Value>, String) {
    let (status, out, errors) = launch(
        folder,
        &[&["grade"], arguments, &["--format", "json"]].concat(),
        "",
    );
    assert_eq!(status, 0, "{errors}");
    let named = |grade: Value| {
        assert_eq!(grade["kind"], "grade");
        (
            Path::new(grade["submission"].as_str().unwrap())
                .file_stem()
                .unwrap()
                .to_str()
                .unwrap()
                .to_owned(),
            grade,
        )
    };
    (
        out.lines()
            .map(|line| named(serde_json::from_str(line).unwrap()))
            .collect(),
        errors,
    )
}

#[test]
fn each_solution_earns_full_marks_on_twenty_variants_and_a_wrong_or_empty_one_less() {
    let listing = launch(Path::new(ROOT), &["exercises"], "").1;
    let names: Vec<&str> = listing
        .lines()
        .map_while(|line| line.split_whitespace().next())
        .collect();
    assert_eq!(
        (
            names.len(),
            fs::read_dir(format!("{ROOT}/scripts/exercises"))
                .unwrap()
                .count()
        ),
        (12, 12)
    );
    for name in names {
        let folder = tempdir().unwrap();
        assert_eq!(launch(folder.path(), &["exercises", name], "").0, 0);
        let text = |file: &str| fs::read_to_string(folder.path().join(name).join(file)).unwrap();
        assert_eq!(
            text("exercise.nd"),
            script(&format!("exercises/{name}/exercise.nd"))
        );
        (0..20).for_each(|id| {
            put(
                folder.path(),
                &format!("class/right{id}.nd"),
                text("solution.nd"),
            )
        });
        (0..3).for_each(|id| {
            put(
                folder.path(),
                &format!("class/wrong{id}.nd"),
                text("wrong.nd"),
            )
        });
        put(folder.path(), "class/empty.nd", "");
        let (class, warnings) = grades(folder.path(), &[&format!("{name}/exercise.nd"), "class"]);
        assert_eq!((class.len(), warnings.as_str()), (24, ""));
        for (student, grade) in class {
            let failed: Vec<&Value> = rows(&grade, "checks")
                .iter()
                .filter(|check| check["passed"] == false)
                .collect();
            assert!(
                grade["max_score"] == 10.0 && grade["error"].is_null(),
                "{grade}"
            );
            assert_eq!(
                grade["score"] == 10.0,
                student.starts_with("right"),
                "{grade}"
            );
            assert!(student != "empty" || grade["score"] == 0.0, "{grade}");
            assert!(
                failed
                    .iter()
                    .all(|check| check["hint"].as_str().is_some_and(|hint| hint.len() > 30)),
                "{grade}"
            );
        }
    }
}

/// The numbers are from Python's hashlib: the first eight bytes of SHA-256 of
/// "spring\0STUDENT\0random\0N".
#[test]
fn a_seed_and_a_student_give_the_same_values_everywhere() {
    let draw = "let drawn = [random(1 to 1000), random(1 to 1000), random(1 to 1000)]\n";
    run(&format!(
        "seed \"spring\"\ntry print random([1, 2])\nlet x = random(1 to 9)\nundo\n{draw}expect drawn == [669, 270, 925]"
    ));
    let folder = tempdir().unwrap();
    put(
        folder.path(),
        "e.nd",
        format!(
            "seed \"spring\"\n{draw}submission share drawn\nmarking\nexpect true points 1 title \"x\""
        ),
    );
    assert_eq!(launch(folder.path(), &["handout", "e.nd", "S17"], "").0, 0);
    assert!(
        fs::read_to_string(folder.path().join("S17.nd"))
            .unwrap()
            .contains("let drawn = [321, 994, 548]\n")
    );
}

const SECRETIVE: &str = r#"# Find P.
seed "open-sesame"
let truth = 437.123
station A 0 0 fixed
station B 900 0 fixed
station P truth 612.789 # the real place
unknown side 752.6751m
observe distance A P sigma 3mm
observe distance B P sigma 3mm
observe value side sigma 5cm
simulate seed 31337
print "P is at {truth}"
let limit = 0.5
submission share limit
# Adjust here.
marking
expect abs(east(P) - east(A)) > limit points 1 title "Shown" shown
expect answer(e) == truth within 2cm points 3 title "Hidden" hint "Adjust first."
"#;

#[test]
fn a_hand_out_holds_the_measurements_and_no_secret_and_can_be_handed_in() {
    let folder = tempdir().unwrap();
    let at = folder.path();
    put(at, "ex/exercise.nd", SECRETIVE);
    put(
        at,
        "ex/solution.nd",
        "adjust\nlet e = east(P) # model words",
    );
    put(
        at,
        "list.csv",
        "Class of 2027\n\nName;Student ID\nZoë, A.;007\nB;../b c\n",
    );
    assert_eq!(
        launch(
            at,
            &["handout", "ex", "--students", "list.csv", "--out", "out"],
            ""
        )
        .0,
        0
    );
    let [first, second] =
        ["007.nd", "_._b c.nd"].map(|name| fs::read_to_string(at.join("out").join(name)).unwrap());
    for secret in [
        "sesame",
        "31337",
        "437.123",
        "612.789",
        "752.6751",
        "truth",
        "real",
        "Hidden",
        "Adjust first",
        "model",
        "simulate",
    ] {
        assert!(!first.contains(secret), "{secret} in {first}");
    }
    let measured = |text: &str| {
        text.lines()
            .filter(|line| line.starts_with("observe"))
            .collect::<String>()
    };
    assert!(
        first.starts_with("# Find P.\n")
            && first.contains("observe distance A P = 752.7")
            && measured(&first) != measured(&second)
    );

    let answered = first.replace(
        "# Adjust here.",
        "adjust\nlet e = east(P)\nprint \"{e:.4}\"",
    );
    put(at, "out/007.nd", &answered);
    let (status, at_home, _) = launch(at, &["run", "out/007.nd"], "");
    assert!(
        status == 0 && at_home.ends_with("pass    1/1  Shown\n"),
        "{at_home}"
    );
    assert_eq!(
        grades(at, &["out/007.nd", "out/007.nd"]).0["007"]["score"],
        1.0
    );
    assert_eq!(
        launch(
            at,
            &["run", "-"],
            answered
                .replace("limit = 0.5", "limit = 999")
                .replace("adjust\n", "let limit = 0\n")
        )
        .0,
        1
    );
    assert_eq!(
        launch(at, &["handout", "ex", "007", "--out", "out"], "").0,
        2
    );
    assert_eq!(fs::read_to_string(at.join("out/007.nd")).unwrap(), answered);

    // Grading must make the very variant that was handed out, whatever the file is called.
    put(
        at,
        "ex/exercise.nd",
        format!(
            "{SECRETIVE}expect printed() == \"{}\" within 0 points 2 title \"Same\"",
            at_home.lines().next().unwrap()
        ),
    );
    put(at, "in/renamed.nd", &answered);
    put(
        at,
        "in/tampered.nd",
        answered.replace("station B 900", "station B 901"),
    );
    let (class, warnings) = grades(at, &["ex", "in"]);
    assert!(
        class["renamed"]["student"] == "007"
            && class["renamed"]["score"] == 6.0
            && class["renamed"]["remarks"][0]
                == "This is the hand-out of 007, sent in under the name renamed."
    );
    assert!(
        class["tampered"]["score"] == 6.0
            && class["tampered"]["remarks"][0]
                .as_str()
                .unwrap()
                .starts_with("Line 4 is not as handed out")
    );
    assert!(warnings.contains("are both by 007"));
    assert_eq!(
        grades(at, &["ex", "in/renamed.nd", "--student", "other"]).0["renamed"]["score"],
        4.0
    );
}

#[test]
fn a_fault_of_the_exercise_is_an_error_and_not_a_bad_mark() {
    let folder = tempdir().unwrap();
    put(folder.path(), "a.nd", "");
    for (from, to, message) in [
        ("submission share limit", "", "no `submission` line"),
        ("share limit", "", "the hand-out will not have limit"),
        (
            "share limit",
            "share limit allow include",
            "no submission can be allowed `include`",
        ),
        (
            "share limit",
            "share limit allow fiz",
            "did you mean `fix`?",
        ),
        (
            "Adjust first.\"",
            "x\" shown",
            "the hand-out will not have truth",
        ),
        ("marking", "marking\nadjust", "put the shown checks first"),
        ("marking", "", "has no checks"),
        ("points 3 title", "points 3 titel", "`titel`"),
        (
            "observe distance A P",
            "observe distance A Z",
            "there is no station Z",
        ),
        (
            "expect answer",
            "if true\nexpect true points 1 title \"x\"\nend\nexpect answer",
            "cannot be inside a block",
        ),
        ("== truth", "== model(1)", "needs a model solution"),
    ] {
        put(folder.path(), "e.nd", SECRETIVE.replace(from, to));
        let (status, out, errors) = launch(folder.path(), &["grade", "e.nd", "a.nd"], "");
        assert!(
            status == 2 && out.is_empty() && errors.contains(message),
            "{message}: {errors}{out}"
        );
    }
    put(folder.path(), "e.nd", SECRETIVE);
    put(folder.path(), "solution.nd", "let e = 0");
    assert!(
        grades(folder.path(), &["e.nd", "a.nd"])
            .1
            .contains("the model solution earns 1 of 4")
    );
}

#[test]
fn a_class_of_two_hundred_is_graded_whatever_is_in_it() {
    let folder = tempdir().unwrap();
    let (at, right) = (
        folder.path(),
        script("exercises/directions-angles/solution.nd"),
    );
    (0..193).for_each(|id| put(at, &format!("class/s{id}.nd"), &right));
    put(
        at,
        "class/wide.nd",
        format!("\u{feff}{right}")
            .replace('\n', "\r\n")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<u8>>(),
    );
    put(at, "class/=Ann <&> B/answer.txt", &right);
    put(
        at,
        "class/endless.nd",
        right.replacen(
            "restore empty",
            "for i in 1 to 9999\nfor j in 1 to 9999\nend\nend",
            1,
        ),
    );
    put(at, "class/deep.nd", "procedure f()\nf()\nend\nf()");
    put(
        at,
        "class/broken.nd",
        right.replace("let misleading =", "let misleading = = )"),
    );
    put(at, "class/binary.nd", [0, 0, 0, 1, 2, 3, 0, 0, 9]);
    put(
        at,
        "class/huge.nd",
        right.clone() + &"# padding\n".repeat(110_000),
    );
    put(at, "class/notes.pdf", "");
    let (class, warnings) = grades(
        at,
        &[
            "directions-angles",
            "class",
            "--csv",
            "marks.csv",
            "--junit",
            "marks.xml",
            // The steps must run out first, however slow the machine.
            "--max-seconds",
            "300",
        ],
    );
    assert_eq!(
        (
            class.len(),
            class
                .values()
                .filter(|grade| grade["score"] == 10.0)
                .count()
        ),
        (200, 195)
    );
    assert!(warnings.contains("notes.pdf"));
    for (name, score, message) in [
        ("endless", 2.0, "step limit"),
        ("deep", 0.0, "recursion limit"),
        ("broken", 8.0, "broken.nd:13"),
        ("binary", 0.0, "not a text file"),
        ("huge", 0.0, "file size limit"),
    ] {
        assert!(
            class[name]["score"] == score
                && class[name]["error"].as_str().unwrap().contains(message),
            "{}",
            class[name]
        );
    }
    let book: Vec<csv::StringRecord> = csv::Reader::from_path(at.join("marks.csv"))
        .unwrap()
        .records()
        .map(Result::unwrap)
        .collect();
    assert_eq!(
        (book.len(), &book[0][0], &book[0][2]),
        (200, "'=Ann <&> B", "10")
    );
    let xml = crate::pictures::elements(&fs::read(at.join("marks.xml")).unwrap());
    let count = |name: &str| xml.iter().filter(|element| element.0 == name).count();
    assert_eq!(
        (
            count("testsuite"),
            count("testcase"),
            count("failure"),
            xml[0].1["failures"].as_str()
        ),
        (200, 800 + count("error"), 16, "16")
    );

    assert_eq!(
        launch(
            at,
            &[
                "grade",
                "directions-angles",
                "class",
                "--gradescope",
                "results.json"
            ],
            ""
        )
        .0,
        2
    );
    assert_eq!(
        launch(
            at,
            &[
                "grade",
                "directions-angles",
                "class/broken.nd",
                "--gradescope",
                "results.json"
            ],
            ""
        )
        .0,
        0
    );
    let results: Value =
        serde_json::from_slice(&fs::read(at.join("results.json")).unwrap()).unwrap();
    assert!(
        results["score"] == 8.0
            && results["tests"][3]["status"] == "failed"
            && results["tests"][3]["max_score"] == 2.0
    );
}
