//! The way in for `worker.js`: one question in JSON at a time, through one buffer.

use std::cell::RefCell;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::questions::{OpenScript, Question};
use crate::language::{Access, InputMode, Session};

struct Worker {
    buffer: Vec<u8>,
    session: Session,
    script: OpenScript,
}

thread_local! {
    static WORKER: RefCell<Worker> = RefCell::new(Worker {
        buffer: Vec::new(),
        session: Session::default(),
        // Its files are in memory, so it may write them as it is typed.
        script: OpenScript::new(PathBuf::from("script.nd"), Access::Any, InputMode::Script),
    });
}

/// Makes the buffer this long, and tells where it is.
#[allow(unsafe_code)]
// SAFETY: nothing else has this name.
#[unsafe(no_mangle)]
extern "C" fn netdesign_buffer(length: usize) -> *mut u8 {
    WORKER.with_borrow_mut(|worker| {
        worker.buffer.resize(length, 0);
        worker.buffer.as_mut_ptr()
    })
}

/// Puts the answer in the place of the question, and tells its length.
#[allow(unsafe_code)]
// SAFETY: nothing else has this name.
#[unsafe(no_mangle)]
extern "C" fn netdesign_answer() -> usize {
    WORKER.with_borrow_mut(|worker| {
        let answer: Value = match serde_json::from_slice::<Question>(&worker.buffer) {
            Ok(question) => worker.script.answer(question, &mut worker.session),
            Err(_) => json!({"refusal": "This is not a question that the page asks."}),
        };
        worker.buffer = answer.to_string().into_bytes();
        worker.buffer.len()
    })
}
