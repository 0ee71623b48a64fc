//! The reduction on one host. Every process has a slot that it alone writes, and whoever waits reads them all. There
//! is no lock and no round that others must join, so a process that computes, or is stopped, only holds its bound.
//!
//! What the owners of slots must do:
//! 1. Send nothing below the bounds in the slot, except below the conditional one after receiving a message.
//! 2. Before changing the slot, add to the `sent` count of each process sent to since the last change.
//! 3. Give as `received` a `sent` count of their own that they read *before* taking in all their messages.
//!
//! After a reduction, the caller takes in its own messages. [`Reduction::bound`] then holds for all that come later.

/// What a process promises about the messages that it has yet to send.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Promise<B> {
    pub unconditional: B,
    pub conditional: Option<Conditional<B>>,
}

/// A bound that holds unless its owner receives a message below it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Conditional<B> {
    pub bound: B,
    pub received: u32,
}

impl<B> Promise<B> {
    /// The most that this promise can come to. Until that is enough, a reduction is a waste.
    pub fn at_best(&self) -> &B {
        self.conditional.as_ref().map_or(&self.unconditional, |conditional| &conditional.bound)
    }
}

/// The slots of the other processes, by index.
pub trait Slots {
    type Bound: Ord + Clone;

    fn count(&self) -> usize;
    /// A promise, and a version that changes whenever the slot does.
    fn read(&mut self, index: usize) -> (Promise<Self::Bound>, u64);
    fn version(&mut self, index: usize) -> u64;
    /// The count of sendings *to* this process. It is per receiver, so counts cannot cancel by chance.
    fn sent_to(&mut self, index: usize) -> u32;
}

#[derive(Clone, Debug)]
pub struct Reduction<B> {
    /// The least unconditional bound, which holds whatever anybody receives.
    unconditional: B,
    /// The least bound of a consistent snapshot, where that is more.
    conditional: Option<B>,
    /// The slot with the least bound that counted.
    pub least: Option<usize>,
}

impl<B: Ord + Clone> Reduction<B> {
    /// The bound, given the caller's own best promise, if it sends at all: its messages can void others' conditions.
    pub fn bound(self, own: Option<&B>) -> B {
        match (self.conditional, own) {
            (None, _) => self.unconditional,
            (Some(conditional), None) => conditional,
            (Some(conditional), Some(own)) => conditional.min(own.clone()).max(self.unconditional),
        }
    }
}

/// Scratch space, kept so that a reduction does not allocate.
#[derive(Default)]
pub struct Reducer {
    /// Each slot's version in the first scan, and the count that its conditional bound relied on.
    first_scan: Vec<(u64, Option<u32>)>,
}

impl Reducer {
    /// `top` is the result if there is no slot.
    pub fn reduce<S: Slots>(&mut self, slots: &mut S, top: S::Bound) -> Reduction<S::Bound> {
        let (mut unconditional, mut counted, mut least) = (top.clone(), top, None);
        self.first_scan.clear();
        for index in 0..slots.count() {
            let (promise, version) = slots.read(index);
            let valid = promise.conditional.filter(|conditional| conditional.received == slots.sent_to(index));
            self.first_scan.push((version, valid.as_ref().map(|conditional| conditional.received)));
            let bound = valid.as_ref().map_or(&promise.unconditional, |conditional| &conditional.bound);
            if *bound < counted {
                (counted, least) = (bound.clone(), Some(index));
            }
            unconditional = unconditional.min(promise.unconditional);
        }
        // If a second scan finds the same, there was an instant at which all slots held what the first one read.
        let conditional = (counted > unconditional && self.scan_agrees(slots)).then_some(counted);
        Reduction { unconditional, conditional, least }
    }

    fn scan_agrees(&self, slots: &mut impl Slots) -> bool {
        self.first_scan.iter().enumerate().all(|(index, &(version, received))| {
            slots.version(index) == version && received.is_none_or(|received| slots.sent_to(index) == received)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Fixed {
        slots: Vec<(Promise<u32>, u32)>,
        changes_meanwhile: bool,
    }

    impl Slots for Fixed {
        type Bound = u32;

        fn count(&self) -> usize {
            self.slots.len()
        }
        fn read(&mut self, index: usize) -> (Promise<u32>, u64) {
            (self.slots[index].0.clone(), 0)
        }
        fn version(&mut self, _: usize) -> u64 {
            self.changes_meanwhile.into()
        }
        fn sent_to(&mut self, index: usize) -> u32 {
            self.slots[index].1
        }
    }

    fn bound(sent: u32, changes_meanwhile: bool, own: Option<u32>) -> u32 {
        let waiting = Promise { unconditional: 1, conditional: Some(Conditional { bound: 100, received: 7 }) };
        let running = Promise { unconditional: 50, conditional: None };
        let mut slots = Fixed { slots: vec![(waiting, sent), (running, 9)], changes_meanwhile };
        Reducer::default().reduce(&mut slots, u32::MAX).bound(own.as_ref())
    }

    #[test]
    fn a_conditional_bound_counts_when_nothing_is_in_transit() {
        assert_eq!(bound(7, false, None), 50);
    }

    #[test]
    fn a_message_in_transit_or_a_changing_slot_leaves_the_unconditional_bound() {
        assert_eq!((bound(8, false, None), bound(7, true, None)), (1, 1));
    }

    #[test]
    fn the_callers_own_sends_limit_only_what_is_conditional() {
        assert_eq!((bound(7, false, Some(20)), bound(7, false, Some(0))), (20, 1));
    }
}
