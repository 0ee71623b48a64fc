//! What the port tells tools.

use protocol::model::Peer;
use protocol::wire::inspection::Way;

use super::HostPort;
use net::direct::Direct;

impl HostPort {
    pub(in crate::runtime) fn direct_receivers(&self) -> Vec<u64> {
        self.direct.as_ref().map(Direct::receivers).unwrap_or_default()
    }

    pub(in crate::runtime) fn way_to(&self, peer: Peer, records: u64, direct_receivers: &[u64]) -> Way {
        match self.is_remote(peer) {
            false => Way::SharedMemory,
            true if self.remote.as_ref().is_some_and(|remote| remote.lossy_to(peer) > records / 2) => Way::Udp,
            true if direct_receivers.contains(&peer.0) => Way::Direct,
            true => Way::Relayed,
        }
    }
}
