//! `handout` and `exercises`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::limits::{LimitFlags, SandboxFlags};
use super::worker::{Answer, Grader};
use super::{Console, ERROR, SUCCESS, folders};
use crate::course::built_in::{self, COURSE, FILES};
use crate::course::class::LONGEST_ID;
use crate::course::{Exercise, Submission};
use crate::language::Session;
use crate::source::{Diagnostic, Outcome, words};

#[derive(clap::Args)]
pub struct Target {
    /// The folder to write into [default: this one]
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
    /// Overwrite files that are there already
    #[arg(long)]
    replace: bool,
}

#[derive(clap::Args)]
pub struct Options {
    /// The exercise: its file, its folder, or the name of a built-in one
    exercise: PathBuf,
    /// The students' ids
    #[arg(required_unless_present = "students")]
    ids: Vec<String>,
    /// A class list: an id on each line, or a table with a column headed Id
    #[arg(long, value_name = "FILE")]
    students: Option<PathBuf>,
    /// The model solution [default: solution.nd beside the exercise]
    #[arg(long, value_name = "FILE")]
    solution: Option<PathBuf>,
    #[command(flatten)]
    target: Target,
}

#[derive(clap::Args)]
pub struct Listing {
    /// The one to write out, with its solution and a wrong answer
    name: Option<String>,
    #[command(flatten)]
    target: Target,
}

/// A name that is safe on every system, and stays in its folder.
pub fn file_name(id: &str, extension: &str) -> String {
    let is_safe = |letter: char| letter.is_alphanumeric() || "-_.@ ".contains(letter);
    let name: String = id.replace(|letter: char| !is_safe(letter), "_");
    match name.strip_prefix('.') {
        Some(rest) => format!("_{rest}.{extension}"),
        None => format!("{name}.{extension}"),
    }
}

/// Refuses an id that cannot have a file of its own, even where capitals make no difference.
pub fn check_ids(ids: &[String]) -> Outcome<()> {
    let mut taken: HashMap<String, &str> = HashMap::new();
    for id in ids {
        if id.is_empty() || id.len() > LONGEST_ID || id.contains(char::is_control) {
            return Err(Diagnostic::general(format!(
                "\"{id}\" cannot be an id, which needs from 1 to {LONGEST_ID} printable letters"
            )));
        }
        if let Some(other) = taken.insert(file_name(id, "nd").to_lowercase(), id) {
            let message: String = format!("{other} and {id} would have the same hand-out");
            return Err(Diagnostic::general(message));
        }
    }
    Ok(())
}

/// Each is graded as it stands, so that a variant that cannot be solved is found before a student
/// has it.
pub fn are_sound(
    exercise: Exercise,
    hand_outs: &[Submission],
    console: &mut Console,
    limits: LimitFlags,
) -> bool {
    let grader: Grader = Grader {
        exercise,
        limits,
        sandbox: SandboxFlags::default(),
    };
    let answers: Vec<Answer> = hand_outs.par_iter().map(|one| grader.grade(one)).collect();
    if let Some(fault) = answers.iter().find_map(|answer| answer.as_ref().err()) {
        console.relay(fault);
        return false;
    }
    for doubt in answers
        .into_iter()
        .flatten()
        .filter_map(|graded| graded.doubt)
    {
        console.warn(doubt);
    }
    true
}

pub fn run(
    session: &mut Session,
    console: &mut Console,
    options: &Options,
    limits: LimitFlags,
) -> Outcome<u8> {
    let exercise = Exercise::open(session, &options.exercise, options.solution.as_deref())?;
    let mut ids: Vec<String> = options.ids.iter().map(|id| id.trim().to_owned()).collect();
    if let Some(path) = &options.students {
        ids.extend(crate::formats::lists::class_list(&session.read(path)?)?.ids());
    }
    check_ids(&ids)?;
    let texts: Vec<Outcome<String>> = ids
        .par_iter()
        .map(|id| exercise.hand_out(id, limits.limits()))
        .collect();
    let mut hand_outs: Vec<Submission> = Vec::new();
    for (student, text) in ids.into_iter().zip(texts) {
        hand_outs.push(Submission {
            name: file_name(&student, "nd"),
            student,
            text: text?,
            error: None,
        });
    }

    if !are_sound(exercise, &hand_outs, console, limits) {
        return Ok(ERROR);
    }

    let files: Vec<(String, String)> = hand_outs
        .into_iter()
        .map(|one| (one.name, one.text))
        .collect();
    let folder: Option<&Path> = options.target.out.as_deref();
    folders::write_new(
        folder.unwrap_or(Path::new(".")),
        &files,
        options.target.replace,
    )?;
    let names: String = words::list(files.iter().map(|(name, _)| name));
    console.say(&match folder {
        Some(folder) => format!("Wrote {names} in {}.", folder.display()),
        None => format!("Wrote {names}."),
    });
    Ok(SUCCESS)
}

pub fn exercises(console: &mut Console, Listing { name, target }: &Listing) -> Outcome<u8> {
    let Some(name) = name else {
        if target.out.is_some() || target.replace {
            return Err(Diagnostic::general(
                "name the exercise to write out".to_owned(),
            ));
        }
        for exercise in COURSE.iter() {
            console.say(&format!("{:20}{}", exercise.name, exercise.title()));
        }
        console.say("\nTo do one:     netdesign handout NAME YOUR-ID");
        console.say("To change one: netdesign exercises NAME");
        return Ok(SUCCESS);
    };
    let names = || COURSE.iter().map(|exercise| exercise.name);
    let Some(found) = built_in::named(name) else {
        let all: String = format!("write {}", words::choices(names()));
        let advice: String = words::did_you_mean(name, names()).unwrap_or(all);
        return Err(
            Diagnostic::general(format!("there is no built-in exercise {name}")).help(advice),
        );
    };
    let files: Vec<(String, String)> = FILES
        .iter()
        .zip(found.texts)
        .map(|(&file, text)| (file.into(), text.into()))
        .collect();
    let folder = target.out.clone().unwrap_or_default().join(name);
    folders::write_new(&folder, &files, target.replace)?;
    console.say(&format!(
        "Wrote {} in {}.",
        words::all(FILES),
        folder.display()
    ));
    Ok(SUCCESS)
}
