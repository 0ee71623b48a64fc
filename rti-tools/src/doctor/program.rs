//! Which RTI a program would load, and whether Tactus has all that it needs of one.

use std::collections::BTreeSet;
use std::error::Error;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use elf::endian::AnyEndian;
use elf::{ElfBytes, abi};

use super::{Check, Status, counted, text_of};
use crate::run::{command_for, locate};

const LOADER: &str = "/lib64/ld-linux-x86-64.so.2";
/// A program with these tags has the loader run code, even when that only lists libraries.
const AUDIT_TAGS: [i64; 2] = [abi::DT_AUDIT, abi::DT_DEPAUDIT];

/// What an ELF file has to do with an RTI.
#[derive(Default)]
struct Object {
    needs: BTreeSet<String>,
    defines: BTreeSet<String>,
    /// Whether the loader can list its libraries without running any of it.
    is_listable: bool,
    is_tactus: bool,
}

/// By the mangled names of the namespaces and classes of HLA's interfaces and CERTI's, and by our C API's prefix.
fn is_an_rtis(symbol: &str) -> bool {
    ["3RTI", "RTIfedTime", "5rti13", "rti1516", "5certi"].iter().any(|part| symbol.contains(part))
        || symbol.starts_with("tactus_")
}

impl Object {
    fn read(path: &Path) -> Result<Self, Box<dyn Error>> {
        if !path.metadata()?.is_file() {
            return Err("it is not a file".into());
        }
        let bytes = std::fs::read(path)?;
        if !bytes.starts_with(&abi::ELFMAGIC) {
            return Err("it is not an ELF file. If it is a script, name the program that it runs".into());
        }
        let file = ElfBytes::<AnyEndian>::minimal_parse(&bytes)?;
        let tags: Vec<_> = file.dynamic()?.iter().flat_map(|table| table.iter()).map(|entry| entry.d_tag).collect();
        let is_listable = tags.contains(&abi::DT_NEEDED) && !AUDIT_TAGS.iter().any(|tag| tags.contains(tag));
        let mut object = Self { is_listable, ..Self::default() };

        // A variable that a program takes from a library looks as if the program defined it.
        let mut copied = BTreeSet::new();
        for section in file.section_headers().into_iter().flatten().filter(|it| it.sh_type == abi::SHT_RELA) {
            let copies = file.section_data_as_relas(&section)?.filter(|it| it.r_type == abi::R_X86_64_COPY);
            copied.extend(copies.map(|copy| copy.r_sym));
        }
        let Some((symbols, names)) = file.dynamic_symbol_table()? else {
            return if tags.is_empty() {
                Ok(object)
            } else {
                Err("its table of dynamic symbols cannot be found".into())
            };
        };
        for (symbol, index) in symbols.iter().zip(0..) {
            match names.get(symbol.st_name as usize).ok().filter(|name| is_an_rtis(name)) {
                Some(name) if copied.contains(&index) => object.needs.insert(name.into()),
                Some(name) if !symbol.is_undefined() => object.defines.insert(name.into()),
                Some(name) if symbol.st_bind() != abi::STB_WEAK => object.needs.insert(name.into()),
                _ => continue,
            };
        }
        let mark = b"TACTUS_DOMAIN";
        object.is_tactus = object.is_an_rti() && bytes.windows(mark.len()).any(|window| window == mark);
        Ok(object)
    }

    fn is_an_rti(&self) -> bool {
        self.defines
            .iter()
            .any(|symbol| symbol.contains("joinFederationExecution") || symbol.contains("RTIambassadorC1"))
    }
}

struct Library {
    name: String,
    /// `None` if the loader does not find it.
    path: Option<PathBuf>,
    object: Object,
}

impl Library {
    /// A line of the loader's is `NAME => PATH (ADDRESS)`, `NAME => not found` or `PATH (ADDRESS)`.
    fn listed(line: &[u8]) -> Option<Self> {
        let line = line.strip_prefix(b"\t")?;
        let line = line.windows(4).rposition(|window| window == b" (0x").map_or(line, |end| &line[..end]);
        let arrow = line.windows(4).position(|window| window == b" => ");
        let (name, path) = arrow.map_or((line, line), |at| (&line[..at], &line[at + 4..]));
        let path = (path != b"not found").then(|| PathBuf::from(OsStr::from_bytes(path)));
        let object = path.as_deref().and_then(|path| Object::read(path).ok()).unwrap_or_default();
        let name = Path::new(OsStr::from_bytes(name)).file_name()?.to_string_lossy().into();
        Some(Self { name, path, object })
    }

    /// An RTI, or a library of time classes.
    fn is_of_an_rti(&self) -> bool {
        let name = self.name.to_ascii_lowercase();
        self.object.is_an_rti() || name.starts_with("librti") || name.starts_with("libfedtime")
    }

    fn describe(&self) -> String {
        let Some(path) = &self.path else { return format!("{} is not found", self.name) };
        let whose = match &self.object {
            object if object.is_tactus => ", which is Tactus",
            object if object.is_an_rti() => ", which is another RTI",
            _ => "",
        };
        format!("{} is {:?}{whose}", self.name, text_of(path))
    }
}

/// Asks the system's loader, as `ldd` does, with the environment that `setting` has.
fn libraries_of(program: &Path, setting: &Command) -> Result<Vec<Library>, Box<dyn Error>> {
    let mut loader = Command::new(LOADER);
    loader.envs(setting.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let output = loader.env("LD_TRACE_LOADED_OBJECTS", "1").env("LC_ALL", "C").arg(program).output()?;
    if !output.status.success() {
        return Err(format!("the loader refuses it: {}", String::from_utf8_lossy(&output.stderr).trim()).into());
    }
    Ok(output.stdout.split(|&byte| byte == b'\n').filter_map(Library::listed).collect())
}

fn starts_on_tactus(libraries: &[Library]) -> bool {
    let mut rtis = libraries.iter().filter(|library| library.object.is_an_rti());
    libraries.iter().all(|library| library.path.is_some()) && rtis.next().is_some_and(|first| first.object.is_tactus)
}

pub(super) fn examine(typed: &OsStr, ours: &Path) -> Vec<Check> {
    let here = Path::new(typed).canonicalize();
    let path = here.or_else(|error| locate(typed).ok_or(error));
    path.map_err(Into::into).and_then(|path| try_examine(&path, ours)).unwrap_or_else(|error| {
        vec![Status::Failed.of("libraries", format!("cannot use {:?}: {error}", text_of(typed.as_ref())))]
    })
}

fn try_examine(path: &Path, ours: &Path) -> Result<Vec<Check>, Box<dyn Error>> {
    let (program, under_run) = (Object::read(path)?, command_for(path.as_os_str())?);
    if !program.is_listable {
        let message = "it is linked statically or has an audit library, so its libraries cannot be listed";
        return Ok(vec![Status::Warning.of("libraries", message).at(path), symbols(&program, &[], ours)?]);
    }
    let (as_it_is, under_run) = (libraries_of(path, &Command::new(path))?, libraries_of(path, &under_run)?);
    let notable = |libraries: &[Library]| -> Vec<_> {
        libraries.iter().filter(|it| it.is_of_an_rti() || it.path.is_none()).map(Library::describe).collect()
    };
    let (status, message, shown) = match (starts_on_tactus(&as_it_is), starts_on_tactus(&under_run)) {
        (true, _) => (Status::Ok, "it would load Tactus", &as_it_is),
        (false, true) => (Status::Warning, "it would load Tactus only if it is started with `tactus run`", &as_it_is),
        _ if notable(&under_run).is_empty() => {
            (Status::Warning, "it needs no RTI library. If it loads a module that does, name that", &as_it_is)
        }
        _ => (Status::Failed, "it would not start on Tactus, even with `tactus run`", &under_run),
    };
    let on_tactus = if status == Status::Ok { &as_it_is } else { &under_run };
    Ok(vec![status.of("libraries", message).at(path).with(notable(shown)), symbols(&program, on_tactus, ours)?])
}

fn symbols(program: &Object, libraries: &[Library], ours: &Path) -> Result<Check, Box<dyn Error>> {
    let (of_rtis, own): (Vec<_>, Vec<_>) = libraries.iter().partition(|library| library.is_of_an_rti());
    let own: Vec<_> = own.iter().map(|library| &library.object).chain([program]).collect();
    let is_own = |symbol: &&String| own.iter().any(|object| object.defines.contains(*symbol));
    let needed: BTreeSet<_> = own.iter().flat_map(|object| &object.needs).filter(|symbol| !is_own(symbol)).collect();

    // A time library may be the user's own.
    let usable = of_rtis.iter().map(|library| &library.object).filter(|it| it.is_tactus || !it.is_an_rti());
    let mut offered: BTreeSet<_> = usable.flat_map(|object| object.defines.clone()).collect();
    if !of_rtis.iter().any(|library| library.object.is_tactus) {
        for name in ["libRTI-NG.so", "libfedtime.so"] {
            offered.extend(Object::read(&ours.join(name))?.defines);
        }
    }
    let missing: Vec<_> = needed.iter().filter(|symbol| !offered.contains(**symbol)).map(|it| it.as_str()).collect();
    let needs = format!("it needs {}", counted(needed.len(), "RTI symbol"));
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
