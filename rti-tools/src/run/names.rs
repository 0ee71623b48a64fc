//! The names by which programs ask for an RTI, and where our library of each name is. `cpp/aliases/rules.mk` installs
//! them.

use std::path::{Path, PathBuf};
use std::{env, io};

/// One of our libraries.
struct Names {
    /// Under the directory of our libraries.
    directory: &'static str,
    soname: &'static str,
    aliases: &'static [&'static str],
}

const RTI: Names = Names {
    directory: "",
    soname: "libRTI-NG.so",
    aliases: &["libRTI-NG64.so", "libRTI-NG64d.so", "libRTI-NG_64.so", "libRTI-NG_64d.so"],
};
const TIME: Names = Names {
    directory: "",
    soname: "libfedtime.so",
    aliases: &["libFedTime.so", "libFedTime64.so", "libFedTime64d.so", "libFedTime_64.so", "libFedTime_64d.so"],
};
const CERTI_RTI: Names =
    Names { directory: CERTI, soname: "libRTI-NG.so.1", aliases: &["libRTI-NGd.so.1", "libRTI.so.1", "libRTId.so.1"] };
const CERTI_TIME: Names = Names { directory: CERTI, soname: "libFedTime.so.1", aliases: &["libFedTimed.so.1"] };

/// The directory of CERTI's dialect, under that of our libraries.
pub(super) const CERTI: &str = "certi";

/// What other RTIs were built on, and their federates therefore link. With each, a part of its symbols' names.
pub(super) const DEPENDENCIES: [(&str, &str); 5] = [
    ("libjvm.so", "JNI_"),
    ("libjsig.so", "JVM_"),
    ("libACE.so", "ACE_"),
    ("libTAO.so", "TAO_"),
    ("liborbsvcs.so", "TAO_"),
];

impl Names {
    fn all(&self) -> impl Iterator<Item = &'static str> {
        self.aliases.iter().copied().chain([self.soname])
    }
}

/// The directory of the libraries that were installed with this command.
pub(crate) fn our_libraries() -> io::Result<PathBuf> {
    let command = env::current_exe()?;
    let prefix = command.ancestors().nth(2).unwrap_or(Path::new("/"));
    let directories = ["lib".into(), "lib64".into(), format!("lib/{}-linux-gnu", env::consts::ARCH)];
    let holds_ours = |directory: &PathBuf| directory.join(CERTI).join(CERTI_RTI.soname).is_file();
    (directories.iter().map(|name| prefix.join(name)).find(holds_ours))
        .ok_or_else(|| io::Error::other(format!("the libraries of Tactus are not installed under {prefix:?}")))
}

pub(super) fn of_rtis() -> impl Iterator<Item = &'static str> {
    RTI.all().chain(CERTI_RTI.all())
}

pub(super) fn holds_an_rti(directory: &Path) -> bool {
    of_rtis().any(|name| directory.join(name).exists())
}

/// Our library for a program that asks for `name`.
pub(super) fn replacement(ours: &Path, name: &str) -> Option<PathBuf> {
    let library = [RTI, TIME, CERTI_RTI, CERTI_TIME].into_iter().find(|it| it.all().any(|known| known == name))?;
    Some(ours.join(library.directory).join(library.soname))
}

/// A library that has an alias or a dependency's name as its SONAME, and no symbols.
pub(super) fn stand_in(ours: &Path, name: &str) -> PathBuf {
    ours.join("tactus/stand-ins").join(name)
}
