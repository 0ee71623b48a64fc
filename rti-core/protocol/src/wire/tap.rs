//! How `rtidump` overhears a federation. Data passes no node on one host, so it is the federates who tell of it.
//!
//! A *tap* is kept by the node that has, or will have, the federation's home. The home passes it on to the members,
//! beside the log. Each sends what the tap asks for by way of its site, and the tool fetches it from the home's node.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::invocation::Invocation;
use crate::model::{FederateHandle, Text};
use crate::services::{Kind, Row};

/// Chosen at random by the tool.
pub type TapId = u64;

/// The most that waits for one tap. What comes beyond it is counted and dropped.
pub const MOST_WAITING_BYTES: usize = 16 << 20;

/// Something must match one entry of each list that is not empty.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tap {
    pub id: TapId,
    /// Types or handles.
    pub federates: Vec<Text>,
    pub classes: Vec<String>,
    pub objects: Vec<Text>,
    /// The beginnings of names.
    pub services: Vec<String>,
    pub callbacks: bool,
    /// How much of each value is wanted.
    pub value_bytes: usize,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Tapped {
    Action {
        /// Since 1970, by the clock of the host where it happened.
        at: Duration,
        federate: FederateHandle,
        federate_type: Text,
        action: Action,
    },
    /// So many have been dropped.
    Missed(u64),
    Destroyed,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Action {
    Joined,
    Resigned,
    Lost,
    /// An [`Invocation`], which only the tool decodes.
    Invoked(ByteBuf),
}

/// What has gathered since the tool last asked.
#[derive(Debug, Serialize, Deserialize)]
pub struct Fetched {
    /// Whether the tap has only now been set: for the first time, or after it had lapsed.
    pub is_new: bool,
    pub federation_exists: bool,
    pub tapped: Vec<Tapped>,
}

/// Whether the class with this qualified name is the one that a user means, or a subclass of it.
pub fn is_or_inherits(qualified: &str, typed: &str) -> bool {
    format!(".{}.", fed_parser::fold(qualified)).contains(&format!(".{}.", fed_parser::fold(typed)))
}

fn allows<T>(list: &[T], matches: impl Fn(&T) -> bool) -> bool {
    list.is_empty() || list.iter().any(matches)
}

/// A name may be typed as it is, or as it is printed.
fn is_called(name: &Text, typed: &Text) -> bool {
    name == typed || name.to_string().as_bytes() == &typed[..]
}

impl Tap {
    pub fn wants_federate(&self, handle: FederateHandle, federate_type: &Text) -> bool {
        allows(&self.federates, |typed| is_called(federate_type, typed) || handle.to_string().as_bytes() == &typed[..])
    }

    pub fn wants_comings_and_goings(&self) -> bool {
        self.classes.is_empty() && self.objects.is_empty() && self.services.is_empty()
    }

    pub fn wants(&self, invocation: &Invocation) -> bool {
        let Invocation { service, class, object, .. } = invocation;
        let Row { kind, name, .. } = service.row();
        let begins = |start: &String| name.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start));
        let is_wanted = match kind {
            _ if !self.services.is_empty() => self.services.iter().any(begins),
            Kind::Ambassador | Kind::Request | Kind::Answer => true,
            Kind::Query | Kind::LookUp => false,
            Kind::Callback => self.callbacks,
        };
        is_wanted
            && allows(&self.classes, |typed| class.is_some_and(|class| is_or_inherits(class, typed)))
            && allows(&self.objects, |typed| object.as_ref().is_some_and(|name| is_called(name, typed)))
    }
}

impl Tapped {
    /// Roughly.
    pub fn size(&self) -> usize {
        let Self::Action { federate_type, action, .. } = self else { return size_of::<Self>() };
        size_of::<Self>() + federate_type.len() + if let Action::Invoked(bytes) = action { bytes.len() } else { 0 }
    }

    /// How many things are missed if this is dropped.
    pub fn count(&self) -> u64 {
        if let Self::Missed(count) = self { *count } else { 1 }
    }
}
