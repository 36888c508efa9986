//! `lint` rejects every mistake of form, count or dimension that `run` would, and nothing that runs.

use std::ops::ControlFlow;
use std::path::Path;

use netdesign::{Event, Session, Severity};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::support::*;

const NETWORK: &str = r#"station A 1000 1000 height 50 fixed
station B 1600 1000 height 52 fixed
station P 1250 1400 height 57 accuracy 10mm
station R 1500 1500
instrument total direction 2" distance 2mm centring 1mm
observe directions A B P R sigma 2"
observe directions B P A R sigma 2"
observe level A P sigma 1mm
observe distance A P sigma 3mm group g
observe distance B R sigma 3mm group g
unknown side 470m
let n = 2
let limit = 2cm
let edm = 2mm + 2ppm
procedure twice(x)
  return 2 * x
end
checkpoint first
"#;

/// Where the statement stands, at `@`.
const SETTINGS: [&str; 7] = [
    "@",
    "crs \"EPSG:3857\"\n@",
    "@",
    "simulate seed 1\nadjust\n@",
    "for i in 1 to 1\nreport summary\n@\nend",
    "if major(P) > 0mm\n@\nend",
    "procedure work()\n@\nend\nwork()",
];

const STRANGERS: [&str; 34] = [
    "3mm",
    "2\"",
    "30deg",
    "1ppm",
    "50%",
    "2",
    "0",
    "-1",
    "1.5",
    "\"text\"",
    "true",
    "[1, 2]",
    "[1m, 2m, 3m]",
    "[]",
    "(1m * 1m)",
    "edm",
    "limit",
    "n",
    "side",
    "A",
    "P:h",
    "major(P)",
    "dof()",
    "azimuth(A, P)",
    "sqrt()",
    "nothing(1)",
    "sigma",
    "all",
    "repeat 2",
    "hi 1",
    "within 5m",
    "=",
    "tukey",
    "standard",
];

/// The errors that depend on what the network holds, on a result or on a file. Any other error is
/// taken for a mistake of form, count or dimension.
const OF_THE_JOB: &[&str] = &[
    "there is no station",
    "there is no quantity",
    "there is no instrument",
    "there is no checkpoint",
    "there is no help",
    "there is no di",
    "there is no level",
    "there are no ",
    "there is nothing",
    "there is no set-up",
    "there is no plan",
    "there is a station",
    "cannot be merged",
    "has no area",
    "a Gama file cannot hold",
    "there are only",
    "has no value",
    // Such a word could be the name of a station.
    "` is not a value",
    "has no number",
    " matches ",
    "no observation is in the group",
    "declared twice",
    "has no height",
    "has no east",
    "has no prior",
    "at the same place",
    "cannot read",
    "cannot write",
    "is undetermined",
    "no observation involves",
    "is uncontrolled",
    "this needs residuals",
    "this works on a design",
    "this traverse needs",
    "this holds too",
    "cannot be met",
    "does not converge",
    "cannot work with",
    "has no planned observation",
    "`marking` needs",
    "has been measured",
    "no derivative",
    "is not being simulated",
    "makes this distance negative",
    "a `crs`",
    "is a design, and no epoch",
    "reference station",
    "there is no date",
    "needs two or more epochs",
];

fn statements() -> Vec<&'static str> {
    include_str!("statements.txt").lines().collect()
}

/// Words and brackets, each with the gap before it.
fn tokens(statement: &str) -> Vec<String> {
    let mut tokens = vec![String::new()];
    for letter in statement.chars() {
        let follows_bracket = tokens.last().unwrap().ends_with(['(', '[']);
        if " ,)]".contains(letter) || follows_bracket {
            tokens.push(String::new());
        }
        tokens.last_mut().unwrap().push(letter);
    }
    tokens
}

fn mutated(statement: &str, way: u8, place: Index, other: Index, stranger: &str) -> String {
    let mut tokens = tokens(statement);
    let at = place.index(tokens.len());
    let elsewhere = other.index(tokens.len());
    match way {
        0 => drop(tokens.remove(at)),
        1 => tokens.insert(at + 1, format!(" {}", tokens[elsewhere].trim())),
        2 => tokens.truncate(at + 1),
        3 => tokens.insert(at + 1, format!(" {stranger}")),
        4 => tokens.insert(at + 1, format!(", {stranger}")),
        _ => tokens[at] = format!(" {stranger}"),
    }
    tokens.concat()
}

/// The error of a run, and those of `lint`.
fn both(folder: &Path, script: &str) -> (Option<String>, Vec<String>) {
    put(folder, "part.nd", "let included = 1");
    put(folder, "job.nd", script);
    let read = || Session::default().read(folder.join("job.nd")).unwrap();
    let listed = Session::default().lint(read());
    let mut error = None;
    Session::default().run(read(), |event| {
        if let Event::Diagnostic(found) = event
            && found.severity() == Severity::Error
        {
            error = Some(found.message().to_owned());
        }
        ControlFlow::Continue(())
    });
    (
        error,
        listed
            .iter()
            .map(|mistake| mistake.message().to_owned())
            .collect(),
    )
}

fn is_of_the_job(message: &str) -> bool {
    OF_THE_JOB.iter().any(|words| message.contains(words))
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn lint_agrees_with_run_on_mutated_statements(
        statement in select(statements()),
        way in 0..9_u8,
        places in any::<(Index, Index)>(),
        stranger in select(&STRANGERS[..]),
        setting in select(&SETTINGS[..]),
    ) {
        let folder = tempfile::tempdir().unwrap();
        let lines = setting.replace('@', &mutated(statement, way, places.0, places.1, stranger));
        match both(folder.path(), &format!("{NETWORK}{lines}")) {
            (None, listed) => prop_assert!(listed.is_empty(), "{lines}\nruns, but: {listed:?}"),
            (Some(error), listed) => {
                let is_of_a_result = stranger == "dof()" && error.contains(" must be ");
                prop_assert!(!listed.is_empty() || is_of_the_job(&error) || is_of_a_result, "{lines}\nlint missed: {error}");
            }
        }
    }
}

#[test]
fn the_statements_that_are_mutated_are_sound_and_have_every_verb() {
    let folder = tempfile::tempdir().unwrap();
    for statement in statements() {
        let (error, listed) = both(folder.path(), &format!("{NETWORK}{statement}"));
        assert!(
            error.as_deref().is_none_or(is_of_the_job),
            "{statement}: {error:?}"
        );
        assert_eq!(listed, [""; 0], "{statement}");
    }
    let grammar = include_str!("../../grammar/netdesign.tmLanguage.json");
    let verbs = grammar
        .split_once("(?:adjust|")
        .unwrap()
        .1
        .split(')')
        .next()
        .unwrap();
    for verb in verbs.split('|').filter(|&verb| verb != "optimise") {
        assert!(
            statements()
                .iter()
                .any(|line| line.split(' ').next() == Some(verb)),
            "{verb}"
        );
    }
}

fn listed(script: &str) -> Vec<String> {
    both(tempfile::tempdir().unwrap().path(), script).1
}

#[test]
fn lint_finds_mistakes_where_a_run_does_not_go() {
    let script = "procedure idle(a, b, size)\nobserve distance {a} {b} = size sigma 2\"\nend
        if false\nprint sqrt(1, 2)\nend\nfor i in []\nstation X 1deg 2\nend
        import \"absent.csv\"\nreweight level M N sigma 1gon";
    assert_eq!(
        listed(script),
        [
            "the sigma of a distance must be a length",
            "sqrt takes 1 argument, and is given 2",
            "a length is needed here",
            "the sigma of a level must be a length",
        ]
    );
}

#[test]
fn lint_passes_what_may_be_right_with_what_it_cannot_know() {
    for script in [
        // For another script to include, which has the stations, an instrument and its units.
        "observe azimuth A B = 30\nprior A covariance [1e-6]\nprint helper(given)",
        // Only one branch is taken for each kind of value.
        "procedure show(kind, x)\nif kind == 1\nprint x + 1mm\nelse\nprint x + 1deg\nend\nend\nshow(1, 2m)",
        // It takes the place of the built-in function.
        "procedure first()\nreturn round(1, 2, 3)\nend\nprocedure round(a, b, c)\nreturn a\nend\nprint first()",
        "let x = 1mm\nlet x = 1deg\nundo\nprint x + 1mm",
        &format!("{NETWORK}let x = 1deg\nif major(P) > 0mm\nlet x = 1mm\nend\nprint x + 1mm"),
        &format!("{NETWORK}confidence (redundancy(distance(A, P)))\nprint 1 / (dof() - 1)"),
        &format!(
            "{NETWORK}procedure down(x)\nif x > major(P)\ndown(x / 2)\ndown(x / 2)\nend\nend\ndown(1m)"
        ),
    ] {
        assert_eq!(listed(script), [""; 0], "{script}");
    }
}

#[test]
fn lint_passes_every_script_and_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let mut names = Vec::new();
    for entry in walkdir::WalkDir::new(format!("{ROOT}/scripts")) {
        let path = entry.unwrap().into_path();
        if path.extension().is_some_and(|extension| extension == "nd") {
            names.push(format!("{}.nd", names.len()));
            std::fs::copy(path, folder.path().join(names.last().unwrap())).unwrap();
        }
    }
    let arguments: Vec<&str> = ["lint"]
        .into_iter()
        .chain(names.iter().map(String::as_str))
        .collect();
    let (status, _, errors) = launch(folder.path(), &arguments, "");
    assert_eq!((status, errors.as_str()), (0, ""));
    assert!(names.len() > 30);
    assert_eq!(
        std::fs::read_dir(folder.path()).unwrap().count(),
        names.len()
    );
}
