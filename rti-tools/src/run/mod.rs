//! `tactus run`: starts a program that was built for another RTI on our libraries.
//!
//! The dialects' libraries have different names. With both directories on its path, the loader picks the right one,
//! even for a federate that a script starts or that is a plug-in.

use std::env;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use elf::endian::AnyEndian;
use elf::file::Class;
use elf::{ElfStream, abi};

/// Runs a program that was built against RTI-NG, Portico or CERTI on Tactus.
#[derive(clap::Args)]
pub struct Arguments {
    /// The program and its arguments
    #[arg(value_name = "PROGRAM", required = true, trailing_var_arg = true)]
    #[arg(value_hint = clap::ValueHint::CommandWithArguments)]
    command: Vec<OsString>,
}

struct Dialect {
    /// Under the directory of our libraries.
    directory: &'static str,
    rti: &'static str,
    time: &'static str,
}

const RTI_NG: Dialect = Dialect { directory: "", rti: "libRTI-NG.so", time: "libfedtime.so" };
const PORTICO: Dialect = Dialect { directory: "", rti: "libRTI-NG_64.so", time: "libFedTime_64.so" };
const CERTI: Dialect = Dialect { directory: "certi", rti: "libRTI-NG.so.1", time: "libFedTime.so.1" };
const DIALECTS: [Dialect; 3] = [RTI_NG, PORTICO, CERTI];

/// Returns only if the program could not be started, with the status that a shell gives for that.
pub fn main(arguments: &Arguments) -> ExitCode {
    let [program, arguments @ ..] = &arguments.command[..] else { unreachable!("clap requires a program") };
    let error = command_for(program).map_or_else(|error| error, |mut command| command.args(arguments).exec());
    eprintln!("tactus: cannot run {program:?}: {error}");
    ExitCode::from(if error.kind() == io::ErrorKind::NotFound { 127 } else { 126 })
}

pub(crate) fn command_for(program: &OsStr) -> io::Result<Command> {
    let ours = our_libraries()?;
    let mut command = Command::new(program);
    command.env("LD_LIBRARY_PATH", library_path(&ours)?);

    let Some(linkage) = locate(program).and_then(|file| Linkage::of(&file)) else { return Ok(command) };
    linkage.check()?;
    let mut preloads = linkage.preloads(&ours);
    if preloads.is_empty() {
        return Ok(command);
    }
    if ours.as_os_str().as_bytes().contains(&b' ') {
        return Err(io::Error::other(format!("its RPATH names another RTI, and LD_PRELOAD cannot hold {ours:?}")));
    }
    preloads.splice(..0, entries_of("LD_PRELOAD"));
    command.env("LD_PRELOAD", env::join_paths(preloads).map_err(io::Error::other)?);
    Ok(command)
}

/// The directory of the libraries that were installed with this command.
pub(crate) fn our_libraries() -> io::Result<PathBuf> {
    let command = env::current_exe()?;
    let prefix = command.ancestors().nth(2).unwrap_or(Path::new("/"));
    let directories = ["lib".into(), "lib64".into(), format!("lib/{}-linux-gnu", env::consts::ARCH)];
    let holds_ours = |directory: &PathBuf| directory.join(CERTI.directory).join(CERTI.rti).is_file();
    (directories.iter().map(|name| prefix.join(name)).find(holds_ours))
        .ok_or_else(|| io::Error::other(format!("the libraries of Tactus are not installed under {prefix:?}")))
}

/// Ours go just before the first RTI, so that a time library of the user's own stays ahead of both.
fn library_path(ours: &Path) -> io::Result<OsString> {
    let mut path = entries_of("LD_LIBRARY_PATH");
    let place = path.iter().position(|directory| holds_an_rti(directory)).unwrap_or(path.len());
    path.splice(place..place, [ours.into(), ours.join(CERTI.directory)]);
    env::join_paths(path).map_err(|error| io::Error::other(format!("LD_LIBRARY_PATH cannot hold {ours:?}: {error}")))
}

fn holds_an_rti(directory: &Path) -> bool {
    DIALECTS.iter().any(|dialect| directory.join(dialect.rti).exists())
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

/// What a program asks of the loader.
struct Linkage {
    class: Class,
    needed: Vec<String>,
    /// The directories that it searches before `LD_LIBRARY_PATH`.
    rpath: Vec<PathBuf>,
}

impl Linkage {
    /// None for a script, or for whatever else is not a dynamic ELF file.
    fn of(program: &Path) -> Option<Self> {
        let mut file = ElfStream::<AnyEndian, _>::open_stream(File::open(program).ok()?).ok()?;
        let class = file.ehdr.class;
        let entries: Vec<_> = file.dynamic().ok()??.iter().collect();
        let strings = *file.section_header_by_name(".dynstr").ok()??;
        let strings = file.section_data_as_strtab(&strings).ok()?;
        let texts = |tag| {
            let tagged = entries.iter().filter(move |entry| entry.d_tag == tag);
            tagged.filter_map(|entry| strings.get(entry.d_val() as usize).ok())
        };

        let origin = program.parent()?.to_string_lossy();
        let expand = |directory: &str| directory.replace("${ORIGIN}", &origin).replace("$ORIGIN", &origin).into();
        let rpath = match texts(abi::DT_RUNPATH).next() {
            Some(_) => Vec::new(), // the loader then ignores RPATH
            None => texts(abi::DT_RPATH).flat_map(|path| path.split(':')).map(expand).collect(),
        };
        Some(Self { class, needed: texts(abi::DT_NEEDED).map(Into::into).collect(), rpath })
    }

    fn needs(&self, library: &str) -> bool {
        self.needed.iter().any(|name| name == library)
    }

    /// Refuses what the loader would quietly run on another RTI, or on the wrong dialect.
    fn check(&self) -> io::Result<()> {
        let cause = if self.needed.iter().any(|name| name.starts_with("libOpenRTI.so")) {
            "it was built against OpenRTI"
        } else if self.class == Class::ELF32 && DIALECTS.iter().any(|dialect| self.needs(dialect.rti)) {
            "it is a 32-bit program"
        } else {
            return Ok(());
        };
        Err(io::Error::other(format!("{cause}, so it must be recompiled against the headers of Tactus")))
    }

    /// Our libraries for which its RPATH would find another RTI's. Only preloading outranks that.
    fn preloads(&self, ours: &Path) -> Vec<PathBuf> {
        let is_another_rtis = |library: &str| {
            let found = self.rpath.iter().find(|directory| directory.join(library).exists());
            self.needs(library) && found.is_some_and(|directory| holds_an_rti(directory))
        };
        let libraries = DIALECTS.iter().flat_map(|dialect| [dialect.rti, dialect.time].map(|name| (dialect, name)));
        (libraries.filter(|(_, name)| is_another_rtis(name)))
            .map(|(dialect, name)| ours.join(dialect.directory).join(name))
            .collect()
    }
}
