//! Which RTI a program would load, and whether Tactus has all that it needs of one.

use std::collections::BTreeSet;
use std::error::Error;
use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};

use super::check::{Check, Status, text_of};
use crate::inspect::counted;
use crate::run::loader::{Library, calls_tactus, libraries_of};
use crate::run::{check, libraries_under_run, locate, object::Object};

/// An RTI, or a library of time classes.
fn is_of_an_rti(library: &Library) -> bool {
    let Library { name, object, .. } = library;
    let name = name.to_ascii_lowercase();
    object.is_tactus() || object.is_another_rti() || name.starts_with("librti") || name.starts_with("libfedtime")
}

fn describe(library: &Library) -> String {
    let Some(path) = &library.path else { return format!("{} is not found", library.name) };
    let whose = match &library.object {
        object if object.is_tactus() => ", which is Tactus",
        object if object.is_another_rti() => ", which is another RTI",
        _ => "",
    };
    format!("{} is {:?}{whose}", library.name, text_of(path))
}

fn starts_on_tactus(libraries: &[Library]) -> bool {
    libraries.iter().all(|library| library.path.is_some()) && calls_tactus(libraries)
}

pub(super) fn examine(typed: &OsStr, ours: &Path) -> Vec<Check> {
    let here = Path::new(typed).canonicalize();
    let path = here.or_else(|error| locate(typed).ok_or(error));
    path.map_err(Into::into).and_then(|path| try_examine(&path, ours)).unwrap_or_else(|error| {
        vec![Status::Failed.of("libraries", format!("cannot use {:?}: {error}", text_of(typed.as_ref())))]
    })
}

fn try_examine(path: &Path, ours: &Path) -> Result<Vec<Check>, Box<dyn Error>> {
    let program = Object::read(path)?;
    check(path, &program)?;
    if program.libraries.is_empty() || program.is_audited {
        let message = "it is linked statically or has an audit library, so its libraries cannot be listed";
        return Ok(vec![Status::Warning.of("libraries", message).at(path), symbols(&program, &[], ours)?]);
    }
    let (as_it_is, under_run) = (libraries_of(path, &Command::new(path))?, libraries_under_run(path, &program, ours)?);
    let notable = |libraries: &[Library]| -> Vec<_> {
        libraries.iter().filter(|it| is_of_an_rti(it) || it.path.is_none()).map(describe).collect()
    };
    let (status, message, shown) = match (starts_on_tactus(&as_it_is), starts_on_tactus(&under_run)) {
        (true, _) if as_it_is.iter().any(|library| library.object.is_another_rti()) => {
            (Status::Warning, "it would load Tactus, and another RTI too", &as_it_is)
        }
        (true, _) => (Status::Ok, "it would load Tactus", &as_it_is),
        (false, true) => (Status::Warning, "it would load Tactus only if it is started with `tactus run`", &as_it_is),
        _ if notable(&under_run).is_empty() => {
            (Status::Warning, "it needs no RTI library. If it loads a module that does, name that", &as_it_is)
        }
        _ => (Status::Failed, "it would not start on Tactus, even with `tactus run`", &under_run),
    };
    let on_tactus = if starts_on_tactus(&as_it_is) { &as_it_is } else { &under_run };
    Ok(vec![status.of("libraries", message).at(path).with(notable(shown)), symbols(&program, on_tactus, ours)?])
}

fn symbols(program: &Object, libraries: &[Library], ours: &Path) -> Result<Check, Box<dyn Error>> {
    let (of_rtis, own): (Vec<_>, Vec<_>) = libraries.iter().partition(|library| is_of_an_rti(library));
    let own: Vec<_> = own.iter().map(|library| &library.object).chain([program]).collect();
    let is_own = |symbol: &&String| own.iter().any(|object| object.defines.contains(*symbol));
    let needed: BTreeSet<_> = own.iter().flat_map(|object| &object.needs).filter(|symbol| !is_own(symbol)).collect();

    // A time library may be the user's own.
    let usable = of_rtis.iter().map(|library| &library.object).filter(|it| !it.is_another_rti());
    let mut offered: BTreeSet<_> = usable.flat_map(|object| object.defines.clone()).collect();
    if !of_rtis.iter().any(|library| library.object.is_tactus()) {
        for name in ["libRTI-NG.so", "libfedtime.so"] {
            offered.extend(Object::read(&ours.join(name))?.defines);
        }
    }
    let missing: Vec<_> = needed.iter().filter(|symbol| !offered.contains(**symbol)).map(|it| it.as_str()).collect();
    let needs = format!("it needs {}", counted(needed.len() as u64, "RTI symbol"));
    Ok(match missing.len() {
        0 => Status::Ok.of("symbols", format!("{needs}, and none is missing")),
        count => Status::Failed.of("symbols", format!("{needs}, and Tactus lacks {count}")).with(demangled(&missing)),
    })
}

/// By `c++filt`, if there is one.
fn demangled(symbols: &[&str]) -> Vec<String> {
    let output = Command::new("c++filt").arg("--").args(symbols).stdin(Stdio::null()).output();
    let text = output.map(|output| String::from_utf8_lossy(&output.stdout).into_owned()).unwrap_or_default();
    let lines: Vec<_> = text.lines().collect();
    (if lines.len() == symbols.len() { &lines } else { symbols }).iter().map(|line| line.to_string()).collect()
}
