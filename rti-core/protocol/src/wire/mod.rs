//! Every message, each defined once. Control messages are serde types in postcard's encoding; data messages
//! and time slots have fixed layouts. All decoding checks bounds: the other side may be broken.

pub mod cluster;
pub mod compact;
pub mod control;
pub mod data;
pub mod inspection;
pub mod invocation;
pub mod mom;
pub mod slot;
pub mod tap;
pub mod uplink;

use serde::{Deserialize, Serialize};

use crate::model::{Result, exception};

/// Raised when any message or shared layout changes. Libraries of different versions use different nodes.
pub const PROTOCOL_VERSION: u32 = 4;

/// Appends the encoding of `message` to `buffer`.
pub fn encode_into(message: &impl Serialize, buffer: &mut Vec<u8>) {
    postcard::to_io(message, buffer).expect("our messages have known lengths, and a vector takes any");
}

pub fn encode(message: &impl Serialize) -> Vec<u8> {
    let mut buffer = Vec::new();
    encode_into(message, &mut buffer);
    buffer
}

pub fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(|error| exception!(RTIinternalError, "a control message is damaged: {error}"))
}
