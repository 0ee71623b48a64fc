//! What subscription regions are used for. A federate's thousands of regions have a few uses between them, so each
//! region holds only a number, and a sender finds the rest in its cache.

use std::collections::BTreeMap;

use crate::model::{FederateHandle, Topic};
use crate::wire::control::Interest;

/// The subscriptions that use one region.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Usage {
    pub federate: FederateHandle,
    pub interests: Vec<(Topic, Interest)>,
}

#[derive(Default)]
pub(super) struct Usages {
    /// By number, each with the count of its regions.
    usages: Vec<(Usage, u32)>,
    numbers: BTreeMap<Usage, u32>,
    free: Vec<u32>,
}

impl Usages {
    #[inline]
    pub fn get(&self, number: u32) -> &Usage {
        &self.usages[number as usize].0
    }

    /// Returns the number for one more region.
    pub fn acquire(&mut self, usage: Usage) -> u32 {
        let number = *self.numbers.entry(usage).or_insert_with_key(|usage| match self.free.pop() {
            Some(number) => {
                self.usages[number as usize].0.clone_from(usage);
                number
            }
            None => {
                self.usages.push((usage.clone(), 0));
                self.usages.len() as u32 - 1
            }
        });
        self.usages[number as usize].1 += 1;
        number
    }

    pub fn release(&mut self, number: u32) {
        let (usage, count) = &mut self.usages[number as usize];
        *count -= 1;
        if *count == 0 {
            self.numbers.remove(usage);
            self.free.push(number);
        }
    }
}
