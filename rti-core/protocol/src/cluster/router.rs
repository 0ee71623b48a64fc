//! The way out for homes and sites: to other nodes, to their own node, and to the host.

use std::collections::VecDeque;
use std::time::Duration;

use super::host::{Address, Host, Output};
use crate::wire::cluster::{ENVELOPE, Envelope, NodeId};
use crate::wire::encode_into;

pub(super) struct Router<H: Host> {
    pub host: H,
    pub own: Address,
    pub now: Duration,
    pub to_self: VecDeque<Envelope>,
    pub outputs: VecDeque<Output<H::Board>>,
}

impl<H: Host> Router<H> {
    pub fn send(&mut self, to: Address, envelope: impl Into<Envelope>) {
        let envelope = envelope.into();
        if to == self.own {
            return self.to_self.push_back(envelope);
        }
        self.host.send(to, |message| {
            message.push(ENVELOPE);
            encode_into(&envelope, message);
        });
    }

    pub fn output(&mut self, output: Output<H::Board>) {
        self.outputs.push_back(output);
    }

    pub fn log_damage(&mut self, from: NodeId) {
        self.log(format!("dropped a damaged message from node {:x}", from.0));
    }

    pub fn log(&mut self, line: String) {
        self.output(Output::Log(line));
    }
}
