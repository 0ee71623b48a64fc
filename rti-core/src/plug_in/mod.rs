//! Plug-ins: shared libraries that the RID file names. `plug-ins/tactus_plug_in.h` is their interface, and each module
//! here mirrors its part of it.
//!
//! A path comes only from the RID file of this process, or of a federate of the same user on this host. No message
//! between nodes holds one.

mod ddm;
mod filter;
mod library;
mod observer;
mod transport;

use std::path::PathBuf;

use fed_parser::{PlugInSettings, Settings};
use protocol::model::{Result, Text};

use self::library::{Header, Table};
pub use self::library::{Instance, Source, is_privileged};
pub use self::{ddm::Ddm, filter::Filter, observer::Observer, transport::Transport};

/// Loads each plug-in that is named, and makes no instance. Gives its RID parameter, its path, and its name.
pub fn check(settings: &Settings) -> Vec<(&'static str, PathBuf, Result<Text>)> {
    fn check<T: Table>(settings: &PlugInSettings) -> Option<(&'static str, PathBuf, Result<Text>)> {
        let source = Source::of(settings)?;
        let name = source.load::<T>().map(|(_, name)| name);
        Some((T::PARAMETER, source.path, name))
    }
    let checked = [
        check::<Observer>(&settings.observer_plug_in),
        check::<Filter>(&settings.filter_plug_in),
        check::<Ddm>(&settings.ddm_plug_in),
        check::<Transport>(&settings.transport_plug_in),
    ];
    checked.into_iter().flatten().collect()
}
