//! `grade`: a class of submissions, and the files of their marks.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::limits::{LimitFlags, SandboxFlags};
use super::submissions::{self, Found, Ownership};
use super::worker::{Answer, Grader};
use super::{Console, ERROR, Format, SUCCESS, folders, handout};
use crate::course::class::{self, Roll};
use crate::course::{Exercise, Graded, Submission};
use crate::formats::lists::{ClassList, Mark, class_list};
use crate::language::Session;
use crate::report::grades::{self, Grade, Visibility};
use crate::report::{Output, html};
use crate::source::{Diagnostic, Outcome, words};

#[derive(clap::Args)]
pub struct Options {
    /// The exercise: its file, its folder, or the name of a built-in one
    exercise: PathBuf,
    /// The scripts to grade, or folders or zip archives of them
    #[arg(required = true)]
    submissions: Vec<PathBuf>,
    /// Whose numbers to grade by [default: the id in the hand-out, or else the file's name]
    #[arg(long, value_name = "ID")]
    student: Option<String>,
    /// The class list, to tell whose each file is, and who has sent none
    #[arg(long, value_name = "FILE")]
    students: Option<PathBuf>,
    /// The model solution [default: solution.nd beside the exercise]
    #[arg(long, value_name = "FILE")]
    solution: Option<PathBuf>,
    /// How to print the results
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Write the marks for a gradebook
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Write the class list with the marks, for Moodle or Canvas to take back
    #[arg(long, value_name = "FILE", requires = "students")]
    gradebook: Option<PathBuf>,
    /// The name of its column [default: the first line of the task]
    #[arg(long, value_name = "NAME", requires = "gradebook")]
    assignment: Option<String>,
    /// Write a page of feedback for each student, and one on the class
    #[arg(long, value_name = "FOLDER")]
    feedback: Option<PathBuf>,
    /// Write them as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write Gradescope's results.json, for one submission
    #[arg(long, value_name = "FILE")]
    gradescope: Option<PathBuf>,
    /// When Gradescope shows the score, and the checks that are not `shown`
    #[arg(
        long,
        value_enum,
        default_value_t,
        value_name = "WHEN",
        requires = "gradescope"
    )]
    visibility: Visibility,
    #[command(flatten)]
    sandbox: SandboxFlags,
}

impl Options {
    /// Refuses files of marks that cannot be written, before any time goes into grading.
    fn check_targets(&self, files: &[Found], exercise: &Exercise) -> Outcome<()> {
        if self.gradescope.is_some() && files.len() > 1 {
            let message: String = format!(
                "results.json is for one submission, and there are {}",
                files.len()
            );
            return Err(Diagnostic::general(message));
        }
        let mut inputs: Vec<&Path> = files.iter().map(|file| file.path.as_path()).collect();
        inputs.extend(exercise.path());
        inputs.extend(self.students.as_deref());
        for target in [&self.csv, &self.gradebook, &self.junit, &self.gradescope]
            .into_iter()
            .flatten()
        {
            folders::refuse_to_overwrite(target, &inputs)?;
        }
        Ok(())
    }

    fn write_marks(&self, results: &Results, list: Option<&ClassList>, title: &str) -> Outcome<()> {
        let class: &[Grade] = &results.class;
        let Some(first) = class.first() else {
            return Ok(());
        };
        if let Some(path) = &self.csv {
            folders::write(path, &grades::gradebook(class))?;
        }
        if let (Some(path), Some(list)) = (&self.gradebook, list) {
            let most: f64 = class
                .iter()
                .map(|grade| grade.max_score)
                .fold(0.0, f64::max);
            let assignment: &str = self.assignment.as_deref().unwrap_or(title);
            let gradebook: Vec<u8> = list
                .with_marks(assignment, most, &results.marks(list))
                .map_err(Diagnostic::general)?;
            folders::write(path, &gradebook)?;
        }
        if let Some(folder) = &self.feedback {
            folders::write_new(folder, &feedback_pages(class, title), true)?;
        }
        if let Some(path) = &self.junit {
            folders::write(path, &grades::junit(class))?;
        }
        if let Some(path) = &self.gradescope {
            folders::write(path, &first.for_gradescope(self.visibility))?;
        }
        Ok(())
    }
}

/// A student who sent several files has them all on one page.
fn feedback_pages(class: &[Grade], title: &str) -> Vec<(String, String)> {
    let mut by_file: BTreeMap<String, Vec<&Grade>> = BTreeMap::new();
    for grade in class {
        by_file
            .entry(handout::file_name(&grade.student.to_lowercase(), "html"))
            .or_default()
            .push(grade);
    }
    // No student's file can have this name.
    let mut pages: Vec<(String, String)> =
        vec![("(class).html".to_owned(), html::of_the_class(class, title))];
    pages.extend(
        by_file
            .into_iter()
            .map(|(name, grades)| (name, html::feedback(&grades, title))),
    );
    pages
}

fn grade_all(session: &Session, grader: &Grader, submissions: &[Submission]) -> Vec<Answer> {
    let task = session.monitor().task("grading");
    let next: AtomicUsize = AtomicUsize::new(1);
    let grade = |submission: &Submission| {
        let answer: Answer = grader.grade(submission);
        let done: usize = next.fetch_add(1, Ordering::Relaxed);
        task.progress(format!("{done} of {}", submissions.len()));
        answer
    };
    submissions.par_iter().with_max_len(1).map(grade).collect()
}

/// The marks of a class, and what the lecturer must be told.
#[derive(Default)]
struct Results {
    class: Vec<Grade>,
    /// For each of those, its student in the class list.
    owners: Vec<Option<usize>>,
    doubts: Vec<String>,
    /// Each fault of the exercise, with the submissions that met it.
    faults: Vec<(String, Vec<String>)>,
}

impl Results {
    /// For each student in the list. Of several submissions, the best counts.
    fn marks(&self, list: &ClassList) -> Vec<Option<Mark>> {
        let mut marks: Vec<Option<Mark>> = list.students.iter().map(|_| None).collect();
        for (grade, owner) in self.class.iter().zip(&self.owners) {
            if let Some(mark) = owner.map(|owner| &mut marks[owner])
                && mark.as_ref().is_none_or(|old| grade.score > old.score)
            {
                *mark = Some(Mark {
                    score: grade.score,
                    feedback: html::comment(grade),
                });
            }
        }
        marks
    }

    fn add_grade(&mut self, mut graded: Graded, Ownership { mut remarks, owner }: Ownership) {
        self.owners.push(owner);
        if let Some(line) = graded.stray_line {
            let consequence: &str = "Only the lines between `submission` and `marking` were run.";
            remarks.insert(
                0,
                format!("Line {line} is not as handed out. {consequence}"),
            );
        }
        graded.grade.flag(remarks);
        self.class.push(graded.grade);
        self.doubts.extend(graded.doubt);
    }

    fn add_fault(&mut self, message: String, file: &str) {
        match self.faults.iter_mut().find(|(known, _)| *known == message) {
            Some((_, files)) => files.push(file.to_owned()),
            None => self.faults.push((message, vec![file.to_owned()])),
        }
    }

    fn show(&self, console: &mut Console, with_table: bool) {
        for grade in &self.class {
            console.show(&Output::of_grade(grade.clone()));
        }
        if with_table && !self.class.is_empty() {
            console.show(&grades::class_table(&self.class));
        }
        for doubt in &self.doubts {
            console.warn(doubt.clone());
        }
        for (message, files) in &self.faults {
            let files: String = words::list(files);
            console.relay(&format!("{message}\nSo {files} could not be graded."));
        }
    }
}

pub fn run(
    session: &mut Session,
    console: &mut Console,
    options: &Options,
    limits: LimitFlags,
) -> Outcome<u8> {
    console.format = options.format;
    let exercise: Exercise =
        Exercise::open(session, &options.exercise, options.solution.as_deref())?;
    let title: String = exercise.title().unwrap_or("Exercise").to_owned();
    let files: Vec<Found> =
        submissions::gather(&options.submissions, exercise.path(), limits, console)?;
    options.check_targets(&files, &exercise)?;
    let list: Option<ClassList> = match &options.students {
        Some(path) => Some(class_list(&session.read(path)?)?),
        None => None,
    };
    let mut submissions: Vec<Submission> = files.into_iter().map(|file| file.submission).collect();
    let mut owned: Vec<Ownership> =
        submissions::identify(&mut submissions, list.as_ref(), options.student.as_deref());
    let roll: Roll = Roll(list.as_ref().map(ClassList::ids));
    let mut absent: Vec<&str> = roll.absent(&submissions);
    absent.retain(|id| {
        owned
            .iter()
            .all(|one| one.owner != list.as_ref().and_then(|list| list.called(id)))
    });

    let mut results: Results = Results::default();
    let copies: Vec<Option<String>> = class::copies(&exercise, &submissions);
    for (index, copy) in copies.into_iter().enumerate() {
        // A doubt about the student may make a mark wrong, so it is a warning too.
        for remark in &owned[index].remarks {
            results
                .doubts
                .push(format!("{}: {remark}", submissions[index].name));
        }
        owned[index].remarks.extend(copy);
    }

    let grader: Grader = Grader {
        exercise,
        limits,
        sandbox: options.sandbox,
    };
    let answers: Vec<Answer> = grade_all(session, &grader, &submissions);
    for (index, (answer, ownership)) in answers.into_iter().zip(owned).enumerate() {
        match answer {
            Ok(graded) => results.add_grade(graded, ownership),
            Err(message) => results.add_fault(message, &submissions[index].name),
        }
    }
    results.doubts.dedup();

    if !absent.is_empty() {
        results.doubts.push(format!(
            "there is no submission from {}",
            words::all(absent)
        ));
    }

    results.show(
        console,
        options.format == Format::Text && submissions.len() > 1,
    );
    options.write_marks(&results, list.as_ref(), &title)?;
    Ok(if results.faults.is_empty() {
        SUCCESS
    } else {
        ERROR
    })
}
