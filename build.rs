//! Bundles CodeMirror, the workbench's editor, from the versions that `editors/page` locks.
//!
//! That needs npm. Without it, or with `NETDESIGN_PLAIN_EDITOR` set, the build goes on, and the page
//! has a plain editor.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

const SOURCE: &str = "editors/page";
const PLAIN: &str = "NETDESIGN_PLAIN_EDITOR";

fn npm(folder: &Path, arguments: &[&str]) -> io::Result<()> {
    let program: &str = if cfg!(windows) { "npm.cmd" } else { "npm" };
    let status = Command::new(program)
        .args(arguments)
        .current_dir(folder)
        .stdout(Stdio::null())
        .status()?;
    if status.success() {
        Ok(())
    } else {
        Err(io::Error::other(format!("`npm {}` failed", arguments[0])))
    }
}

/// Their licences ask to go with every copy.
fn licences(folder: &Path, texts: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let package: PathBuf = entry?.path();
        if package
            .file_name()
            .is_some_and(|name| name.to_string_lossy().starts_with('@'))
        {
            licences(&package, texts)?;
        }
        texts.extend(fs::read_to_string(package.join("LICENSE")));
    }
    Ok(())
}

fn bundle(scratch: &Path) -> io::Result<String> {
    fs::create_dir_all(scratch)?;
    for name in ["package.json", "package-lock.json", "codemirror.js"] {
        fs::copy(Path::new(SOURCE).join(name), scratch.join(name))?;
    }
    npm(
        scratch,
        &[
            "ci",
            "--ignore-scripts",
            "--no-audit",
            "--no-fund",
            "--prefer-offline",
            "--fetch-retries=0",
        ],
    )?;
    npm(scratch, &["run", "bundle"])?;
    let mut texts: Vec<String> = Vec::new();
    licences(&scratch.join("node_modules"), &mut texts)?;
    texts.sort();
    texts.dedup();
    let code: String = fs::read_to_string(scratch.join("bundle.js"))?;
    fs::remove_dir_all(scratch)?;
    Ok(format!(
        "/*! CodeMirror, and the packages that it uses.\n\n{}*/\n{code}",
        texts.join("\n")
    ))
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed={SOURCE}");
    println!("cargo::rerun-if-env-changed={PLAIN}");
    let out: PathBuf = env::var_os("OUT_DIR").unwrap_or_default().into();
    let mut code: String = String::new();
    if env::var_os("CARGO_FEATURE_VIEW").is_some() && env::var_os(PLAIN).is_none() {
        match bundle(&out.join("editor")) {
            Ok(bundled) => code = bundled,
            Err(error) => println!(
                "cargo::warning=the workbench will have a plain editor; its full one needs npm ({error})"
            ),
        }
    }
    fs::write(out.join("codemirror.js"), code)
}
