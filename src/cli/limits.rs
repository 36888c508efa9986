//! The flags that set limits.

use clap::{Args, value_parser};
use serde::{Deserialize, Serialize};

use crate::course::Sandbox;
use crate::language::Limits;
use crate::source::{Diagnostic, Span};

const MEGABYTE: u64 = 1_000_000;

#[derive(Args, Clone, Copy, Serialize, Deserialize)]
#[command(next_help_heading = "Limits")]
pub struct LimitFlags {
    /// How deep brackets and blocks may nest
    #[arg(long, global = true, value_name = "N")]
    #[arg(default_value_t = Limits::default().nesting as u64)]
    #[arg( value_parser = value_parser!(u64).range(1..=2000))]
    max_nesting: u64,
    /// How deep procedures and includes may call one another
    #[arg(long, global = true, value_name = "N")]
    #[arg(default_value_t = Limits::default().recursion as u64)]
    #[arg( value_parser = value_parser!(u64).range(1..=100_000))]
    max_recursion: u64,
    /// The statements and loop rounds of one top-level statement [default: 10000000; in a sandbox,
    /// 1000000 in all]
    #[arg(long, global = true, value_name = "N")]
    max_steps: Option<u64>,
    /// The size of one file [default: 1000; in a sandbox, 1]
    #[arg(long, global = true, value_name = "MB")]
    #[arg( value_parser = value_parser!(u64).range(1..=4000))]
    max_file_size: Option<u64>,
}

#[derive(Args, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[command(next_help_heading = "Limits of the sandbox")]
pub struct SandboxFlags {
    /// The time that a script may take [default: 5]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=86_400))]
    max_seconds: Option<u64>,
    /// The memory that it may take [default: 500]
    #[arg(long, value_name = "MB", value_parser = value_parser!(u64).range(20..=1_000_000))]
    max_memory: Option<u64>,
    /// How much it may print [default: 1]
    #[arg(long, value_name = "MB", value_parser = value_parser!(u64).range(1..=4000))]
    max_output: Option<u64>,
}

impl LimitFlags {
    pub fn limits(self) -> Limits {
        let usual = Limits::default();
        Limits {
            nesting: self.max_nesting as usize,
            recursion: self.max_recursion as usize,
            steps: self.max_steps.unwrap_or(usual.steps),
            file_size: self
                .max_file_size
                .map_or(usual.file_size, |size| size * MEGABYTE),
        }
    }

    /// In bytes.
    pub fn untrusted_file_size(self) -> u64 {
        self.max_file_size.unwrap_or(1) * MEGABYTE
    }

    pub fn sandbox(self, flags: SandboxFlags) -> Sandbox {
        Sandbox {
            steps: self.max_steps.unwrap_or(1_000_000),
            seconds: flags.max_seconds.unwrap_or(5),
            memory: flags.max_memory.unwrap_or(500),
            output: flags.max_output.unwrap_or(1),
            abandon: |reason| {
                eprintln!("{}", Diagnostic::error(reason, Span::default()));
                std::process::exit(super::ERROR.into())
            },
        }
    }
}
