//! What the executive's state and a federate's both hold.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

pub type Handle = u32;
pub type Text = ByteBuf;
/// A bit for each handle: a word for those below 64, and then words for the rest.
pub type Attributes = (u64, Vec<u64>);
/// The space, the number of extents, and each extent's lower and upper bound in each dimension.
pub type Extents = (Handle, u32, Vec<(u64, u64)>);

#[derive(Serialize, Deserialize)]
pub enum Topic {
    Object(Handle),
    Interaction(Handle),
}

/// The subscriptions, and the regions in which objects are updated.
pub type Subscriptions = (Vec<Subscription>, Vec<(Handle, Extents)>);

#[derive(Serialize, Deserialize)]
pub struct Subscription {
    pub federate: Handle,
    pub topic: Topic,
    pub region: Option<(Handle, Extents)>,
    pub interest: Interest,
}

#[derive(Serialize, Deserialize)]
pub struct Interest {
    pub attributes: Attributes,
    pub active: bool,
}
