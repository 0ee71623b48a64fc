//! What a site tells tools: what is on its board, which is there even for a federate that is stopped.

use super::*;
use crate::transport::mesh::Counters;
use protocol::wire::inspection::{LaneStatus, Observation, Question, Slot, Way};
use protocol::wire::slot::{self, COUNT_MASK, POSITION_WORDS, PROMISE_WORDS};
use shm::board::QUESTION_REGISTER;

impl Site {
    pub fn has_member(&self, peer: Peer) -> bool {
        self.occupants.get(&peer).is_some_and(|occupant| occupant.is_member && occupant.site == self.id)
    }

    /// Returns false if the question is too long for the board.
    pub fn put_question(&self, serial: u64, question: &Question, whom: impl Iterator<Item = Peer>) -> bool {
        let words = slot::words_of(&wire::encode(&(serial, question)));
        if words.len() > QUESTION_REGISTER {
            return false;
        }
        self.board.header().question.write(&words);
        whom.filter_map(|peer| self.occupants.get(&peer)?.event.as_ref()).for_each(agent::question);
        true
    }

    pub fn awaits_room(&self, peer: Peer) -> Option<Peer> {
        self.seat(peer).awaited_room.0.receiver().map(Peer)
    }

    /// All but what is known of its process, and what it says itself.
    pub fn observation(&self, peer: Peer, host: Text) -> Observation {
        let (backlog, backlog_limit) = self.seat(peer).backlog_and_limit();
        Observation {
            peer,
            site: self.id,
            host,
            process: None,
            is_stopped: false,
            backlog,
            backlog_limit,
            awaits_room: self.awaits_room(peer),
            slot: self.slot(peer),
            achieved: self.gathering.achieved_by(peer),
            answer: None,
        }
    }

    /// Only the node knows how what it relays travels on.
    pub fn complete_way(&self, lane: &mut LaneStatus, network: &Counters) {
        let link = self.occupants.get(&lane.to).and_then(|occupant| network.peers.get(&occupant.node));
        let has_udp = link.is_some_and(|link| link.unicast_messages.sent + link.multicast_messages.sent > 0);
        lane.way = match lane.way {
            Way::Udp if has_udp => Way::Udp,
            Way::Udp | Way::Relayed if link.is_some_and(|link| link.rdma.is_some()) => Way::Rdma,
            Way::Udp => Way::Relayed,
            way => way,
        };
    }

    fn slot(&self, peer: Peer) -> Slot {
        let (seat, mut position, mut promise) = (self.seat(peer), [0; POSITION_WORDS], [0; PROMISE_WORDS]);
        let (length, _) = seat.long_register.read(&mut position);
        let [_, _, time, lookahead] = slot::unpack_raw_position(&position[..length]);
        let (length, _) = seat.short_register.read(&mut promise);
        let sendings = seat.sendings.0.load(SeqCst) & COUNT_MASK;
        let (promise, is_stale) = match slot::unpack_raw_promise(&promise[..length]) {
            None => (None, false),
            Some(promise) => match promise.conditional {
                Some(conditional) if conditional.received == sendings => (Some(conditional.bound), false),
                conditional => (Some(promise.unconditional), conditional.is_some()),
            },
        };
        Slot { time, lookahead, promise, is_stale }
    }
}
