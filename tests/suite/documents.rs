//! Every script runs, and every example in the documents prints what they say.

use std::fs;
use std::path::PathBuf;

use tempfile::tempdir;

use crate::support::*;

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(format!("{ROOT}/{folder}"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths
        .filter(|path| path.extension().is_some_and(|found| found == extension))
        .collect()
}

/// Each fenced block, with the words after its opening fence.
pub fn blocks(text: &str) -> Vec<(&str, &str)> {
    text.split("```")
        .skip(1)
        .step_by(2)
        .map(|block| block.split_once('\n').unwrap())
        .collect()
}

#[test]
fn every_script_prints_its_out_file_without_a_warning() {
    // A copy, so that what they write lands in the scratch folder.
    let (folder, scripts) = (tempdir().unwrap(), files("scripts", "nd"));
    for path in scripts.iter().chain(&files("scripts", "out")) {
        fs::copy(path, folder.path().join(path.file_name().unwrap())).unwrap();
    }
    let (status, out, _) = launch(
        folder.path(),
        &["test", ".", &format!("{ROOT}/scripts/exercises")],
        "",
    );
    assert!(
        status == 0
            && out.ends_with(&format!(
                "\n{} passed.\n",
                scripts.len()
                    + std::fs::read_dir(format!("{ROOT}/scripts/exercises"))
                        .unwrap()
                        .count()
            )),
        "{out}"
    );
    for path in &scripts {
        let errors = launch(folder.path(), &["run", "-"], fs::read(path).unwrap()).2;
        let warnings: Vec<&str> = errors
            .lines()
            .filter(|line| line.starts_with("Warning"))
            .collect();
        // The paper's own sigmas are too hopeful for its measurements.
        let failure =
            "Warning: the adjustment FAILS: its variance factor is 3.757, and the limit is 1.833";
        // The paper's network spans Kenya, and was reduced to the grid beforehand.
        let large = "Warning: this job is large enough for the curve of the Earth to matter beside its sigmas";
        let expected = match path.file_stem().unwrap().to_str().unwrap() {
            "ogonda-densification" => vec![failure],
            "ogonda-kenya" => vec![large],
            _ => vec![],
        };
        assert_eq!(warnings, expected);
    }
}

#[test]
fn every_example_runs_and_prints_what_is_shown() {
    let (mut commands, mut scripts, mut outputs) = (0, 0, 0);
    for path in files("docs", "md").into_iter().chain(files(".", "md")) {
        let (text, folder) = (fs::read_to_string(&path).unwrap(), tempdir().unwrap());
        let blocks = blocks(&text);
        let base = blocks
            .iter()
            .find(|block| block.0 == "nd base")
            .map_or("", |block| block.1);
        for (index, &(kind, body)) in blocks.iter().enumerate() {
            if let Some(name) = kind.strip_prefix("file ") {
                put(folder.path(), name, body);
            } else if kind == "shell" {
                let (command, shown) = body
                    .strip_prefix("$ netdesign ")
                    .unwrap()
                    .split_once('\n')
                    .unwrap();
                let (status, out, errors) =
                    launch(folder.path(), &command.split(' ').collect::<Vec<_>>(), "");
                assert_eq!(
                    (status, out.as_str(), errors.as_str()),
                    (0, shown, ""),
                    "{out}"
                );
                commands += 1;
            } else if kind == "nd" || kind == "nd alone" {
                let base = if kind == "nd" { base } else { "" };
                let (status, out, errors) =
                    launch(folder.path(), &["run", "-"], format!("{base}{body}"));
                assert_eq!(status, 0, "{body}\n{errors}");
                scripts += 1;
                if let Some(&("output", shown)) = blocks.get(index + 1) {
                    assert_eq!(out, shown, "{body}\n{out}");
                    outputs += 1;
                }
            }
        }
    }
    assert!(
        commands > 0 && scripts > 0 && outputs > 0,
        "found {commands}, {scripts} and {outputs}"
    );
}

#[test]
fn the_tutorial_is_a_real_session() {
    let (text, folder) = (
        fs::read_to_string(format!("{ROOT}/docs/tutorial.md")).unwrap(),
        tempdir().unwrap(),
    );
    let (mut typed, mut shown) = (String::new(), String::new());
    for line in blocks(&text)
        .into_iter()
        .filter(|block| block.0 == "session")
        .flat_map(|block| block.1.split_inclusive('\n'))
    {
        match line.strip_prefix("> ").or(line.strip_prefix("... ")) {
            Some(input) => typed += input,
            None => {
                typed += line.split_once("SIG? ").map_or("", |asked| asked.1);
                shown += line;
            }
        }
    }
    for (kind, body) in blocks(&text) {
        if let Some(name) = kind.strip_prefix("file ") {
            put(folder.path(), name, body);
        }
    }
    let (_, out, errors) = launch(folder.path(), &[], typed);
    assert_eq!(out, shown, "{out}");
    // The blunder, and what was not measured.
    assert_eq!(
        (
            errors.matches("Warning: ").count(),
            errors.contains("Error")
        ),
        (2, false),
        "{errors}"
    );
    assert_eq!(launch(folder.path(), &["run", "job.nd"], "").0, 0);
    assert!(
        launch(folder.path(), &["run", "quarry.nd"], "")
            .1
            .contains("All 2 stations meet their design accuracy")
    );
}

#[test]
fn every_statement_has_help() {
    let unknown = attempt("zzz").messages;
    let grammar = fs::read_to_string(format!("{ROOT}/grammar/netdesign.tmLanguage.json")).unwrap();
    let statements: Vec<&str> = grammar
        .split(['|', ':', ')', '"'])
        .filter(|word| word.len() > 1 && word.chars().all(char::is_alphabetic))
        .filter(|word| !attempt(word).messages.contains("there is no statement"))
        .collect();
    assert!(unknown.contains("there is no statement") && statements.len() > 30);
    statements
        .into_iter()
        .for_each(|word| assert!(run(&format!("help {word}")).text.contains(word)));
}

#[test]
fn the_code_in_the_guide_for_contributors_is_in_the_source() {
    let guide = fs::read_to_string(format!("{ROOT}/CONTRIBUTING.md")).unwrap();
    let mut excerpts = 0;
    for (kind, body) in blocks(&guide) {
        if let Some(path) = kind.strip_prefix("rust ") {
            let source = fs::read_to_string(format!("{ROOT}/{path}")).unwrap();
            assert!(source.contains(body), "{path} no longer has:\n{body}");
            excerpts += 1;
        }
    }
    assert_eq!(excerpts, 2);
}
