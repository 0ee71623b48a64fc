//! Who the federate is in its federation execution, and what the executive has given it to use.

use std::collections::BTreeSet;
use std::fmt;

use crate::model::{FederateHandle, Result, Text, exception};
use crate::save::{saved_as, schema::federate as schema};
use crate::wire::control::{HandleBlock, Member};

pub struct Membership {
    handle: FederateHandle,
    federate_type: Text,
    free_handles: HandleBlock,
    /// The synchronization points that have been announced and not yet achieved.
    announced: BTreeSet<Text>,
}

saved_as!(struct Membership = schema::Membership { handle, federate_type, free_handles, announced });

impl Membership {
    pub fn new(handle: FederateHandle, members: &[Member], free_handles: HandleBlock) -> Self {
        let own = members.iter().find(|member| member.handle == handle);
        let federate_type = own.map(|member| member.federate_type.clone()).unwrap_or_default();
        Self { handle, federate_type, free_handles, announced: BTreeSet::new() }
    }

    #[inline]
    pub fn handle(&self) -> FederateHandle {
        self.handle
    }

    pub fn federate_type(&self) -> &Text {
        &self.federate_type
    }

    /// A number for a new object or region, if any is left.
    #[inline]
    pub fn take_handle(&mut self) -> Option<u32> {
        self.free_handles.next()
    }

    pub fn set_free_handles(&mut self, block: HandleBlock) {
        self.free_handles = block;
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
