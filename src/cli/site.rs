//! `site`: the workbench as files that any web server can hand out.

use std::io::Write;
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::limits::LimitFlags;
use super::{Console, ERROR, SUCCESS, folders, handout};
use crate::course::built_in::COURSE;
use crate::course::{Exercise, Submission};
use crate::formats::lists::class_list;
use crate::language::Session;
use crate::source::{Diagnostic, Outcome, words};
use crate::web::assets;

const ENGINE: &str = "netdesign.wasm";
/// It is packed here, since a plain web server would not.
const PACKED_ENGINE: &str = "netdesign.wasm.bin";
const OF_EXERCISE: &str = "exercise-";

#[derive(clap::Args)]
pub struct Options {
    /// The folder to write it into
    folder: PathBuf,
    /// Its exercises: files, folders, or names of built-in ones [default: the built-in course]
    exercises: Vec<PathBuf>,
    /// The class list. Without one, any id gets one of 32 variants
    #[arg(long, value_name = "FILE")]
    students: Option<PathBuf>,
    /// The program as WebAssembly [default: netdesign.wasm beside this one]
    #[arg(long, value_name = "FILE")]
    engine: Option<PathBuf>,
}

type Files = Vec<(String, Vec<u8>)>;

fn packed_engine(named: Option<&Path>) -> Outcome<Vec<u8>> {
    let beside: PathBuf = std::env::current_exe()
        .unwrap_or_default()
        .with_file_name(ENGINE);
    let path: &Path = named.unwrap_or(&beside);
    let advice: &str = "a release has it beside the program; from the source, \
                        .ci/site builds it and writes the site";
    let bytes: Vec<u8> =
        std::fs::read(path).map_err(|error| folders::cannot("read", path, &error).help(advice))?;
    let export: &[u8] = b"netdesign_answer";
    if !bytes.starts_with(b"\0asm") || !bytes.windows(export.len()).any(|some| some == export) {
        return Err(Diagnostic::general(format!(
            "{} is not netdesign as WebAssembly",
            path.display()
        ))
        .help(advice));
    }
    let mut packer: GzEncoder<Vec<u8>> = GzEncoder::new(Vec::new(), Compression::best());
    packer
        .write_all(&bytes)
        .and_then(|()| packer.finish())
        .map_err(|error| folders::cannot("pack", path, &error))
}

/// A folder that has other things in it is not written into.
fn check_folder(folder: &Path) -> Outcome<()> {
    let is_empty: bool = folder
        .read_dir()
        .map_or(true, |mut entries| entries.next().is_none());
    if is_empty || folder.join(PACKED_ENGINE).exists() {
        return Ok(());
    }
    Err(
        Diagnostic::general(format!("{} has other files in it", folder.display()))
            .help("name a new folder, since everything in it will be public"),
    )
}

fn name_of(exercise: &Path) -> String {
    let own: &Path = match exercise.file_stem() {
        Some(stem) if stem == "exercise" => exercise.parent().unwrap_or(exercise),
        _ => exercise,
    };
    let stem = own
        .file_stem()
        .map_or("exercise".into(), |stem| stem.to_string_lossy());
    stem.replace(|letter: char| !letter.is_alphanumeric(), "-")
}

/// It keeps every file for use with no network, and fetches them again when any has changed.
fn service_worker(files: &Files) -> Vec<u8> {
    let mut digest = Sha256::new();
    for (_, bytes) in files {
        digest.update(bytes);
    }
    let edition: String = words::hexadecimal(&digest.finalize()[..8]);
    let names: Value = files.iter().map(|(name, _)| name.as_str()).collect();
    format!(
        "const EDITION = \"{edition}\";\nconst FILES = {names};\n\n{}",
        assets::SERVICE_WORKER
    )
    .into_bytes()
}

fn write(folder: &Path, files: &Files) -> Outcome<()> {
    std::fs::create_dir_all(folder).map_err(|error| folders::cannot("make", folder, &error))?;
    for (name, bytes) in files {
        folders::write(&folder.join(name), bytes)?;
    }
    for entry in folders::entries(folder)? {
        let name = entry.file_name().to_string_lossy();
        let is_of_an_exercise: bool =
            entry.depth() == 1 && name.starts_with(OF_EXERCISE) && name.ends_with(".json");
        if is_of_an_exercise && files.iter().all(|(own, _)| *own != name) {
            std::fs::remove_file(entry.path())
                .map_err(|error| folders::cannot("remove", entry.path(), &error))?;
        }
    }
    Ok(())
}

pub fn run(
    session: &mut Session,
    console: &mut Console,
    options: &Options,
    limits: LimitFlags,
) -> Outcome<u8> {
    check_folder(&options.folder)?;
    let mut files: Files = vec![(
        PACKED_ENGINE.to_owned(),
        packed_engine(options.engine.as_deref())?,
    )];
    files.extend(
        assets::FILES
            .iter()
            .map(|&(name, text)| (name.to_owned(), text.into())),
    );
    let class: Option<Vec<String>> = match &options.students {
        Some(path) => Some(class_list(&session.read(path)?)?.ids()),
        None => None,
    };
    class.as_deref().map(handout::check_ids).transpose()?;
    let mut paths: Vec<PathBuf> = options.exercises.clone();
    if paths.is_empty() {
        paths.extend(COURSE.iter().map(|exercise| exercise.name.into()));
    }

    let task = session.monitor().task("making hand-outs");
    let mut exercises: Vec<Value> = Vec::new();
    for path in &paths {
        let name: String = name_of(path);
        task.progress(name.clone());
        let file: String = format!("{OF_EXERCISE}{name}.json");
        if files.iter().any(|(own, _)| *own == file) {
            return Err(Diagnostic::general(format!(
                "two exercises are called {name}"
            )));
        }
        let exercise: Exercise = Exercise::open(session, path, None)?;
        let (hand_outs, ids) = exercise.hand_outs(class.as_deref(), limits.limits())?;
        exercises
            .push(json!({"name": name, "title": exercise.title().unwrap_or(&name), "file": file}));
        files.push((file, json!(hand_outs).to_string().into_bytes()));

        // The built-in ones are tested already.
        let signed = |student: String| Submission {
            name: format!("{student}.nd"),
            text: hand_outs.for_student(&student).unwrap_or_default(),
            student,
            error: None,
        };
        if exercise.path().is_some()
            && !handout::are_sound(
                exercise,
                &Vec::from_iter(ids.into_iter().map(signed)),
                console,
                limits,
            )
        {
            return Ok(ERROR);
        }
    }

    let count: String = words::count(exercises.len(), "exercise");
    let mut catalogue: Value = assets::catalogue();
    catalogue["engine"] = PACKED_ENGINE.into();
    catalogue["exercises"] = exercises.into();
    files.push((
        assets::CATALOGUE.to_owned(),
        catalogue.to_string().into_bytes(),
    ));
    files.push(("offline.js".to_owned(), service_worker(&files)));
    write(&options.folder, &files)?;
    if assets::CODEMIRROR.is_empty() {
        console.warn(
            "this netdesign was built without npm, so the site has a plain editor".to_owned(),
        );
    }
    console.say(&format!(
        "Wrote the site in {}, with {count}. Put that folder on any web server.",
        options.folder.display()
    ));
    Ok(SUCCESS)
}
