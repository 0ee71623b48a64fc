//! What the fuzzers run. `cargo test` runs the same checks on seeded mutations, and on every past finding.

mod federation;
mod files;
mod messages;
mod saves;
mod shared_memory;

use std::path::PathBuf;

pub struct Target {
    pub name: &'static str,
    /// Returns whether the input was accepted, and panics if it has found a fault.
    pub check: fn(&[u8]) -> bool,
    /// Sound inputs. The binary ones are recorded from a federation, so they follow each change of a format.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

pub const FED: Target = Target { name: "fed", check: files::check_fed, seeds: files::fed_seeds };
pub const XML: Target = Target { name: "xml", check: files::check_xml, seeds: files::xml_seeds };
pub const RID: Target = Target { name: "rid", check: files::check_rid, seeds: files::rid_seeds };
pub const WIRE: Target = Target { name: "wire", check: messages::check, seeds: messages::seeds };
pub const SHM: Target = Target { name: "shm", check: shared_memory::check, seeds: shared_memory::seeds };
pub const SAVE: Target = Target { name: "save", check: saves::check, seeds: saves::seeds };

impl Target {
    /// Writes the seeds to the directory `TACTUS_FUZZ_CORPUS`, if that is set.
    pub fn sow(&self) {
        let Some(corpus) = std::env::var_os("TACTUS_FUZZ_CORPUS").map(PathBuf::from) else { return };
        for (number, seed) in (self.seeds)().iter().enumerate() {
            std::fs::write(corpus.join(format!("seed-{number}")), seed).expect("the corpus is a writable directory");
        }
    }
}
