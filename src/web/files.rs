//! Files that are dropped on the page, or downloaded from it.

use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::formats::{Content, Format, after_import, outlines};
use crate::host::files::write_whole;
use crate::language::{Access, Limits, Session, write};
use crate::source::{self, Diagnostic, Outcome, Source, Span};

#[derive(Deserialize)]
pub struct Piece {
    name: String,
    /// Where in the file it starts.
    start: usize,
    /// In Base64.
    data: String,
    more: bool,
    /// Whether it may take the place of a file that differs.
    replace: bool,
}

/// The pieces of a file so far.
#[derive(Default)]
pub struct Upload(Vec<u8>);

fn or_refusal(answer: Outcome<Value>) -> Value {
    answer.unwrap_or_else(|error| json!({"refusal": error.to_string()}))
}

impl Upload {
    pub fn put(&mut self, piece: Piece, folder: &Path, access: &Access, limits: Limits) -> Value {
        or_refusal(self.take(piece, folder, access, limits))
    }

    fn take(
        &mut self,
        piece: Piece,
        folder: &Path,
        access: &Access,
        limits: Limits,
    ) -> Outcome<Value> {
        let refusal =
            |reason: &str| Diagnostic::general(format!("cannot take {}: {reason}", piece.name));
        let path: PathBuf = folder.join(&piece.name);
        access.permit_writing(&path, Span::default())?;
        self.0.truncate(piece.start);
        if self.0.len() < piece.start || STANDARD.decode_vec(&piece.data, &mut self.0).is_err() {
            return Err(refusal("part of it is missing"));
        }
        if self.0.len() as u64 > limits.file_size {
            self.0 = Vec::new();
            return Err(refusal("it is past the file size limit"));
        }
        if piece.more {
            return Ok(json!({}));
        }

        let bytes: Vec<u8> = std::mem::take(&mut self.0);
        let old = source::read_file(&path, limits.file_size).ok();
        if old.as_ref().is_some_and(|old| *old != bytes) && !piece.replace {
            return Ok(json!({"exists": true}));
        }
        if old.as_ref() != Some(&bytes) {
            write_whole(&path, &bytes).map_err(|error| refusal(&source::reason(&error)))?;
        }
        let content: Option<Content> = source::decode(bytes)
            .ok()
            .and_then(|text| Content::of(&path, &text));
        Ok(json!({
            "import": format!("import {}", write::quoted(&piece.name)),
            "then": content.and_then(after_import),
        }))
    }
}

pub fn get(name: &str, folder: &Path, access: &Access, limits: Limits) -> Value {
    let path: PathBuf = folder.join(name);
    let read = |()| {
        source::read_file(&path, limits.file_size)
            .map_err(|error| error.explain(name, Span::default()))
    };
    let bytes: Outcome<Vec<u8>> = access.permit(&path, Span::default()).and_then(read);
    or_refusal(bytes.map(|bytes| json!({"data": STANDARD.encode(bytes)})))
}

pub fn underlay(name: &str, folder: &Path, access: &Access, session: &Session) -> Value {
    let path: PathBuf = folder.join(name);
    let lines = || -> Outcome<Value> {
        access.permit(&path, Span::default())?;
        let source: Source = session.read(&path)?;
        let (lines, unread) = outlines::lines(
            Format::of(&path).unwrap_or(Format::GeoJson),
            &source,
            session.network(),
        )?;
        Ok(json!({"lines": lines, "unread": unread}))
    };
    or_refusal(lines())
}
