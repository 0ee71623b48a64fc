//! Makes and serves the queue pairs on which the two ends of a link agree.

use net::rdma::{Bypass, WriteCounts};
use protocol::mesh::{LinkId, RdmaAction, RdmaCounters};
use protocol::wire::cluster::NodeId;

use super::Mesh;

impl Mesh {
    /// Whether this node moves its links to RDMA where it can.
    pub fn has_rdma(&mut self) -> bool {
        self.ports.status().is_ok()
    }

    /// Serves the links that use RDMA, which raise no event while the owner is awake. Returns whether any had work.
    pub fn poll(&mut self) -> bool {
        let (mut index, mut has_worked) = (0, false);
        while let Some(&link) = self.rdma_links.get(index) {
            let Some(bypass) = self.bypass(link) else {
                self.rdma_links.swap_remove(index);
                continue;
            };
            let (has_work, has_moved) = (bypass.poll(), bypass.has_moved());
            if has_work {
                has_worked = true;
                self.serve_link(link);
            }
            if !has_moved && let Some(outcome) = self.bypass(link).and_then(Bypass::probe_outcome) {
                self.state.rdma_probed(link, outcome);
                self.act();
            }
            index += 1;
        }
        has_worked
    }

    /// The owner's last call before it sleeps. Returns false if work came meanwhile.
    pub fn prepare_to_sleep(&mut self) -> bool {
        for link in &self.rdma_links {
            self.connections.get_mut(link.0).and_then(|it| it.bypass.as_deref_mut()).into_iter().for_each(Bypass::arm);
        }
        !self.poll()
    }

    pub(super) fn bypass(&mut self, link: LinkId) -> Option<&mut Bypass> {
        self.connections.get_mut(link.0)?.bypass.as_deref_mut()
    }

    pub(super) fn rdma_counters(&self, node: NodeId) -> Option<RdmaCounters> {
        let bypass = self.connections.get(self.state.link_to(node)?.0)?.bypass.as_ref()?;
        let WriteCounts { writes, inline_writes, signalled_writes } = bypass.counts();
        bypass.has_moved().then_some(RdmaCounters { writes, inline_writes, signalled_writes })
    }

    pub(super) fn carry_out_rdma(&mut self, link: LinkId, action: RdmaAction) {
        let Some(connection) = self.connections.get_mut(link.0) else { return };
        match (action, connection.bypass.as_deref_mut()) {
            (RdmaAction::Prepare(other_end), _) => {
                let outcome = connection.add_bypass(link.0, other_end.as_deref(), &mut self.ports, &self.tokens);
                if outcome.is_ok() && !self.rdma_links.contains(&link) {
                    self.rdma_links.push(link);
                }
                self.state.rdma_prepared(link, outcome, self.ports.has_any());
            }
            (RdmaAction::Probe(other_end), Some(bypass)) => {
                bypass.probe(&other_end).unwrap_or_else(|reason| self.state.rdma_probed(link, Err(reason)));
            }
            (RdmaAction::Receive, Some(bypass)) => bypass.start_receiving(),
            (RdmaAction::SendAfter(left), Some(bypass)) => bypass.start_sending_after(left),
            (RdmaAction::Discard, _) => connection.bypass = None,
            (_, None) => {}
        }
    }
}
