//! Federates whose every act follows from what they have been delivered, so that any difference spreads.

use std::hash::{DefaultHasher, Hash, Hasher};

use fastrand::Rng;

use crate::call::Form;
use crate::fom::Area;
use crate::model::Happening;
use crate::times::Times;

#[derive(Clone)]
pub struct Script {
    pub times: Times,
    pub changes_subscriptions: bool,
    /// In the order of their handles.
    pub cast: Vec<Character>,
    /// Everybody stops on being granted this.
    pub end: f64,
    seed: u64,
}

/// Each has one object, one region that it sends in and one that it subscribes in.
#[derive(Clone)]
pub struct Character {
    pub federate_type: &'static str,
    pub lookahead: f64,
    pub listens_in: Area,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Channel {
    Signals,
    Positions,
}

pub enum Act {
    Send(Channel, f64),
    /// Of the latest event, if that is later than this time and so cannot have been delivered.
    RetractIfAfter(f64),
    SendIn(Area),
    ListenIn(Area),
    Listen(Channel, bool),
    Advance(Form, f64),
}

impl Script {
    pub fn any(random: &mut Rng, changes_subscriptions: bool) -> Self {
        let (times, most_lookahead) = (Times::any(random), random.u32(..4));
        let cast = (0..random.usize(2..6)).map(|_| Character {
            federate_type: ["tower", "radar", "glider"][random.usize(..3)],
            lookahead: times.steps(random.u32(..=most_lookahead)),
            listens_in: if random.bool() { Area::whole(1) } else { Area::any(random, 1) },
        });
        Self { times, changes_subscriptions, cast: cast.collect(), end: times.steps(30), seed: random.u64(..) }
    }

    /// What the character with this index does after its latest grant, which gave it the time `now`.
    pub fn acts(&self, index: usize, now: f64, history: &[Happening]) -> Vec<Act> {
        if now >= self.end {
            return Vec::new();
        }
        let mut hasher = DefaultHasher::new();
        (self.seed, index, history.len()).hash(&mut hasher);
        if let Some(Happening::Event(_, id)) = history.iter().nth_back(1) {
            id.hash(&mut hasher);
        }
        let random = &mut Rng::with_seed(hasher.finish());
        let lookahead = self.cast[index].lookahead;
        let earliest = now + lookahead;
        let act = |_| {
            let channel = if random.bool() { Channel::Signals } else { Channel::Positions };
            match random.u8(..if self.changes_subscriptions { 11 } else { 8 }) {
                0..6 => Act::Send(channel, earliest + self.times.steps(random.u32(u32::from(lookahead == 0.0)..8))),
                6 => Act::RetractIfAfter(earliest),
                7 => Act::SendIn(Area::any(random, 1)),
                8 | 9 => Act::ListenIn(Area::any(random, 1)),
                _ => Act::Listen(channel, random.u8(..3) > 0),
            }
        };
        let mut acts: Vec<_> = (0..hasher.finish() % 4).map(act).collect();
        let (form, most) = if random.u8(..3) == 0 { (Form::Tar, 5) } else { (Form::Ner, 20) };
        acts.push(Act::Advance(form, self.end.min(now + self.times.steps(random.u32(1..most)))));
        acts
    }
}
