//! `tactus run`: starts a program that was built for another RTI on our libraries.
//!
//! The dialects' libraries have different names. With both directories on its path, the loader picks the right one,
//! even for a federate that a script starts or that is a plug-in.

pub(crate) mod loader;
mod names;
pub(crate) mod object;

use std::ffi::{OsStr, OsString};
use std::os::unix::{ffi::OsStrExt, fs::PermissionsExt, process::CommandExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, io};

use loader::{Library, calls_tactus, gains_privileges, libraries_of};
pub(crate) use names::our_libraries;
use names::{CERTI, DEPENDENCIES, holds_an_rti, replacement, stand_in};
use object::{Object, contains_an_rti};

/// Runs a program that was built against RTI-NG, Portico or CERTI on Tactus.
#[derive(clap::Args)]
pub struct Arguments {
    /// The program and its arguments
    #[arg(value_name = "PROGRAM", required = true, trailing_var_arg = true)]
    #[arg(value_hint = clap::ValueHint::CommandWithArguments)]
    command: Vec<OsString>,
}

/// Returns only if the program could not be started, with the status that a shell gives for that.
pub fn main(arguments: &Arguments) -> ExitCode {
    let [program, arguments @ ..] = &arguments.command[..] else { unreachable!("clap requires a program") };
    let error = command_for(program).map_or_else(|error| error, |mut command| command.args(arguments).exec());
    eprintln!("tactus: cannot run {program:?}: {error}");
    ExitCode::from(if error.kind() == io::ErrorKind::NotFound { 127 } else { 126 })
}

fn command_for(program: &OsStr) -> io::Result<Command> {
    let ours = our_libraries()?;
    let mut command = Command::new(program);
    command.env("LD_LIBRARY_PATH", library_path(&ours)?);

    // Nothing more can be known of a script.
    let Some((file, object)) = locate(program).and_then(|file| Object::read(&file).ok().map(|it| (file, it))) else {
        return Ok(command);
    };
    check(&file, &object)?;
    let libraries = redirect(&mut command, &file, &object, &ours)?;
    if let Some(other) = libraries.iter().find(|it| it.object.is_another_rti()).and_then(|it| it.path.as_ref()) {
        if !calls_tactus(&libraries) {
            let remedy = if gains_privileges(&file) {
                "It is set-user-ID, set-group-ID or has capabilities, so the loader ignores LD_LIBRARY_PATH"
            } else {
                "`tactus doctor` tells more"
            };
            return Err(io::Error::other(format!("it would run on {other:?}, which is another RTI. {remedy}")));
        }
        eprintln!("tactus: warning: {program:?} also loads {other:?}, which is another RTI");
    }
    Ok(command)
}

/// Refuses a program that no choice of libraries can bring to Tactus.
pub(crate) fn check(file: &Path, object: &Object) -> io::Result<()> {
    // OpenRTI's libraries have CERTI's names. Its `ULong` is an `unsigned int`, which is `j` in a symbol.
    let has_short_handles = !object.is_32_bit && object.needs.iter().any(|it| it.ends_with("SetFactory6createEj"));
    let cause = if has_short_handles || object.libraries.iter().any(|name| name.starts_with("libOpenRTI")) {
        "it was built against OpenRTI"
    } else if object.is_32_bit && names::of_rtis().any(|rti| object.libraries.iter().any(|name| name == rti)) {
        "it is a 32-bit program"
    } else if !object.is_tactus() && (object.has_the_ambassador() || contains_an_rti(file)) {
        "another RTI is linked into it"
    } else {
        return Ok(());
    };
    Err(io::Error::other(format!("{cause}, so it must be recompiled against the headers of Tactus")))
}

/// The libraries that `tactus run` would give the program.
pub(crate) fn libraries_under_run(file: &Path, object: &Object, ours: &Path) -> io::Result<Vec<Library>> {
    redirect(Command::new(file).env("LD_LIBRARY_PATH", library_path(ours)?), file, object, ours)
}

/// Has `command` preload what the library path cannot give the program. Returns the libraries that it then gets.
fn redirect(command: &mut Command, file: &Path, object: &Object, ours: &Path) -> io::Result<Vec<Library>> {
    if object.libraries.is_empty() {
        return Ok(Vec::new());
    }
    // A program that the loader refuses fails by itself, with the loader's own message.
    let list = |command: &Command| libraries_of(file, command).unwrap_or_default();
    let (libraries, mut preloads) = (list(command), entries_of("LD_PRELOAD"));
    // What starts is the program that loads a module, and that shows nothing of the module's needs.
    if !object.has_interpreter {
        return Ok(libraries);
    }
    let mut preload = |more: Vec<PathBuf>, libraries| {
        let Some(first) = more.first() else { return Ok(libraries) };
        if ours.as_os_str().as_bytes().contains(&b' ') {
            return Err(io::Error::other(format!("it needs {first:?} preloaded, and LD_PRELOAD cannot hold a space")));
        }
        preloads.extend(more);
        Ok(list(command.env("LD_PRELOAD", env::join_paths(&preloads).map_err(io::Error::other)?)))
    };
    // In two steps, since what only the other RTI needed is gone after the first.
    let libraries = preload(replacements(&libraries, ours), libraries)?;
    preload(stand_ins(&libraries, object, ours), libraries)
}

/// Our libraries for those that an RPATH finds in another RTI's directory. Only preloading outranks that.
fn replacements(libraries: &[Library], ours: &Path) -> Vec<PathBuf> {
    let mut preloads = Vec::new();
    for Library { name, path, .. } in libraries {
        let (Some(found), Some(our_own)) = (path, replacement(ours, name)) else { continue };
        if found.parent().is_some_and(holds_an_rti) && found.canonicalize().ok() != our_own.canonicalize().ok() {
            // The loader goes on looking for an alias until it has a library of that SONAME.
            let alias = (!our_own.ends_with(name)).then(|| stand_in(ours, name));
            preloads.extend([our_own].into_iter().chain(alias));
        }
    }
    preloads
}

/// For the libraries that are missing, and that were linked only because the other RTI needed them.
fn stand_ins(libraries: &[Library], program: &Object, ours: &Path) -> Vec<PathBuf> {
    let is_missing = |name: &str| {
        let mut listed = libraries.iter().filter(|it| it.name == name).peekable();
        listed.peek().is_some() && listed.all(|it| it.path.is_none())
    };
    let is_used = |name: &str| libraries.iter().map(|it| &it.object).chain([program]).any(|it| it.uses.contains(name));
    let names = DEPENDENCIES.iter().map(|(name, _)| name);
    names.filter(|name| is_missing(name) && !is_used(name)).map(|name| stand_in(ours, name)).collect()
}

/// Ours go just before the first RTI, so that a time library of the user's own stays ahead of both.
fn library_path(ours: &Path) -> io::Result<OsString> {
    let mut path = entries_of("LD_LIBRARY_PATH");
    let place = path.iter().position(|directory| holds_an_rti(directory)).unwrap_or(path.len());
    path.splice(place..place, [ours.into(), ours.join(CERTI)]);
    env::join_paths(path).map_err(|error| io::Error::other(format!("LD_LIBRARY_PATH cannot hold {ours:?}: {error}")))
}

fn entries_of(variable: &str) -> Vec<PathBuf> {
    let value = env::var_os(variable).filter(|value| !value.is_empty());
    value.iter().flat_map(env::split_paths).collect()
}

pub(crate) fn locate(program: &OsStr) -> Option<PathBuf> {
    let is_executable =
        |file: &PathBuf| file.metadata().is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0);
    let directories = if program.as_bytes().contains(&b'/') { vec![PathBuf::new()] } else { entries_of("PATH") };
    directories.iter().map(|directory| directory.join(program)).find(is_executable)?.canonicalize().ok()
}
