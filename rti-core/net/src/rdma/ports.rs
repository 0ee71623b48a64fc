//! The ports that a node may use.

use std::io;

use super::device::{self, Port, PortChoice};
use super::queue_pair::{self, QueuePair};

pub struct Ports {
    /// An error says why RDMA is ruled out.
    choice: Result<PortChoice, String>,
    /// Empty until they are needed, and while none is usable.
    found: Vec<Port>,
}

impl Ports {
    pub fn new(choice: Result<PortChoice, String>) -> Self {
        Self { choice, found: Vec::new() }
    }

    /// Whether any was usable when last needed.
    pub fn has_any(&self) -> bool {
        !self.found.is_empty()
    }

    /// The name of the likeliest port, or what is missing.
    pub fn status(&mut self) -> Result<String, String> {
        self.usable().map(|ports| device::best(ports, None, None).to_string())
    }

    /// Raises the process's limit on locked memory as far as it may, and tries a queue pair.
    pub(super) fn usable(&mut self) -> Result<&[Port], String> {
        if self.found.is_empty() || !self.found.iter().all(Port::is_unchanged) {
            self.found.clear();
            let ports = device::find_ports(self.choice.as_ref()?)?;
            queue_pair::raise_pinning_limit();
            let port = device::best(&ports, None, None);
            QueuePair::new(port).map_err(|error| no_queue_pair(port, &error))?;
            self.found = ports;
        }
        Ok(&self.found)
    }
}

pub(super) fn no_queue_pair(port: &Port, error: &io::Error) -> String {
    format!("no queue pair can be set up on {port}: {error}")
}
