//! What a save holds of the executive.

use serde::{Deserialize, Serialize};

use super::shared::{Attributes, Handle, Subscriptions, Text, Topic};

/// With `()` for its objects, it is all that comes before them.
#[derive(Serialize, Deserialize)]
pub struct State<O = Objects> {
    pub federates: Vec<(Handle, Joined)>,
    pub last_federate: Handle,
    pub last_handle: Handle,
    pub synchronization_points: Vec<(Text, SynchronizationPoint)>,
    pub subscriptions: Subscriptions,
    pub objects: O,
}

pub type Objects = (Vec<(Handle, Object)>, Vec<(Handle, HandOvers)>);

#[derive(Serialize, Deserialize)]
pub struct Joined {
    pub federate_type: Text,
    pub regulating: bool,
    pub constrained: bool,
    pub has_regulated: bool,
    /// Class relevance, interaction relevance, attribute relevance and attribute scope.
    pub switches: [bool; 4],
    pub published: Vec<(Topic, Publication)>,
    pub may_send_as: Vec<Topic>,
    pub management_object: Option<Handle>,
}

#[derive(Serialize, Deserialize)]
pub struct Publication {
    pub attributes: Attributes,
    pub relevant: bool,
}

#[derive(Serialize, Deserialize)]
pub struct SynchronizationPoint {
    pub tag: Text,
    pub open: bool,
    pub members: Vec<Handle>,
    pub awaited: Vec<Handle>,
}

#[derive(Serialize, Deserialize)]
pub struct Object {
    pub class: Handle,
    pub name: Option<Text>,
    pub owners: Vec<(Handle, Attributes)>,
    pub ever_owned: Attributes,
    pub regions: Vec<(Handle, Attributes)>,
    pub discoveries: Vec<Discovery>,
    pub divesting: Attributes,
    pub acquisitions: Vec<Acquisition>,
    pub deleted_by: Option<Handle>,
}

#[derive(Serialize, Deserialize)]
pub struct Discovery {
    pub federate: Handle,
    pub class: Handle,
    pub forgotten: bool,
    pub in_scope: Attributes,
    pub relevant: Attributes,
}

#[derive(Serialize, Deserialize)]
pub struct Acquisition {
    pub federate: Handle,
    pub attributes: Attributes,
    pub tag: Text,
}

#[derive(Serialize, Deserialize)]
pub struct HandOvers {
    pub attributes: Attributes,
    pub acquirers: Vec<Acquisition>,
    pub if_available: Attributes,
    pub cancelled: Attributes,
}
