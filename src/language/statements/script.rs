//! Other scripts: `save` and `include`.

use crate::language::prelude::*;
use crate::language::write;

statement! {
    /// Writes the network as a tidy script, or the statements as they were typed.
    #[words("save", role = Writes, in_submission = Never, is_transcribed = false)]
    pub struct Save {
        file: File = "\"FILE.nd\"",
        as_typed: Flag = "[typed]",
    }
}

impl Save {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let text: String = if self.as_typed {
            job.transcript()
        } else {
            write::script(job.network(), &self.file.value, self.file.span)?
        };
        job.write_files(vec![(self.file.value, text.into_bytes())], self.file.span)
    }
}

statement! {
    /// Runs another script here.
    #[words(
        "include",
        role = Includes,
        in_submission = Never,
        is_transcribed = false,
        placing = BEFORE_BRACKET
    )]
    pub struct Include {
        file: File = "\"FILE.nd\"",
    }
}

impl Include {
    fn run(self, interpreter: &mut Interpreter<'_>) -> Outcome<()> {
        interpreter.include(&self.file.value, self.file.span)
    }
}
