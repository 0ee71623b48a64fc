//! What a federate tells the taps on its federation.

use std::time::{Duration, SystemTime};

use protocol::wire;
use protocol::wire::invocation::Invocation;
use protocol::wire::tap::{Action, MOST_WAITING_BYTES, Tap, Tapped};
use rustix::event::{PollFd, PollFlags};

use super::HostPort;
use crate::cancellation::Uncancellable;
use crate::runtime::calls::Call;
use crate::runtime::connection::Connection;
use crate::runtime::log;

/// How long a federate waits for its node to take a record. After that it drops them until the node reads again.
const PATIENCE: Duration = Duration::from_millis(250);

pub(super) struct Tapping {
    tap: Tap,
    /// Since the last that it could send.
    missed: u64,
}

impl HostPort {
    #[cold]
    pub(super) fn set_taps(&mut self, taps: Vec<Tap>) {
        let _uncancellable = Uncancellable::begin();
        tracing::info!(target: log::TARGET, "rtidump processes that listen: {}", taps.len());
        let missed = |tap: &Tap| self.taps.iter().find(|old| old.tap.id == tap.id).map_or(0, |old| old.missed);
        self.taps = taps.into_iter().map(|tap| Tapping { missed: missed(&tap), tap }).collect();
        self.is_watched = !self.taps.is_empty() || self.settings.watchers.want_all();
    }

    /// A lost node shows at the next `check`.
    pub(super) fn tell_taps(&mut self, invocation: &Invocation) {
        let (Some(federate), Some(federate_type)) = (invocation.federate, self.settings.watchers.federate_type())
        else {
            return;
        };
        for Tapping { tap, missed } in &mut self.taps {
            if !(tap.wants_federate(federate, federate_type) && tap.wants(invocation)) {
                continue;
            }
            let mut invocation = invocation.clone();
            // The filter may be a cipher, which is there to keep values from nodes and networks.
            invocation.cut_values(if self.settings.has_payload_filter { 0 } else { tap.value_bytes });
            let record = Tapped::Action {
                at: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
                federate,
                federate_type: federate_type.clone(),
                action: Action::Invoked(wire::encode(&invocation).into()),
            };
            if !has_room(&self.connection, if *missed == 0 { PATIENCE } else { Duration::ZERO }) {
                *missed += 1;
                continue;
            }
            let record = Some(record).filter(|record| record.size() <= MOST_WAITING_BYTES);
            let missed = std::mem::take(missed) + u64::from(record.is_none());
            for tapped in (missed > 0).then_some(Tapped::Missed(missed)).into_iter().chain(record) {
                _ = self.connection.send(&Call::Tapped(tap.id, tapped), &[]);
            }
        }
    }
}

fn has_room(connection: &Connection, within: Duration) -> bool {
    let (mut watched, timeout) = ([PollFd::new(connection.socket(), PollFlags::OUT)], within.try_into().ok());
    // A signal is no reason to think that the node is stuck.
    rustix::event::poll(&mut watched, timeout.as_ref()) != Ok(0)
}
