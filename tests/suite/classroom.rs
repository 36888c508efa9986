//! A class's site, and its downloads from Moodle and Canvas.

use std::fs;
use std::io::{Cursor, Write};
use std::path::Path;

use serde_json::Value;
use tempfile::{TempDir, tempdir};
use zip::write::{SimpleFileOptions, ZipWriter};

use crate::course::grades;
use crate::support::*;

const EXERCISE: &str = r#"# Twice
seed "a secret seed"
let given = random(1000 to 9000)
submission share given
marking
expect answer(twice) == 2 * given points 3 title "Twice" shown
expect answer(thrice) == 3 * given points 1 title "<b>Hidden</b>"
"#;
const ALL: &str = "let twice = 2 * given\nlet thrice = given + twice\n";
const MOST: &str = "let twice = given + given\n";

const CANVAS: &str = "Student,ID,SIS User ID,SIS Login ID,Section,Essay (70),Twice (71),Current Score\n\
    \"    Points Possible\",,,,,5.00,20.00,(read only)\n\
    \"One, Student\",11,s1,one,A,4.00,,80\n\
    \"Two, Student\",12,s2,two,A,,,\n\
    \"Three, Student\",13,s3,three,A,,7.00,\n\
    \"Student, Test\",99,,abc,A,,,\n";

const MOODLE: &str = "\u{feff}Identifier,\"Full name\",\"Email address\",Status,Grade,\"Maximum Grade\",\"Grade can be changed\",\"Last modified (grade)\",\"Feedback comments\"\n\
    \"Participant 501\",\"Student One\",s1@example.org,Submitted,,100.00,Yes,-,\n\
    \"Participant 502\",\"Student Two\",s2@example.org,Submitted,,100.00,Yes,-,\n\
    \"Participant 503\",\"Student Three\",s3@example.org,\"No submission\",,100.00,Yes,-,\n";

fn classroom() -> TempDir {
    let folder = tempdir().unwrap();
    put(folder.path(), "twice/exercise.nd", EXERCISE);
    put(folder.path(), "twice/solution.nd", ALL);
    folder
}

fn read(folder: &Path, name: &str) -> String {
    fs::read_to_string(folder.join(name)).unwrap()
}

fn done_by(folder: &Path, id: &str, work: &str) -> String {
    assert_eq!(launch(folder, &["handout", "twice", id], "").0, 0);
    read(folder, &format!("{id}.nd")).replace("\nmarking", &format!("\n{work}marking"))
}

/// The gradebook, without its byte order mark.
fn marked(folder: &Path, list: impl AsRef<[u8]>, files: &[(&str, &str)]) -> Vec<String> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in files {
        archive
            .start_file(*name, SimpleFileOptions::default())
            .unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    put(folder, "all.zip", archive.finish().unwrap().into_inner());
    put(folder, "class.csv", list);
    grades(
        folder,
        &[
            "twice",
            "all.zip",
            "--students",
            "class.csv",
            "--gradebook",
            "marks.csv",
            "--feedback",
            "pages",
        ],
    );
    read(folder, "marks.csv")
        .trim_start_matches('\u{feff}')
        .lines()
        .map(str::to_owned)
        .collect()
}

#[test]
fn canvas_gets_its_own_column_back_on_its_own_scale_however_the_list_was_saved() {
    let folder = classroom();
    let by_login = done_by(folder.path(), "one", ALL);
    let files = [
        ("onestudent_11_9001_work.nd", by_login.as_str()),
        ("twostudent_LATE_12_9002_work-1.nd", MOST),
        ("__MACOSX/._a.nd", ""),
    ];
    for list in resavings(CANVAS) {
        let marks = marked(folder.path(), list, &files);
        assert_eq!(
            marks[0],
            "Student,ID,SIS User ID,SIS Login ID,Section,Twice (71)"
        );
        assert!(marks[1].trim().starts_with("Points Possible") && marks[1].ends_with(",20.00"));
        assert_eq!(
            marks[2..],
            [
                "\"One, Student\",11,s1,one,A,20",
                "\"Two, Student\",12,s2,two,A,15",
                "\"Three, Student\",13,s3,three,A,7.00"
            ]
        );
    }
}

#[test]
fn moodle_gets_its_worksheet_back_and_each_student_a_page() {
    let folder = classroom();
    let own = done_by(folder.path(), "s1", MOST);
    let files = [
        ("Student One_501_assignsubmission_file/a.nd", own.as_str()),
        ("Student Two_502_assignsubmission_file_../b.nd", ALL),
    ];
    let marks = marked(folder.path(), MOODLE, &files);
    assert!(
        marks[1]
            .starts_with("Participant 501,Student One,s1@example.org,Submitted,75,100.00,Yes,-,")
            && marks[1].contains("Hidden")
    );
    assert!(marks[2].contains(",Submitted,100,100.00,"));
    assert_eq!(
        marks[3],
        "Participant 503,Student Three,s3@example.org,No submission,,100.00,Yes,-,"
    );
    for page in ["s1.html", "(class).html"] {
        let page = read(folder.path(), &format!("pages/{page}"));
        assert!(
            page.contains("&lt;b&gt;Hidden") && !page.contains("<b>Hidden"),
            "{page}"
        );
    }
}

#[test]
fn marks_are_not_scaled_to_points_that_cannot_be_read() {
    let folder = classroom();
    put(folder.path(), "s1.nd", ALL);
    for list in [
        CANVAS.replace("20.00", "n/a"),
        CANVAS.replace("20.00", "inf"),
        MOODLE.replace("100.00", ""),
    ] {
        put(folder.path(), "class.csv", list);
        let (status, _, errors) = launch(
            folder.path(),
            &[
                "grade",
                "twice",
                "s1.nd",
                "--students",
                "class.csv",
                "--gradebook",
                "marks.csv",
            ],
            "",
        );
        assert!(
            status == 2 && errors.contains("the assignment's points"),
            "{errors}"
        );
        assert!(!folder.path().join("marks.csv").exists());
    }
}

#[test]
fn a_classmates_file_earns_its_sender_nothing() {
    let folder = classroom();
    let borrowed = done_by(folder.path(), "s1", ALL);
    let marks = marked(
        folder.path(),
        CANVAS,
        &[("twostudent_12_9002_work.nd", &borrowed)],
    );
    assert!(
        marks[2].ends_with(",A,") && marks[3].ends_with(",A,"),
        "{marks:?}"
    );
}

#[test]
fn a_site_has_each_listed_students_numbers_and_no_secret() {
    let folder = classroom();
    put(folder.path(), "engine", b"\0asm netdesign_answer");
    put(folder.path(), "class.csv", CANVAS);
    let (status, _, errors) = launch(
        folder.path(),
        &[
            "site",
            "public",
            "twice",
            "--students",
            "class.csv",
            "--engine",
            "engine",
        ],
        "",
    );
    assert_eq!(status, 0, "{errors}");
    let published = read(folder.path(), "public/exercise-twice.json");
    for secret in ["secret seed", "thrice", "Hidden", "s1"] {
        assert!(!published.contains(secret), "{secret}");
    }
    let texts: Value = serde_json::from_str(&published).unwrap();
    assert_eq!(texts["texts"].as_object().unwrap().len(), 3);
    let own = done_by(folder.path(), "s2", "");
    assert!(
        published.contains(
            own.lines()
                .find(|line| line.starts_with("let given"))
                .unwrap()
        )
    );

    let (status, _, errors) = launch(folder.path(), &["site", "twice", "--engine", "engine"], "");
    assert!(status == 2 && errors.contains("has other files in it"));
}

#[test]
fn every_built_in_exercise_differs_from_student_to_student() {
    for entry in fs::read_dir(format!("{ROOT}/scripts/exercises")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let folder = tempdir().unwrap();
        assert_eq!(
            launch(folder.path(), &["handout", &name, "s1", "s2"], "").0,
            0
        );
        let given = |file| {
            read(folder.path(), file)
                .split("\nsubmission")
                .next()
                .unwrap()
                .replace("s1", "s2")
        };
        assert_ne!(given("s1.nd"), given("s2.nd"), "{name}");
    }
}

#[test]
fn turned_directions_keep_their_angles_and_hide_their_azimuths() {
    let plan = "station A 0 0 fixed\nstation B 0 500 fixed\nstation C 500 0 fixed\nobserve directions A B C sigma 1\"\n";
    let readings = |clause: &str| {
        let done = run(&format!(
            "{plan}simulate seed 3 {clause}\nadjust\nreport observations"
        ));
        let all = rows(done.last(), "observations");
        [0, 1].map(|at| number(&all[at]["measured"]))
    };
    let [to_b, to_c] = readings("");
    let [turned_b, turned_c] = readings("turned");
    assert!((to_c - 90.0).abs() < 0.01 && (turned_c - 90.0).abs() > 1.0);
    assert!(
        ((turned_c - turned_b).rem_euclid(360.0) - (to_c - to_b).rem_euclid(360.0)).abs() < 1e-4
    );
}
