//! The federation object model, as plain data.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub(crate) const OBJECT_ROOT: &str = "ObjectRoot";
pub(crate) const INTERACTION_ROOT: &str = "InteractionRoot";
pub(crate) const PRIVILEGE_TO_DELETE: &str = "privilegeToDelete";

/// What a file, or a look-up, may call the privilege to delete an object.
pub const PRIVILEGE_SPELLINGS: [&str; 4] =
    [PRIVILEGE_TO_DELETE, "privilegeToDeleteObject", "HLAprivilegeToDelete", "HLAprivilegeToDeleteObject"];

/// The one case folding for names: two names are the same when their foldings are equal.
///
/// Each character folds alone, so a qualified name folds as its parts do.
pub fn fold(name: &str) -> String {
    if name.is_ascii() {
        return name.to_ascii_lowercase();
    }
    // Going by way of upper case joins letters that have two lower-case forms, such as σ and ς.
    name.chars().flat_map(char::to_lowercase).flat_map(char::to_uppercase).flat_map(char::to_lowercase).collect()
}

/// Whether a message may be lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Transportation {
    Reliable,
    BestEffort,
}

impl Transportation {
    /// By any spelling that a file may use.
    pub fn named(name: &str) -> Option<Self> {
        match plain_spelling(name).as_str() {
            // The second is RTI-NG's.
            "reliable" | "stateconsistent" => Some(Self::Reliable),
            "besteffort" => Some(Self::BestEffort),
            _ => None,
        }
    }
}

/// The order in which messages are delivered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Order {
    Receive,
    Timestamp,
}

impl Order {
    /// By any spelling that a file may use.
    pub fn named(name: &str) -> Option<Self> {
        match plain_spelling(name).as_str() {
            "receive" | "receiveorder" => Some(Self::Receive),
            "timestamp" | "timestamporder" => Some(Self::Timestamp),
            _ => None,
        }
    }
}

/// Makes one word of `best_effort`, `Best-Effort`, `HLAbestEffort` and `FED_BEST_EFFORT`.
fn plain_spelling(name: &str) -> String {
    let letters = name.replace(['_', '-', ' '], "").to_ascii_lowercase();
    ["hla", "fed"].iter().find_map(|prefix| letters.strip_prefix(prefix)).unwrap_or(&letters).to_owned()
}

/// A federation object model.
///
/// Each list of classes is a flattened tree in file order: the root is at index 0, and parents come before their
/// children. The first attribute of `ObjectRoot` is `privilegeToDelete`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fom {
    pub spaces: Vec<Space>,
    pub object_classes: Vec<ObjectClass>,
    pub interaction_classes: Vec<InteractionClass>,
    /// Those that the file itself declares, as IEEE 1516-2010 allows, by their folded names.
    pub transportations: BTreeMap<String, Transportation>,
}

/// A routing space.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Space {
    pub name: String,
    pub dimensions: Vec<String>,
}

/// An object class.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ObjectClass {
    /// Unqualified, so it holds no dot.
    pub name: String,
    /// An index into [`Fom::object_classes`]; `None` for the root alone.
    pub parent: Option<usize>,
    /// Its own attributes, none of which repeats an inherited one.
    pub attributes: Vec<Attribute>,
}

/// An attribute of an object class.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Attribute {
    pub name: String,
    pub transportation: Transportation,
    pub order: Order,
    /// An index into [`Fom::spaces`].
    pub space: Option<usize>,
}

/// An interaction class.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct InteractionClass {
    /// Unqualified, so it holds no dot.
    pub name: String,
    /// An index into [`Fom::interaction_classes`]; `None` for the root alone.
    pub parent: Option<usize>,
    pub transportation: Transportation,
    pub order: Order,
    /// An index into [`Fom::spaces`].
    pub space: Option<usize>,
    /// Its own parameters, none of which repeats an inherited one.
    pub parameters: Vec<String>,
}
