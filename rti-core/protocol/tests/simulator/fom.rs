//! The object model of every simulated federation. Sets of attributes are bit masks.

use std::sync::LazyLock;

use fed_parser::{Attribute, Fom, InteractionClass, ObjectClass, Space};
use tactus_protocol::model::*;

pub type Mask = u8;

pub const VEHICLE: ObjectClassHandle = ObjectClassHandle(2);
/// A subclass of [`VEHICLE`].
pub const TRUCK: ObjectClassHandle = ObjectClassHandle(3);
pub const SIGNAL: InteractionClassHandle = InteractionClassHandle(2);
/// A subclass of [`SIGNAL`].
pub const ALARM: InteractionClassHandle = InteractionClassHandle(3);
pub const NOTE: InteractionClassHandle = InteractionClassHandle(4);
/// The one class that is sent by best effort.
pub const RUMOUR: InteractionClassHandle = InteractionClassHandle(5);
pub const PLANE: SpaceHandle = SpaceHandle(2);

/// Stands for the whole of an interaction.
pub const WHOLE: Mask = 1;
pub const PRIVILEGE: Mask = 1 << 1;
pub const POSITION: Mask = 1 << 2;
pub const COLOUR: Mask = 1 << 3;
pub const LOAD: Mask = 1 << 4;

pub fn fom() -> Fom {
    let (transportation, space) = (Transportation::Reliable, Some(0));
    let attribute = |name: &str, order| Attribute { name: name.into(), transportation, order, space };
    let object = |name: &str, parent, attributes| ObjectClass { name: name.into(), parent, attributes };
    let interaction = |name: &str, parent, order| InteractionClass {
        name: name.into(),
        parent,
        transportation,
        order,
        space,
        parameters: Vec::new(),
    };
    let vehicle = vec![attribute("Position", Order::Timestamp), attribute("Colour", Order::Receive)];
    Fom {
        spaces: vec![Space { name: "Plane".into(), dimensions: vec!["X".into(), "Y".into()] }],
        object_classes: vec![
            object("ObjectRoot", None, vec![attribute("privilegeToDelete", Order::Timestamp)]),
            object("Vehicle", Some(0), vehicle),
            object("Truck", Some(1), vec![attribute("Load", Order::Timestamp)]),
        ],
        interaction_classes: vec![
            interaction("InteractionRoot", None, Order::Receive),
            interaction("Signal", Some(0), Order::Timestamp),
            interaction("Alarm", Some(1), Order::Timestamp),
            interaction("Note", Some(0), Order::Receive),
            InteractionClass {
                transportation: Transportation::BestEffort,
                ..interaction("Rumour", Some(0), Order::Receive)
            },
        ],
        transportations: Default::default(),
    }
}

/// As a federation has it.
pub static WITH_MOM: LazyLock<ObjectModel> = LazyLock::new(|| {
    let mut fom = fom();
    mom::add_to(&mut fom);
    ObjectModel::new(fom).expect("a sound model")
});

/// The class, and then its superclass if anybody uses that.
pub fn lineage(topic: impl Into<Topic>) -> impl Iterator<Item = Topic> {
    std::iter::successors(Some(topic.into()), |topic| match *topic {
        Topic::Object(TRUCK) => Some(VEHICLE.into()),
        Topic::Interaction(ALARM) => Some(SIGNAL.into()),
        _ => None,
    })
}

pub fn members(topic: impl Into<Topic>) -> Mask {
    match topic.into() {
        Topic::Object(TRUCK) => PRIVILEGE | POSITION | COLOUR | LOAD,
        Topic::Object(_) => PRIVILEGE | POSITION | COLOUR,
        Topic::Interaction(_) => WHOLE,
    }
}

/// The members that have time-stamp order.
pub fn ordered(topic: Topic) -> Mask {
    if topic == NOTE.into() || topic == RUMOUR.into() { 0 } else { members(topic) & !COLOUR }
}

/// Each member alone.
pub fn each(mask: Mask) -> impl Iterator<Item = Mask> {
    (0..5).map(|bit| 1 << bit).filter(move |member| mask & member != 0)
}

pub fn handles(mask: Mask) -> Vec<AttributeHandle> {
    each(mask).map(|member| AttributeHandle(member.trailing_zeros())).collect()
}

pub fn mask_of(handles: impl IntoIterator<Item = impl Into<u64>>) -> Mask {
    handles.into_iter().fold(0, |mask, handle| mask | 1 << handle.into())
}

/// The extents of a region of the plane.
#[derive(Clone, Debug)]
pub struct Area(pub Vec<[Range; 2]>);

impl Area {
    pub fn whole(extents: usize) -> Self {
        Self(vec![[Range::WHOLE; 2]; extents])
    }

    pub fn any(random: &mut fastrand::Rng, extents: usize) -> Self {
        let mut range = || {
            let lower = random.u64(..6);
            Range { lower, upper: lower + random.u64(..6) }
        };
        Self((0..extents).map(|_| [range(), range()]).collect())
    }

    /// By the standard's formula.
    pub fn overlaps(&self, other: &Self) -> bool {
        let meet = |a: Range, b: Range| a.lower == b.lower || (a.lower < b.upper && b.lower < a.upper);
        self.0.iter().any(|a| other.0.iter().any(|b| meet(a[0], b[0]) && meet(a[1], b[1])))
    }
}
