//! What goes over a link: a preamble, and then frames, each a kind, a length and a payload.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::wire::compact::{put_number, take_number};
use crate::wire::{PROTOCOL_VERSION, cluster::NodeId};

/// A name, and the protocol's version.
pub const PREAMBLE: [u8; 8] = (u64::from_be_bytes(*b"TACTUS\0\0") + PROTOCOL_VERSION as u64).to_be_bytes();
const NAME_LENGTH: usize = 6;

/// The most of a session that one frame holds.
pub const MAX_PIECE: usize = 64 << 10;
pub const MAX_FRAME: usize = MAX_PIECE + 16;
/// The largest frame of a node that has not been admitted.
pub const MAX_GREETING: usize = 512;

/// The most bytes that a number takes, as LEB128.
pub const MAX_NUMBER: usize = 10;

pub mod kind {
    /// A [`Signal`](super::Signal).
    pub const SIGNAL: u8 = 0;
    /// A slot, and the next bytes of the session for which it stands.
    pub const PIECE: u8 = 1;
    /// The same, with the bytes as an LZ4 block.
    pub const PACKED_PIECE: u8 = 2;
    /// A slot, and how much of the session's other direction has been taken.
    pub const ACKNOWLEDGEMENT: u8 = 3;
}

/// What concerns a link itself.
#[derive(Debug, Serialize, Deserialize)]
pub enum Signal {
    /// An edge's first frame to the hub.
    Join(JoinRequest),
    Welcome {
        hub: Contact,
        key: u64,
        timeout: Duration,
        compression: bool,
    },
    /// The answer to a node that has dialled itself.
    Yourself,
    /// An edge's first frame to another edge.
    Call {
        from: NodeId,
        to: NodeId,
        key: u64,
        compression: bool,
    },
    Answer {
        compression: bool,
    },
    Refusal(String),
    /// From now on, `slot` stands for the session with `node`, whose next piece starts at `offset`.
    Bind {
        slot: u8,
        node: NodeId,
        offset: u64,
    },
    /// From the hub: that edge has connected again, and may have missed what was passed on to it.
    Back(NodeId),
    Heartbeat,
    Goodbye,
    Rdma(RdmaStep),
}

#[derive(Debug, Serialize, Deserialize)]
pub struct JoinRequest {
    pub node: NodeId,
    pub secret: u64,
    /// Tells an edge that comes back from another with the same id.
    pub ticket: u64,
    /// The key of the mesh to which it comes back.
    pub resumes: Option<u64>,
    pub address: SocketAddr,
    pub udp_port: Option<u16>,
    pub compression: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum RdmaStep {
    /// The address of the sender's queue pair.
    Offer(Vec<u8>),
    /// The sender's last bytes on the connection.
    Moved,
    /// The link stays where it is, for this reason.
    Decline(String),
    /// The sender will not have the link without RDMA.
    Insist(String),
    /// For the hub's log: what has become of a link between edges, whose own logs nobody may read.
    Report(String),
}

/// How to reach a member.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Contact {
    pub node: NodeId,
    pub address: SocketAddr,
    /// Where its connection to or from the hub was seen to end.
    pub observed: IpAddr,
    pub udp_port: Option<u16>,
}

/// What one mesh tells another within their session, in order with its messages.
#[derive(Debug, Serialize, Deserialize)]
pub enum Notice {
    Joined(Contact),
    Lost(NodeId, String),
    /// Datagrams were sent before what follows.
    Datagrams,
    /// The probe that was sent to this address, at this time by its sender's clock, has arrived.
    Heard {
        target: SocketAddr,
        sent_at: Duration,
    },
    /// The sender has traffic for the receiver on this group and port.
    Invite(Ipv4Addr, u16),
}

/// Why a link ends.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    /// The other end has just gone away.
    #[error("{0}")]
    HungUp(String),
    #[error("it stayed silent")]
    Silent,
    #[error("{0}")]
    Failed(String),
    /// The other end does not speak as it should. To try again is of no use.
    #[error("{0}")]
    Mismatch(String),
    #[error("it refused this node: {}", printable(.0))]
    Refused(String),
}

impl Fault {
    pub fn mismatch(reason: &str) -> Self {
        Self::Mismatch(reason.into())
    }

    pub fn closed() -> Self {
        Self::HungUp("it closed the connection".into())
    }

    pub fn malformed() -> Self {
        Self::mismatch("it sent a malformed frame")
    }
}

/// Keeps another node's text on one line of a log.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Checks as much of the preamble as has come, and returns whether that is all of it.
pub fn check_preamble(bytes: &[u8]) -> Result<bool, Fault> {
    let name = &bytes[..bytes.len().min(NAME_LENGTH)];
    match bytes {
        // A TLS alert or handshake.
        [0x15 | 0x16] => Ok(false),
        [0x15 | 0x16, 3, ..] => Err(Fault::mismatch("it uses TLS, and this node does not")),
        _ if !PREAMBLE.starts_with(name) => Err(Fault::mismatch("it does not speak the Tactus protocol")),
        _ if bytes.len() < PREAMBLE.len() => Ok(false),
        _ if bytes.starts_with(&PREAMBLE) => Ok(true),
        _ => {
            let [theirs, ours] = [bytes, &PREAMBLE].map(|p| u16::from_be_bytes([p[NAME_LENGTH], p[NAME_LENGTH + 1]]));
            Err(Fault::Mismatch(format!("it speaks version {theirs} of the protocol, and this node version {ours}")))
        }
    }
}

/// Takes a frame's kind and payload off `input`, if all of it is there.
pub fn take_frame<'a>(input: &mut &'a [u8], limit: usize) -> Result<Option<(u8, &'a [u8])>, Fault> {
    let Some((&kind, mut rest)) = input.split_first() else { return Ok(None) };
    let length = match take_number(&mut rest) {
        Some(length) if length <= limit as u64 => length as usize,
        Some(length) => {
            return Err(Fault::Mismatch(format!("it sent a frame of {length} bytes; the limit is {limit}")));
        }
        None if input.len() <= MAX_NUMBER => return Ok(None),
        None => return Err(Fault::malformed()),
    };
    Ok(rest.split_at_checked(length).map(|(payload, rest)| {
        *input = rest;
        (kind, payload)
    }))
}

/// How many bytes the frame that begins so still lacks. While its length is unknown, that is taken to be one.
pub fn missing(start: &[u8]) -> usize {
    let mut rest = start.get(1..).unwrap_or_default();
    take_number(&mut rest).map_or(1, |length| length as usize - rest.len())
}

pub fn take_array<const N: usize>(input: &mut &[u8]) -> Option<[u8; N]> {
    input.split_off(..N)?.try_into().ok()
}

pub fn put_counted(output: &mut Vec<u8>, parts: &[&[u8]]) {
    put_number(output, parts.iter().map(|part| part.len() as u64).sum());
    parts.iter().for_each(|part| output.extend_from_slice(part));
}

pub fn take_counted<'a>(input: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = take_number(input)?.try_into().ok()?;
    input.split_off(..length)
}
