//! Finds and reads the RID file and FED files.

use std::fmt::Write;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Once;

use fed_parser::{Fom, Rid, Settings};

use super::log::{self, shown};
use protocol::model::*;

/// A path from the environment. An empty one counts as unset.
fn path_in(variable: &str) -> Option<PathBuf> {
    std::env::var_os(variable).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// One byte more than the parser takes, so that it can name its limit.
fn read(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(fed_parser::limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The RID file in force, which is optional.
#[derive(Default)]
pub struct Configuration {
    pub path: Option<PathBuf>,
    pub rid: Rid,
}

impl Configuration {
    /// Reads the first that exists of `$RTI_RID_FILE`, `./RTI.rid` and `$RTI_CONFIG/RTI.rid`.
    pub fn find() -> Result<Self> {
        static WARNED: Once = Once::new();
        let (named, mut warnings) = (path_in("RTI_RID_FILE"), Vec::new());
        let places =
            [named.clone(), Some("RTI.rid".into()), path_in("RTI_CONFIG").map(|config| config.join("RTI.rid"))];
        let mut found = Self::default();
        for path in places.into_iter().flatten() {
            let name = shown(&path);
            match read(&path) {
                Ok(bytes) => {
                    let parsed = fed_parser::parse_rid(&bytes)
                        .map_err(|problem| exception!(RTIinternalError, "{name}:{problem}"))?;
                    warnings.extend(parsed.warnings.first().map(|problem| format!("{name}:{problem}")));
                    found = Self { path: Some(path), rid: parsed.value };
                    break;
                }
                Err(error) if error.kind() != io::ErrorKind::NotFound && path.exists() => {
                    return Err(exception!(RTIinternalError, "cannot read the RID file {name}: {error}"));
                }
                Err(_) if named.as_ref() == Some(&path) => {
                    warnings.push(format!("RTI_RID_FILE names {name}, which does not exist"))
                }
                Err(_) => {}
            }
        }
        if !warnings.is_empty() {
            WARNED.call_once(|| warnings.iter().for_each(|warning| log::warn(warning)));
        }
        Ok(found)
    }

    pub fn settings(&self, federation: &[u8], federate: Option<&[u8]>) -> Settings {
        self.rid.settings(Some(&fed_parser::decode_name(federation)), federate.map(fed_parser::decode_name).as_deref())
    }
}

/// Looks for the file as it is named, then under `$RTI_CONFIG`, and then along `$CERTI_FOM_PATH`.
pub fn read_object_model(designator: &Path) -> Result<Fom> {
    let certi_path = path_in("CERTI_FOM_PATH");
    let directories = path_in("RTI_CONFIG").into_iter().chain(certi_path.iter().flat_map(std::env::split_paths));
    let elsewhere = directories.filter(|_| designator.is_relative()).map(|directory| directory.join(designator));
    let mut failures = String::new();
    for path in [designator.to_owned()].into_iter().chain(elsewhere) {
        match read(&path) {
            Ok(bytes) => {
                let model = fed_parser::parse_object_model(&bytes).map(|parsed| parsed.value);
                return model.map_err(|problem| exception!(ErrorReadingFED, "{}:{problem}", shown(&path)));
            }
            Err(error) => _ = write!(failures, "; {}: {error}", shown(&std::path::absolute(&path).unwrap_or(path))),
        }
    }
    let hint = if path_in("RTI_CONFIG").is_none() { "; RTI_CONFIG names no other directory to search" } else { "" };
    Err(exception!(CouldNotOpenFED, "cannot open the FED file {:?}{failures}{hint}", shown(designator)))
}

/// Users' text as part of a file name: letters, digits, `-` and `_` stay, and every other byte becomes `%XX`. What
/// would be too long is cut short, and told apart by a hash of the whole.
pub fn file_name_part(text: &[u8]) -> String {
    const LONGEST: usize = 100;
    let mut part = String::new();
    for &byte in text {
        match byte {
            b'-' | b'_' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => part.push(byte.into()),
            _ => _ = write!(part, "%{byte:02X}"),
        }
    }
    shortened(part, LONGEST)
}

/// For ASCII text. The hash is FNV-1a, which no release may change: saves are found by it.
pub fn shortened(mut text: String, longest: usize) -> String {
    if text.len() > longest {
        let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        let hash = text.bytes().fold(0xcbf2_9ce4_8422_2325, mix);
        text.truncate(longest - 17);
        _ = write!(text, "~{hash:016x}");
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_text_can_name_another_directory_or_too_long_a_file() {
        assert_eq!(file_name_part("../a b/é".as_bytes()), "%2E%2E%2Fa%20b%2F%C3%A9");
        let [a, b] = [b'a', b'b'].map(|last| file_name_part(&[[b'x'; 300].as_slice(), &[last]].concat()));
        assert_eq!((a.len(), b.len()), (100, 100));
        assert_ne!(a, b);
    }
}
