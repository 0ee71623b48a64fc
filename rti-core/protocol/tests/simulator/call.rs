//! The services that simulated federates call, as data.

use tactus_protocol::model::*;
use tactus_protocol::{federate::Federate, port::Port};

use crate::fom::{self, Area, Mask, PLANE};
use crate::times::{Times, number};

/// Names a message, and travels as its tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub FederateHandle, pub u32);

impl Id {
    pub fn from_tag(tag: &[u8]) -> Option<Self> {
        let both = u64::from_le_bytes(tag.try_into().ok()?);
        Some(Self(FederateHandle((both >> 32) as u32), both as u32))
    }

    fn tag(self) -> [u8; 8] {
        (u64::from(self.0) << 32 | u64::from(self.1)).to_le_bytes()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Tar,
    Tara,
    Ner,
    Nera,
    Flush,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    Interaction(InteractionClassHandle, Option<RegionHandle>),
    Update(ObjectHandle, Mask),
    Delete(ObjectHandle),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Negotiation {
    Divest,
    Offer,
    CancelOffer,
    Acquire,
    AcquireIfAvailable,
    CancelAcquisition,
    Release,
    /// Of one attribute.
    Query,
}

/// What a manager has another federate do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    Achieve,
    Report,
    Resign,
}

impl Command {
    pub const ALL: [Self; 3] = [Self::Achieve, Self::Report, Self::Resign];

    pub fn class(self) -> InteractionClassHandle {
        management_class(match self {
            Self::Achieve => "Service.SynchronizationPointAchieved",
            Self::Report => "Request.RequestObjectsOwned",
            Self::Resign => "Service.ResignFederationExecution",
        })
    }
}

fn management_class(name: &str) -> InteractionClassHandle {
    fom::WITH_MOM.interaction_class_named(&format!("{}.{name}", mom::FEDERATE)).expect("a class of the MOM")
}

#[derive(Clone, Debug)]
pub enum Call {
    Resign(ResignAction),
    RegisterPoint(Text),
    Achieve(Text),
    /// With the label of a point, for the command that needs one.
    Manage(Command, FederateHandle, Text),
    Save(Option<f64>),
    SaveBegun,
    SaveComplete(bool),
    Restore,
    RestoreComplete(bool),

    /// An empty set withdraws a publication or a subscription.
    Publish(Topic, Mask),
    Subscribe(Topic, Option<RegionHandle>, Mask),
    Register(ObjectClassHandle, Option<&'static str>),
    LocalDelete(ObjectHandle),
    Send(Id, Content, Option<f64>),
    Retract(Id, EventRetractionHandle),

    Negotiate(Negotiation, ObjectHandle, Mask),
    IsOwned(ObjectHandle, Mask),

    EnableRegulation {
        time: f64,
        lookahead: f64,
    },
    DisableRegulation,
    EnableConstraint,
    DisableConstraint,
    Asynchronous(bool),
    Lookahead(f64),
    Advance(Form, f64),
    QueryLbts,

    CreateRegion(usize),
    MoveRegion(RegionHandle, Area),
    Associate(ObjectHandle, RegionHandle, Mask),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Returned {
    Nothing,
    Object(ObjectHandle),
    Region(RegionHandle),
    Event(Option<EventRetractionHandle>),
    Owned(bool),
    Time(f64),
}

const LABEL: &[u8] = b"save";

/// Rule 3: what a call may wait for, besides room.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Patience {
    Nothing,
    Executive,
    /// And for up to half a second, other hosts.
    Hosts,
}

impl Call {
    /// `has_disputes` is false while each object belongs to the federate that has registered it, and that knows who may
    /// have discovered it.
    pub fn may_wait_for(&self, has_disputes: bool, time_managed_ddm: bool) -> Patience {
        match self {
            Self::Subscribe(..) | Self::MoveRegion(..) | Self::EnableRegulation { .. } => Patience::Hosts,
            Self::Manage(Command::Report, ..) | Self::Save(Some(_)) => Patience::Hosts,
            Self::EnableConstraint | Self::DisableRegulation if time_managed_ddm => Patience::Hosts,
            Self::Send(_, Content::Delete(_), Some(_)) if has_disputes => Patience::Executive,
            // Only the executive knows whether a deleted object's name has been used again.
            Self::Retract(..) => Patience::Executive,
            Self::Resign(_) | Self::RegisterPoint(_) | Self::Manage(..) | Self::Save(_) | Self::Restore => {
                Patience::Executive
            }
            Self::Publish(..) | Self::Register(_, Some(_)) | Self::LocalDelete(_) | Self::Negotiate(..) => {
                Patience::Executive
            }
            Self::DisableRegulation | Self::EnableConstraint | Self::DisableConstraint => Patience::Executive,
            _ => Patience::Nothing,
        }
    }

    pub fn make(&self, rti: &mut Federate<impl Port>, times: Times) -> Result<Returned> {
        match *self {
            Self::Resign(action) => rti.resign_federation_execution(action),
            Self::RegisterPoint(ref label) => rti.register_federation_synchronization_point(label, b"", None),
            Self::Achieve(ref label) => rti.synchronization_point_achieved(label),
            Self::Manage(command, target, ref label) => manage(rti, command, target, label),
            Self::Save(time) => rti.request_federation_save(LABEL, time.map(|time| times.time(time)).as_ref()),
            Self::SaveBegun => rti.federate_save_begun(),
            Self::SaveComplete(success) => rti.federate_save_complete(success),
            Self::Restore => rti.request_federation_restore(LABEL),
            Self::RestoreComplete(success) => rti.federate_restore_complete(success),

            Self::Publish(Topic::Object(class), mask) => rti.publish_object_class(class, &fom::handles(mask)),
            Self::Publish(Topic::Interaction(class), 0) => rti.unpublish_interaction_class(class),
            Self::Publish(Topic::Interaction(class), _) => rti.publish_interaction_class(class),
            Self::Subscribe(topic, region, mask) => subscribe(rti, topic, region, mask),
            Self::Register(class, name) => {
                return rti.register_object_instance(class, name.map(str::as_bytes)).map(Returned::Object);
            }
            Self::LocalDelete(object) => rti.local_delete_object_instance(object),
            Self::Send(id, content, time) => {
                return send(rti, content, time.map(|time| times.time(time)).as_ref(), &id.tag()).map(Returned::Event);
            }
            Self::Retract(_, handle) => rti.retract(handle),

            Self::Negotiate(negotiation, object, mask) => negotiate(rti, negotiation, object, &fom::handles(mask)),
            Self::IsOwned(object, mask) => {
                return rti.is_attribute_owned_by_federate(object, fom::handles(mask)[0]).map(Returned::Owned);
            }

            Self::EnableRegulation { time, lookahead } => {
                rti.enable_time_regulation(times.time(time), times.time(lookahead))
            }
            Self::DisableRegulation => rti.disable_time_regulation(),
            Self::EnableConstraint => rti.enable_time_constrained(),
            Self::DisableConstraint => rti.disable_time_constrained(),
            Self::Asynchronous(true) => rti.enable_asynchronous_delivery(),
            Self::Asynchronous(false) => rti.disable_asynchronous_delivery(),
            Self::Lookahead(lookahead) => rti.modify_lookahead(times.time(lookahead)),
            Self::Advance(Form::Tar, to) => rti.time_advance_request(times.time(to)),
            Self::Advance(Form::Tara, to) => rti.time_advance_request_available(times.time(to)),
            Self::Advance(Form::Ner, to) => rti.next_event_request(times.time(to)),
            Self::Advance(Form::Nera, to) => rti.next_event_request_available(times.time(to)),
            Self::Advance(Form::Flush, to) => rti.flush_queue_request(times.time(to)),
            Self::QueryLbts => return rti.query_lbts().map(|time| Returned::Time(number(&time))),

            Self::CreateRegion(extents) => return rti.create_region(PLANE, extents as u64).map(Returned::Region),
            Self::MoveRegion(region, ref area) => rti.notify_about_region_modification(region, area.0.as_flattened()),
            Self::Associate(object, region, mask) => {
                rti.associate_region_for_updates(region, object, &fom::handles(mask))
            }
        }
        .map(|()| Returned::Nothing)
    }
}

fn manage(rti: &mut Federate<impl Port>, command: Command, target: FederateHandle, label: &[u8]) -> Result<()> {
    let (class, target) = (command.class(), target.to_string());
    let mut values = vec![("Federate", target.as_bytes())];
    match command {
        Command::Achieve => values.push(("Label", label)),
        Command::Resign => values.push(("ResignAction", b"delete objects and release attributes")),
        Command::Report => rti.subscribe_interaction_class(management_class("Report.ReportObjectsOwned"), true)?,
    }
    let (mut pairs, mut bytes) = (Vec::new(), Vec::new());
    for (name, value) in values {
        pairs.push(Pair { handle: fom::WITH_MOM.member_named(class, name)?, offset: bytes.len(), length: value.len() });
        bytes.extend(value);
    }
    rti.publish_interaction_class(class)?;
    rti.send_interaction(class, Values { pairs: &pairs, bytes: &bytes }, None, b"").map(drop)
}

fn subscribe(rti: &mut Federate<impl Port>, topic: Topic, region: Option<RegionHandle>, mask: Mask) -> Result<()> {
    let attributes = fom::handles(mask);
    match (topic, region, mask) {
        (Topic::Object(class), None, _) => rti.subscribe_object_class_attributes(class, &attributes, true),
        (Topic::Object(class), Some(region), _) => {
            rti.subscribe_object_class_attributes_with_region(class, region, &attributes, true)
        }
        (Topic::Interaction(class), None, 0) => rti.unsubscribe_interaction_class(class),
        (Topic::Interaction(class), None, _) => rti.subscribe_interaction_class(class, true),
        (Topic::Interaction(class), Some(region), 0) => rti.unsubscribe_interaction_class_with_region(class, region),
        (Topic::Interaction(class), Some(region), _) => {
            rti.subscribe_interaction_class_with_region(class, region, true)
        }
    }
}

fn send(
    rti: &mut Federate<impl Port>,
    content: Content,
    time: Option<&Time>,
    tag: &[u8],
) -> Result<Option<EventRetractionHandle>> {
    match content {
        Content::Interaction(class, None) => rti.send_interaction(class, Values::default(), time, tag),
        Content::Interaction(class, Some(region)) => {
            rti.send_interaction_with_region(class, Values::default(), time, tag, region)
        }
        Content::Update(object, mask) => {
            let pair = |handle: AttributeHandle| Pair { handle: handle.into(), offset: 0, length: tag.len() };
            let pairs: Vec<_> = fom::handles(mask).into_iter().map(pair).collect();
            rti.update_attribute_values(object, Values { pairs: &pairs, bytes: tag }, time, tag)
        }
        Content::Delete(object) => rti.delete_object_instance(object, time, tag),
    }
}

fn negotiate(
    rti: &mut Federate<impl Port>,
    negotiation: Negotiation,
    object: ObjectHandle,
    attributes: &[AttributeHandle],
) -> Result<()> {
    match negotiation {
        Negotiation::Divest => rti.unconditional_attribute_ownership_divestiture(object, attributes),
        Negotiation::Offer => rti.negotiated_attribute_ownership_divestiture(object, attributes, b""),
        Negotiation::CancelOffer => rti.cancel_negotiated_attribute_ownership_divestiture(object, attributes),
        Negotiation::Acquire => rti.attribute_ownership_acquisition(object, attributes, b""),
        Negotiation::AcquireIfAvailable => rti.attribute_ownership_acquisition_if_available(object, attributes),
        Negotiation::CancelAcquisition => rti.cancel_attribute_ownership_acquisition(object, attributes),
        Negotiation::Release => rti.attribute_ownership_release_response(object, attributes).map(drop),
        Negotiation::Query => rti.query_attribute_ownership(object, attributes[0]),
    }
}
