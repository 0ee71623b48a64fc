//! Writes records, and keeps the counts by which the log and the time slots know of them.

use super::{Lanes, Other, Size};
use crate::backlog::{Demand, STEP};
use crate::model::{Exception, FederateHandle, Peer, Result, exception};
use crate::port;
use crate::wire::control::{LaneCount, Mark};
use crate::wire::data::{self, Copier, MARK_LENGTH};

impl Lanes {
    /// Takes room for one message from what is kept for the regulator that a receiver needs, if any is left.
    pub fn take_reserve(&mut self, port: &mut impl port::Lanes, receiver: Peer, size: usize) -> bool {
        let other = self.other_at(receiver).filter(|_| port.find_room(receiver, Demand::Needed).is_some());
        other.map(|other| other.to.room = size as u64 + 1).is_some()
    }

    /// Whether a member has room for a message of about `size` bytes. If it has none, the error says who it is.
    #[inline(always)]
    pub fn find_room(
        &mut self,
        port: &mut impl port::Lanes,
        receiver: FederateHandle,
        demand: Demand,
        size: usize,
    ) -> Option<Result<(), Peer>> {
        let Other { member, to, .. } = self.others.get_mut(&receiver)?;
        if demand == Demand::Reliable && (size as u64) < to.room {
            return Some(Ok(()));
        }
        let room = port.find_room(member.peer, demand);
        if demand == Demand::Reliable {
            to.room = room.unwrap_or(0);
        }
        Some(room.map(drop).ok_or(member.peer))
    }

    /// `mark` goes first, in each lane whose latest it is not. Receivers that have left are passed over.
    #[inline(always)]
    pub fn write(
        &mut self,
        port: &mut impl port::Lanes,
        mark: Mark,
        receivers: &[FederateHandle],
        stamped: bool,
        size: Size,
        write: impl FnOnce(&mut [u8], Copier),
    ) -> Result<()> {
        // With one receiver, every loop from here down to the lane folds away.
        if let [receiver] = *receivers {
            let Some(other) = self.address(receiver, stamped) else { return Ok(()) };
            other.mark(port, mark)?;
            port.send(&[other.member.peer], size.length, write)?;
            other.count(port, size);
            return Ok(());
        }
        self.write_to_many(port, mark, receivers, stamped, size, write)
    }

    #[inline(never)]
    fn write_to_many(
        &mut self,
        port: &mut impl port::Lanes,
        mark: Mark,
        receivers: &[FederateHandle],
        stamped: bool,
        size: Size,
        write: impl FnOnce(&mut [u8], Copier),
    ) -> Result<()> {
        self.receivers.clear();
        for &receiver in receivers {
            let Some(other) = self.address(receiver, stamped) else { continue };
            other.mark(port, mark)?;
            let peer = other.member.peer;
            self.receivers.push(peer);
        }
        if !self.receivers.is_empty() {
            port.send(&self.receivers, size.length, write)?;
        }
        for receiver in receivers {
            self.others.get_mut(receiver).into_iter().for_each(|other| other.count(port, size));
        }
        Ok(())
    }

    /// Notes that a record is about to be written to a federate, if it is still there.
    #[inline]
    fn address(&mut self, handle: FederateHandle, stamped: bool) -> Option<&mut Other> {
        let other = self.others.get_mut(&handle)?;
        if other.to.written == other.to.reported {
            self.unreported.push(handle);
        }
        if stamped && !std::mem::replace(&mut other.to.is_uncounted, true) {
            self.uncounted.push(handle);
        }
        Some(other)
    }

    /// The lanes that have been written to since the last request, for the next to carry.
    pub fn take_unreported(&mut self, port: &mut impl port::Lanes) -> Vec<LaneCount> {
        let counts = self.unreported.drain(..).filter_map(|handle| {
            let Other { member, to, .. } = self.others.get_mut(&handle)?;
            to.reported = to.written;
            Some((member.peer, to.written - port.lossy_to(member.peer)))
        });
        counts.collect()
    }

    /// Those who have been sent a time-stamped record since this was last called.
    #[inline]
    pub fn take_uncounted(&mut self) -> impl Iterator<Item = Peer> {
        self.uncounted.drain(..).filter_map(|handle| {
            let other = self.others.get_mut(&handle)?;
            other.to.is_uncounted = false;
            Some(other.member.peer)
        })
    }

    /// Waits a little. A wait that was broken off goes on where it was, if nothing has been sent since.
    pub fn wait_for_room(&mut self, port: &mut impl port::Lanes, slow: Peer, first: bool) -> Result<()> {
        let wait = self.other_at(slow).map(|other| (slow, other.to.written));
        let is_resumed = self.broken_off.take() == wait;
        port.wait_for_room(slow, first && !is_resumed).map_err(|reason| {
            let name = self.member_at(slow).map(|member| format!("{:?} ({})", member.federate_type, member.handle));
            let name = name.unwrap_or_default();
            exception!(RTIinternalError, "nothing was sent, because federate {name} is too slow: {reason}")
        })?;
        if port.breaks_off_wait() {
            self.broken_off = wait;
            return Err(Exception::broken_off());
        }
        Ok(())
    }
}

impl Other {
    #[inline]
    fn count(&mut self, port: &mut impl port::Lanes, Size { length, charge }: Size) {
        self.to.written += 1;
        self.to.bytes += length as u64;
        self.to.uncharged += charge;
        self.to.room = self.to.room.saturating_sub(charge);
        if self.to.uncharged >= STEP {
            port.charge(self.member.peer, std::mem::take(&mut self.to.uncharged));
        }
    }

    #[inline]
    fn mark(&mut self, port: &mut impl port::Lanes, mark: Mark) -> Result<()> {
        if self.to.last_mark == mark { Ok(()) } else { self.write_mark(port, mark) }
    }

    #[cold]
    fn write_mark(&mut self, port: &mut impl port::Lanes, mark: Mark) -> Result<()> {
        port.send(&[self.member.peer], MARK_LENGTH, |place, _| data::write_mark(mark, place))?;
        (self.to.last_mark, self.to.written, self.to.marks) = (mark, self.to.written + 1, self.to.marks + 1);
        Ok(())
    }
}
