//! What an ELF file has to do with an RTI.

use std::collections::BTreeSet;
use std::error::Error;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use elf::{ElfStream, abi, endian::AnyEndian, file::Class};

use super::names::DEPENDENCIES;

/// A program with these tags has the loader run code, even when that only lists libraries.
const AUDIT_TAGS: [i64; 2] = [abi::DT_AUDIT, abi::DT_DEPAUDIT];
const AMBASSADOR: &str = "_ZN3RTI13RTIambassadorC1Ev";
/// How a federate gets its ambassador in the interfaces that Tactus lacks.
const OTHER_AMBASSADORS: [&str; 3] =
    ["_ZN5rti1313RTIambassadorC1Ev", "_ZN7rti151620RTIambassadorFactoryC1Ev", "_ZN8rti1516e20RTIambassadorFactoryC1Ev"];

type Elf = ElfStream<AnyEndian, File>;

#[derive(Default)]
pub(crate) struct Object {
    /// The symbols of an RTI that it imports.
    pub needs: BTreeSet<String>,
    /// The symbols of an RTI that it exports.
    pub defines: BTreeSet<String>,
    /// The libraries that it names.
    pub libraries: Vec<String>,
    /// Those of `DEPENDENCIES` whose symbols it imports.
    pub uses: BTreeSet<&'static str>,
    pub is_audited: bool,
    pub is_32_bit: bool,
    /// Whether it names a loader, as a program does and a module does not.
    pub has_interpreter: bool,
}

/// By the mangled names of the namespaces and classes of HLA's interfaces and CERTI's, and by our C API's prefix.
fn is_an_rtis(symbol: &str) -> bool {
    ["3RTI", "RTIfedTime", "5rti13", "rti1516", "5certi"].iter().any(|part| symbol.contains(part))
        || symbol.starts_with("tactus_")
}

fn open(path: &Path) -> Result<Elf, Box<dyn Error>> {
    if !path.metadata()?.is_file() {
        return Err("it is not a file".into());
    }
    let (mut file, mut magic) = (File::open(path)?, [0; 4]);
    if file.read_exact(&mut magic).is_err() || magic != abi::ELFMAGIC {
        return Err("it is not an ELF file. If it is a script, name the program that it runs".into());
    }
    Ok(Elf::open_stream(file)?)
}

impl Object {
    pub fn read(path: &Path) -> Result<Self, Box<dyn Error>> {
        let mut file = open(path)?;
        let entries: Vec<_> = file.dynamic()?.iter().flat_map(|table| table.iter()).collect();
        let is_audited = entries.iter().any(|entry| AUDIT_TAGS.contains(&entry.d_tag));
        let has_interpreter = file.segments().iter().any(|segment| segment.p_type == abi::PT_INTERP);
        let mut object =
            Self { is_audited, has_interpreter, is_32_bit: file.ehdr.class == Class::ELF32, ..Self::default() };

        // A variable that a program takes from a library looks as if the program defined it.
        let mut copied = BTreeSet::new();
        for section in file.section_headers().clone().iter().filter(|it| it.sh_type == abi::SHT_RELA) {
            let copies = file.section_data_as_relas(section)?.filter(|it| it.r_type == abi::R_X86_64_COPY);
            copied.extend(copies.map(|copy| copy.r_sym));
        }
        let Some((symbols, names)) = file.dynamic_symbol_table()? else {
            return entries.is_empty().then_some(object).ok_or("its table of dynamic symbols cannot be found".into());
        };
        for entry in entries.iter().filter(|entry| entry.d_tag == abi::DT_NEEDED) {
            object.libraries.push(names.get(entry.d_val() as usize)?.into());
        }
        for (symbol, index) in symbols.iter().zip(0..) {
            let Ok(name) = names.get(symbol.st_name as usize) else { continue };
            if copied.contains(&index) || (symbol.is_undefined() && symbol.st_bind() != abi::STB_WEAK) {
                object.note_import(name);
            } else if !symbol.is_undefined() && is_an_rtis(name) {
                object.defines.insert(name.into());
            }
        }
        Ok(object)
    }

    fn note_import(&mut self, symbol: &str) {
        self.uses.extend(DEPENDENCIES.iter().filter(|(_, part)| symbol.contains(part)).map(|(library, _)| library));
        if is_an_rtis(symbol) {
            self.needs.insert(symbol.into());
        }
    }

    /// Whether it is an RTI with the interface that Tactus has.
    pub fn has_the_ambassador(&self) -> bool {
        self.defines.contains(AMBASSADOR)
    }

    pub fn is_tactus(&self) -> bool {
        self.has_the_ambassador() && self.defines.iter().any(|symbol| symbol.starts_with("tactus_"))
    }

    pub fn is_another_rti(&self) -> bool {
        !self.is_tactus()
            && (self.has_the_ambassador() || OTHER_AMBASSADORS.iter().any(|it| self.defines.contains(*it)))
    }
}

/// Whether an RTI was linked into the file statically. Stripping may have left no sign of that.
pub(super) fn contains_an_rti(path: &Path) -> bool {
    let Ok(mut file) = open(path) else { return false };
    let Ok(Some((symbols, names))) = file.symbol_table() else { return false };
    symbols.iter().any(|it| !it.is_undefined() && names.get(it.st_name as usize).is_ok_and(|name| name == AMBASSADOR))
}
