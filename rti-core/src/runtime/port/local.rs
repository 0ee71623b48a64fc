//! The port's lanes in shared memory. Those from other hosts are here too: the node writes them for their senders.

use protocol::model::{Exception, Peer, Result, exception};
use protocol::wire;
use protocol::wire::data::{self, Loan, Payload};
use shm::arena::ArenaView;
use shm::board::FAILURE_REGISTER;
use shm::doorbell::{NEW_LANE, bit_of};
use shm::lane::{BlobView, Reader, Taken};
use shm::seat_of;
use shm::sync::Ordering::Acquire;
use shm::sync::fence;

use super::{HostPort, too_few_descriptors};
use crate::cancellation::Uncancellable;
use crate::runtime::calls::{Call, Response, memory_failed};

struct LentBlob(BlobView);

impl Loan for LentBlob {
    fn bytes(&self) -> &[u8] {
        self.0.bytes()
    }

    fn is_shared(&self) -> bool {
        self.0.is_shared
    }
}

impl HostPort {
    /// A node that has failed gives a better cause, on the board.
    #[cold]
    pub(super) fn node_lost(&self, cause: impl std::fmt::Display) -> Exception {
        // Acquire: the caller may have seen the lifeline dropped, which the node does after it has written this.
        fence(Acquire);
        let mut words = [0; FAILURE_REGISTER];
        let (length, _) = self.board.header().failure.read(&mut words);
        let reason = match length {
            0 => format!("the Tactus node that held this federation is lost ({cause})"),
            _ => String::from_utf8_lossy(&wire::slot::bytes_of(&words[..length])).trim_end_matches('\0').into(),
        };
        exception!(RTIinternalError, "{reason}; create and join it anew")
    }

    #[cold]
    pub(super) fn attach_new_lanes(&mut self) -> Result<()> {
        let board = self.board.clone();
        let own = board.seat(seat_of(self.peer.0));
        own.doorbell.clear(NEW_LANE);
        let mut writers = own.writers.iter().map(|seat| Peer(board.seat(seat).occupancy.0.peer.load(Acquire)));
        writers.try_for_each(|writer| self.attach(writer)).inspect_err(|_| own.doorbell.restore(NEW_LANE))
    }

    /// Maps the writer's arena, if it has opened a lane that is not mapped yet. The descriptor is closed at once.
    #[cold]
    pub(super) fn attach(&mut self, writer: Peer) -> Result<()> {
        let seat = seat_of(writer.0);
        if self.inbound.lane(writer.0).is_some() || !self.own_seat().writers.contains(seat) {
            return Ok(());
        }
        let _uncancellable = Uncancellable::begin();
        let answer = self.connection.call(&Call::ArenaOf(writer), &[]).map_err(|error| self.node_lost(error))?;
        let (Response::Arena, mut arena) = answer? else {
            // The writer has gone, and its lane was for an earlier occupant of this seat.
            return Ok(());
        };
        let arena = arena.pop().ok_or_else(too_few_descriptors)?;
        let view = ArenaView::open_with(arena, Some(self.connection.lease())).map_err(memory_failed)?;
        if let Some(lane) = Reader::open(view, seat_of(self.peer.0), self.peer.0).map_err(memory_failed)? {
            self.inbound.insert(writer.0, lane);
            self.own_seat().doorbell.restore(1 << bit_of(seat));
        }
        Ok(())
    }

    /// The next record of a lane, if there is one.
    #[inline(always)]
    pub(super) fn take_from_lane(&mut self, sender: Peer, payload: &mut Payload) -> Result<bool> {
        if self.inbound.lane(sender.0).is_none() {
            self.attach(sender)?;
        }
        let Some(lane) = self.inbound.lane(sender.0) else { return Ok(false) };
        lane.gives_pages_back = self.accounts.is_queue_long;
        match lane.take(&mut payload.copy).map_err(memory_failed)? {
            Taken::Nothing => return Ok(false),
            Taken::Copied => {}
            Taken::Dropped(count) => data::write_gap(count, &mut payload.copy),
            Taken::Blob(blob) => payload.loan = Some(Box::new(LentBlob(blob))),
        }
        Ok(true)
    }
}
