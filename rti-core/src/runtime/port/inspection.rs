//! What the port tells tools.

use super::*;
use protocol::wire::inspection::Way;

impl HostPort {
    pub(in crate::runtime) fn direct_receivers(&self) -> Vec<u64> {
        self.direct.as_ref().map(Direct::receivers).unwrap_or_default()
    }

    pub(in crate::runtime) fn way_to(&self, peer: Peer, records: u64, direct_receivers: &[u64]) -> Way {
        match self.is_remote(peer) {
            false => Way::SharedMemory,
            true if self.remote_lane(peer).is_some_and(|lane| lane.lossy_sent > records / 2) => Way::Udp,
            true if direct_receivers.contains(&peer.0) => Way::Direct,
            true => Way::Relayed,
        }
    }
}
