//! Object and interaction classes.

use fed_parser::{Order, Transportation, fold};
use serde::{Deserialize, Serialize};

use super::{AttributeHandle, AttributeSet, InteractionClassHandle, ObjectClassHandle, SpaceHandle};

/// Something that can be published and subscribed to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Topic {
    Object(ObjectClassHandle),
    Interaction(InteractionClassHandle),
}

impl From<ObjectClassHandle> for Topic {
    fn from(class: ObjectClassHandle) -> Self {
        Self::Object(class)
    }
}

impl From<InteractionClassHandle> for Topic {
    fn from(class: InteractionClassHandle) -> Self {
        Self::Interaction(class)
    }
}

impl Topic {
    /// An interaction is declared and routed as though it were this one attribute of its class.
    pub const WHOLE_INTERACTION: AttributeHandle = AttributeHandle(0);

    pub fn whole_interaction() -> AttributeSet {
        AttributeSet::of([Self::WHOLE_INTERACTION])
    }
}

/// An object or interaction class. Its members are its attributes or parameters, numbered from 1, inherited ones first.
#[derive(Default)]
pub struct Class {
    /// Qualified, from the root.
    pub name: String,
    pub parent: Option<Topic>,
    pub children: Vec<Topic>,
    /// The members whose transportation and order, in the FED file, are best effort and time stamp.
    pub best_effort: AttributeSet,
    pub timestamp: AttributeSet,
    pub(super) inherited: usize,
    pub(super) own_members: Vec<String>,
    /// Their places, in the order of their folded names.
    members_by_name: Vec<usize>,
    /// For an object class, those of its own attributes; for an interaction class, its one.
    pub(super) spaces: Vec<SpaceHandle>,
}

impl Class {
    /// The handle of a member that this class itself declares.
    pub(super) fn own_member(&self, folded_name: &str) -> Option<u64> {
        let name_at = |place: &usize| fold(&self.own_members[*place]);
        let first = self.members_by_name.partition_point(|place| *name_at(place) < *folded_name);
        let place = self.members_by_name.get(first).filter(|place| name_at(place) == *folded_name)?;
        Some((self.inherited + place + 1) as u64)
    }

    #[inline]
    pub fn member_count(&self) -> u64 {
        (self.inherited + self.own_members.len()) as u64
    }

    #[inline]
    pub fn has_member(&self, handle: u64) -> bool {
        (1..=self.member_count()).contains(&handle)
    }

    pub fn attributes(&self) -> AttributeSet {
        AttributeSet::of((1..=self.member_count()).map(AttributeHandle::from))
    }

    pub(super) fn set_policy(
        &mut self,
        member: AttributeHandle,
        transportation: Transportation,
        order: Order,
        space: Option<usize>,
    ) {
        if transportation == Transportation::BestEffort {
            self.best_effort.insert(member);
        }
        if order == Order::Timestamp {
            self.timestamp.insert(member);
        }
        self.spaces.push(space_handle(space));
    }
}

fn topic_at<H: From<u64> + Into<Topic>>(index: usize) -> Topic {
    H::from(index as u64 + 1).into()
}

pub(super) fn add_class<'a, H: From<u64> + Into<Topic>>(
    classes: &'a mut Vec<Class>,
    name: &str,
    parent: Option<usize>,
    own_members: Vec<String>,
) -> &'a mut Class {
    let index = classes.len();
    let mut members_by_name = Vec::from_iter(0..own_members.len());
    members_by_name.sort_by_cached_key(|&place| fold(&own_members[place]));
    let mut class = Class {
        name: name.into(),
        parent: parent.map(topic_at::<H>),
        own_members,
        members_by_name,
        ..Class::default()
    };
    if let Some(parent) = parent.map(|parent| &mut classes[parent]) {
        parent.children.push(topic_at::<H>(index));
        class.name = format!("{}.{name}", parent.name);
        class.inherited = parent.member_count() as usize;
        (class.best_effort, class.timestamp) = (parent.best_effort.clone(), parent.timestamp.clone());
    }
    classes.push(class);
    &mut classes[index]
}

pub(super) fn with_topics<H: From<u64> + Into<Topic>>(classes: &[Class]) -> impl Iterator<Item = (Topic, &Class)> {
    classes.iter().enumerate().map(|(index, class)| (topic_at::<H>(index), class))
}

/// That of whatever the FED file puts in no space.
pub const DEFAULT_SPACE: SpaceHandle = SpaceHandle(1);

fn space_handle(index: Option<usize>) -> SpaceHandle {
    index.map_or(DEFAULT_SPACE, |index| SpaceHandle::from(index as u64 + 2))
}
