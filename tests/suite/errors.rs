//! The wording of every message. Each line of a file in `errors/` is one bad script, with ` ;; `
//! where its lines break. After ` << ` comes the file that it reads.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use netdesign::{Event, Session};
use tempfile::tempdir;
use walkdir::WalkDir;

use crate::support::*;

const NETWORK: &str = "station A 0 0 fixed\nstation B 900 0 fixed\nstation Pillar 400 600\nobserve distance A Pillar sigma 3mm\nobserve distance B Pillar sigma 3mm\n";

const KINDS: [&str; 14] = [
    "earth",
    "everyday",
    "syntax",
    "values",
    "statements",
    "results",
    "exercises",
    "lists",
    "gama",
    "raw",
    "starnet",
    "field",
    "site",
    "movement",
];

/// Words by the messages that no short script can bring about, and why.
const OUT_OF_REACH: &[(&str, &str)] = &[
    ("let refuse = |why: &str| Diagnostic", "in commands.txt"),
    (
        "an exercise needs a `submission` line",
        "found before it is handed out",
    ),
    ("model solution", "in commands.txt"),
    ("cannot be the name of a variable", "in commands.txt"),
    ("this is not a value", "in commands.txt"),
    ("file size limit", "among the tests of a course"),
    ("the page can use only", "needs the live view"),
    ("something is missing here", "the parser refuses it first"),
    (
        "this is not a type of observation",
        "the parser refuses it first",
    ),
    ("this is not a report", "the parser refuses it first"),
    ("the output was closed", "never shown"),
    ("only a real run can tell", "never shown"),
    ("interrupted;", "needs a signal"),
    ("would take too long\"", "needs some 20,000 stations"),
    (
        "too densely joined",
        "needs gigabytes, or hundreds of weak pins",
    ),
    ("of memory, and can have", "among the tests of scale"),
    (
        "too large to be written out",
        "among the tests of large networks",
    ),
    ("are sure\";", "needs hundreds of weak pins"),
    (
        "the variance components do not settle",
        "no short example is known",
    ),
    ("which snooping left in", "no short example is known"),
    ("more warnings", "among the tests of raw files"),
    ("write it as .svg", "needs a build without PNG"),
    (
        "is in degrees, and not",
        "among the tests of sites, as it needs two files",
    ),
    ("the terrain is on EPSG", "likewise"),
    (
        "too many reference stations",
        "among the tests of sensitivity",
    ),
    ("obstacles at most", "needs 20,000 of them"),
];

fn cases(kind: &str) -> Vec<String> {
    let text = std::fs::read_to_string(format!("{ROOT}/tests/suite/errors/{kind}.txt")).unwrap();
    let lines = text.lines().filter(|line| !line.starts_with('#'));
    lines.map(|line| line.replace(" ;; ", "\n")).collect()
}

/// With each `\xNN` as that byte.
fn bytes(text: &str) -> Vec<u8> {
    let mut pieces = text.split("\\x");
    let mut bytes = pieces.next().unwrap().as_bytes().to_vec();
    for piece in pieces {
        bytes.push(u8::from_str_radix(&piece[..2], 16).unwrap());
        bytes.extend(&piece.as_bytes()[2..]);
    }
    bytes
}

/// What it says. Where in the source each message was made is added to `origins`.
fn messages(case: &str, origins: &mut BTreeSet<String>) -> String {
    let folder = tempdir().unwrap();
    let (script, file) = case.split_once(" <<").unwrap_or((case, ""));
    if case.contains(" <<") {
        let name = script
            .split('"')
            .find(|part| part.starts_with("a."))
            .unwrap();
        put(folder.path(), name, bytes(file.trim_start()));
    }
    put(folder.path(), "test.nd", format!("{NETWORK}{script}\n"));
    let mut session = Session::default();
    let mut said = String::new();
    session.run(
        session.read(folder.path().join("test.nd")).unwrap(),
        |event| {
            if let Event::Diagnostic(diagnostic) = event {
                said += &diagnostic.render(false);
                let details = format!("{diagnostic:?}");
                let origin = details
                    .split_once("file: \"")
                    .unwrap()
                    .1
                    .split(", col")
                    .next()
                    .unwrap();
                origins.insert(origin.replace("\", line: ", ":").replace("\\\\", "/"));
            }
            ControlFlow::Continue(())
        },
    );
    said.replace(
        &format!("{}{}", folder.path().display(), std::path::MAIN_SEPARATOR),
        "",
    )
}

/// Each place above the front ends that makes a message, with the lines round it.
fn makers() -> Vec<(String, String)> {
    let mut makers = Vec::new();
    for entry in WalkDir::new(format!("{ROOT}/src")).sort_by_file_name() {
        let path = entry.unwrap().into_path();
        let name = path
            .strip_prefix(ROOT)
            .unwrap()
            .to_string_lossy()
            .replace('\\', "/");
        if ["src/cli", "src/web", "src/workspace", "src/course"]
            .iter()
            .any(|front| name.starts_with(front))
        {
            continue;
        }
        let text = std::fs::read_to_string(&path).unwrap_or_default();
        let lines: Vec<&str> = text.lines().collect();
        for (index, line) in lines.iter().enumerate() {
            let ways = ["error(", "general(", "warning(", "new(", "wrong_"];
            if ways
                .iter()
                .any(|way| line.contains(&format!("Diagnostic::{way}")))
            {
                let round = &lines[index.saturating_sub(3)..lines.len().min(index + 3)];
                makers.push((format!("{name}:{}", index + 1), round.join("\n")));
            }
        }
    }
    makers
}

#[test]
fn every_message_has_a_bad_script_and_its_wording_is_kept() {
    let mut origins = BTreeSet::new();
    let mut silent = Vec::new();
    for kind in KINDS {
        let mut all = String::new();
        for case in cases(kind) {
            let said = messages(&case, &mut origins);
            all += &format!("{said}\n");
            silent.extend(said.is_empty().then_some(case));
        }
        insta::assert_snapshot!(kind, all);
    }

    let mut untested = makers();
    assert!(untested.len() > 300);
    untested.retain(|(place, _)| !origins.contains(place));
    for (words, _why) in OUT_OF_REACH {
        let before = untested.len();
        untested.retain(|(_, code)| !code.contains(words));
        assert!(untested.len() < before, "`{words}` needs no excuse");
    }
    let untested: Vec<String> = untested.into_iter().map(|maker| maker.0).collect();
    assert_eq!((untested, silent), (vec![], vec![]));
}

/// In `commands.txt`, a line is the arguments of the program, and each file has its name before it.
#[test]
fn the_messages_of_the_commands_keep_their_wording() {
    let mut all = String::new();
    for case in cases("commands") {
        let folder = tempdir().unwrap();
        let mut parts = case.split(" << ");
        let arguments = parts.next().unwrap();
        for file in parts {
            let (name, content) = file.split_once(": ").unwrap();
            put(folder.path(), name, bytes(content));
        }
        let (_, _, errors) = launch(folder.path(), &arguments.split(' ').collect::<Vec<_>>(), "");
        assert!(!errors.is_empty(), "{arguments} gives no message");
        all += &format!("$ netdesign {arguments}\n{errors}\n");
    }
    insta::assert_snapshot!("commands", all.replace('\\', "/"));
}
