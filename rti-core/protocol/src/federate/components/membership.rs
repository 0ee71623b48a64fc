//! Who the federate is in its federation execution, and what the executive has given it to use.

use std::collections::BTreeSet;
use std::fmt;

use crate::model::{FederateHandle, Result, Text, exception};
use crate::save::{saved_as, schema::federate as schema};
use crate::wire::control::{Answer, HandleBlock, Member};

/// More handles are asked for when the count of those left is this, modulo that: about half way through any block.
const ASK_AT: (usize, usize) = (512, 8192);

/// The handles to use next.
#[derive(Default)]
enum Spare {
    #[default]
    Unasked,
    Awaited,
    Given(Result<HandleBlock>),
}

pub struct Membership {
    handle: FederateHandle,
    federate_type: Text,
    free_handles: HandleBlock,
    spare_handles: Spare,
    /// The synchronization points that have been announced and not yet achieved.
    announced: BTreeSet<Text>,
}

saved_as!(struct Membership = schema::Membership { handle, federate_type, free_handles, announced } unsaved {
    spare_handles
});

impl Membership {
    pub fn new(handle: FederateHandle, members: &[Member], free_handles: HandleBlock) -> Self {
        let own = members.iter().find(|member| member.handle == handle);
        let federate_type = own.map(|member| member.federate_type.clone()).unwrap_or_default();
        Self { handle, federate_type, free_handles, spare_handles: Spare::Unasked, announced: BTreeSet::new() }
    }

    #[inline]
    pub fn handle(&self) -> FederateHandle {
        self.handle
    }

    pub fn federate_type(&self) -> &Text {
        &self.federate_type
    }

    /// A number for a new object or region. `None` while it has to be waited for.
    #[inline]
    pub fn take_handle(&mut self) -> Option<Result<u32>> {
        if self.free_handles.is_empty() {
            match std::mem::take(&mut self.spare_handles) {
                Spare::Given(Ok(block)) => self.free_handles = block,
                Spare::Given(Err(error)) => return Some(Err(error)),
                spare => self.spare_handles = spare,
            }
        }
        self.free_handles.next().map(Ok)
    }

    #[inline]
    pub fn needs_handles(&self) -> bool {
        let left = self.free_handles.len();
        (left == 0 || left % ASK_AT.1 == ASK_AT.0) && matches!(self.spare_handles, Spare::Unasked)
    }

    pub fn expect_handles(&mut self) {
        self.spare_handles = Spare::Awaited;
    }

    /// If so, the next reply is for that: it was asked for before any call that is waiting now.
    pub fn awaits_handles(&self) -> bool {
        matches!(self.spare_handles, Spare::Awaited)
    }

    pub fn set_spare_handles(&mut self, reply: Result<Answer>) {
        self.spare_handles = Spare::Given(reply.and_then(|answer| match answer {
            Answer::Handles(block) if !block.is_empty() => Ok(block),
            _ => Err(exception!(RTIinternalError, "the executive gave no handles")),
        }));
    }

    pub fn announce(&mut self, label: &Text) {
        self.announced.insert(label.clone());
    }

    pub fn achieve(&mut self, label: &[u8]) -> Result<Text> {
        self.announced.take(label).ok_or_else(|| {
            let label = Text::from(label);
            exception!(SynchronizationPointLabelWasNotAnnounced, "{label:?} was not announced, or is already achieved")
        })
    }
}

impl fmt::Display for Membership {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "federate {:?} ({})", self.federate_type, self.handle)
    }
}
