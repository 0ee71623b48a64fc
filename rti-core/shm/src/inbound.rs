//! All the lanes to one reader.

use super::doorbell::{Doorbell, LANE_BITS, NEW_LANE, bit_of};
use super::{lane::Reader, seat_of};

/// How many polls a lane is watched for after it last had something.
const PATIENCE: u32 = 1024;

#[derive(Default)]
pub struct Inbound {
    /// By seat, each with the name of its writer.
    lanes: Vec<Option<(u64, Reader)>>,
    /// The bits whose lanes have had something since the bell was last tidied.
    used: u64,
    polls: u32,
}

impl Inbound {
    pub fn insert(&mut self, writer: u64, lane: Reader) {
        let seat = seat_of(writer);
        self.lanes.resize_with(self.lanes.len().max(seat + 1), || None);
        self.lanes[seat] = Some((writer, lane));
    }

    pub fn remove(&mut self, writer: u64) -> Option<Reader> {
        self.lanes.get_mut(seat_of(writer))?.take_if(|(name, _)| *name == writer).map(|(_, lane)| lane)
    }

    #[inline]
    pub fn lane(&mut self, writer: u64) -> Option<&mut Reader> {
        self.lanes.get_mut(seat_of(writer))?.as_mut().filter(|(name, _)| *name == writer).map(|(_, lane)| lane)
    }

    /// Calls `ready` with the writer of each lane that has something. When all are quiet, this reads one word.
    #[inline]
    pub fn poll(&mut self, doorbell: &Doorbell, mut ready: impl FnMut(u64)) {
        let rung = doorbell.bits() & !NEW_LANE;
        if rung == 0 {
            return;
        }
        self.polls += 1;
        let mut cleared = 0;
        if self.polls >= PATIENCE {
            (cleared, self.used, self.polls) = (rung & !self.used, 0, 0);
            if cleared != 0 {
                doorbell.clear(cleared);
            }
        }
        let mut rest = rung;
        while rest != 0 {
            let bit = rest.trailing_zeros() as usize;
            rest &= rest - 1;
            for (writer, lane) in self.lanes.iter().skip(bit).step_by(LANE_BITS).flatten() {
                if lane.is_ready() {
                    lane.prepare();
                    self.used |= 1 << bit_of(seat_of(*writer));
                    ready(*writer);
                }
            }
        }
        if cleared & self.used != 0 {
            doorbell.restore(cleared & self.used);
        }
    }
}
