//! The newest format of a save, in postcard's encoding. That has no names, so the order of fields and variants is the
//! format: any other change here needs a migration. These types name nothing from outside this module.
//!
//! A map is a list of pairs, each with its key first.

pub mod executive;
pub mod federate;
pub mod shared;

use serde::{Deserialize, Serialize};
use serde_bytes::Bytes;

use self::shared::{Handle, Text};

pub fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("all lists of the schema have known lengths")
}

/// Also gives what follows the value.
pub fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Option<(T, &'a [u8])> {
    postcard::take_from_bytes(bytes).ok()
}

/// Appends a list of `count` items, of which only one need exist at a time.
pub fn encode_list(bytes: &mut Vec<u8>, count: usize, items: impl Iterator<Item = impl Serialize>) {
    bytes.extend(encode(&count));
    for item in items {
        *bytes = postcard::to_extend(&item, std::mem::take(bytes)).expect("all lists of the schema have known lengths");
    }
}

/// Hands over the items of a list one at a time, and gives what follows it.
pub fn decode_list<'a, T: Deserialize<'a>>(bytes: &'a [u8], mut take: impl FnMut(T) -> Option<()>) -> Option<&'a [u8]> {
    let (count, rest) = decode::<usize>(bytes)?;
    (0..count).try_fold(rest, |rest, _| decode(rest).and_then(|(item, rest)| take(item).map(|()| rest)))
}

/// All of a file but its header.
#[derive(Serialize, Deserialize)]
pub struct Body<'a> {
    pub charter: Charter,
    pub label: Text,
    pub printed_time: String,
    /// An [`executive::State`].
    #[serde(borrow)]
    pub executive: &'a Bytes,
    /// Each is a [`federate::State`], and then the name of the federate's payload filter, if it has one.
    #[serde(borrow)]
    pub federates: Vec<(Handle, &'a Bytes)>,
}

#[derive(Serialize, Deserialize)]
pub struct Charter {
    pub name: Text,
    pub designator: Text,
    pub fom: Fom,
    pub time_class: String,
    pub printed_zero: String,
    pub time_managed_ddm: bool,
    pub mom_available: bool,
    pub salt: u32,
}

/// Parents and spaces are indexes into these lists.
#[derive(PartialEq, Serialize, Deserialize)]
pub struct Fom {
    pub spaces: Vec<Space>,
    pub object_classes: Vec<ObjectClass>,
    pub interaction_classes: Vec<InteractionClass>,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub struct Space {
    pub name: String,
    pub dimensions: Vec<String>,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub struct ObjectClass {
    pub name: String,
    pub parent: Option<usize>,
    pub attributes: Vec<Attribute>,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub struct Attribute {
    pub name: String,
    pub transportation: Transportation,
    pub order: Order,
    pub space: Option<usize>,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub struct InteractionClass {
    pub name: String,
    pub parent: Option<usize>,
    pub transportation: Transportation,
    pub order: Order,
    pub space: Option<usize>,
    pub parameters: Vec<String>,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub enum Transportation {
    Reliable,
    BestEffort,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub enum Order {
    Receive,
    Timestamp,
}
