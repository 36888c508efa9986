//! The files of the page, and its examples and manual.

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};
use serde_json::{Value, json};

use crate::dialogue::short;
use crate::language::{function_names, vocabulary};
use crate::report::plot::escaped;

pub const CATALOGUE: &str = "catalogue.json";

macro_rules! included {
    ($folder:literal: $($name:literal),*) => {
        [$(($name, include_str!(concat!($folder, $name)))),*]
    };
}

/// As `build.rs` bundled it. It is empty if that could not be done.
pub const CODEMIRROR: &str = include_str!(concat!(env!("OUT_DIR"), "/codemirror.js"));

pub static FILES: std::sync::LazyLock<Vec<(&str, &str)>> = std::sync::LazyLock::new(|| {
    let mut files: Vec<(&str, &str)> = Vec::from(included!("page/":
        "index.html", "icon.svg", "page.css", "page.js", "actions.js", "documents.js", "selection.js", "drawing.js", "editor.js", "engine.js",
        "files.js", "gestures.js", "job.js", "legend.js", "library.js", "map.js", "panel.js", "pen.js",
        "plain.js", "prompt.js", "server.js", "storage.js", "tables.js", "underlay.js", "worker.js"
    ));
    files.push(("codemirror.js", CODEMIRROR));
    files
});

/// Only a site has it.
pub const SERVICE_WORKER: &str = include_str!("page/offline.js");

/// The simplest first.
const EXAMPLES: [(&str, &str); 12] = included!("../../scripts/":
    "traverse.nd", "level-network.nd", "picture.nd", "control-survey.nd", "boundary-alta.nd", "tunnel.nd", "dam.nd",
    "angle-figure.nd", "atia-levelling.nd", "leick-datums.nd", "ogonda-densification.nd", "ogonda-kenya.nd"
);

const MANUAL: [(&str, &str); 7] = included!("../../docs/":
    "tutorial.md", "workbench.md", "language.md", "design.md", "monitoring.md", "instruments.md", "methods.md"
);

/// A block of code keeps the words after its fence, by which the page offers to run it.
fn as_html(markdown: &str) -> String {
    let events = Parser::new_ext(markdown, Options::ENABLE_TABLES).map(|event| match event {
        Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(kind))) => {
            Event::Html(format!("<pre data-kind=\"{}\">", escaped(&kind)).into())
        }
        Event::End(TagEnd::CodeBlock) => Event::Html("</pre>".into()),
        other => other,
    });
    let mut html: String = String::new();
    pulldown_cmark::html::push_html(&mut html, events);
    html
}

/// The first sentence of its opening comment.
fn summary(script: &str) -> String {
    let lines = script.lines().map_while(|line| line.strip_prefix('#'));
    let comment: String = lines.collect();
    comment
        .split(". ")
        .next()
        .unwrap_or("")
        .trim()
        .trim_end_matches('.')
        .to_owned()
}

/// A site adds its engine and its exercises.
pub fn catalogue() -> Value {
    let example =
        |(name, text): (&str, &str)| json!({"name": name, "summary": summary(text), "text": text});
    let chapter = |(name, text): (&str, &str)| json!({"name": name, "title": text.lines().next().map(|line| line.trim_start_matches("# ")), "html": as_html(text)});
    json!({
        "version": env!("CARGO_PKG_VERSION"),
        "examples": EXAMPLES.map(example),
        "manual": MANUAL.map(chapter),
        "exercises": [],
        "words": {
            "statements": vocabulary().statement_words().collect::<Value>(),
            "subjects": vocabulary().forms().map(|form| form.subject).collect::<Value>(),
            "clauses": vocabulary().forms().flat_map(|form| form.keywords()).collect::<Value>(),
            "functions": function_names().collect::<Value>(),
            "dialogues": short::WORDS,
        },
    })
}
