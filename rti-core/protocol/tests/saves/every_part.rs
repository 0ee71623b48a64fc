//! A save that has every field and every variant of the schema. Fields of one type differ, so none can change places.

use serde_bytes::Bytes;
use tactus_protocol::model::{self, ObjectHandle, TimeAxis, Transportation, mom};
use tactus_protocol::save::Saved;
use tactus_protocol::save::schema::federate::{
    Advance, AdvanceKind, Announcement, AttributeNews, Clock, Content, Copy, Event, Inbox, Instance, Place, Policy,
    Presence, Record, Region, RetractionHandle, Role, Sent, SentLog, Statistics, Time, Traffic,
};
use tactus_protocol::save::schema::shared::{Attributes, Extents, Interest, Subscription, Subscriptions, Text, Topic};
use tactus_protocol::save::schema::{self, Body, executive, federate};
use tactus_protocol::wire::control::Charter;
use tactus_protocol::wire::data::{Outgoing, Stamp, Subject};

const FED: &str = "(FED (spaces (space Chart (dimension x) (dimension y)))
    (objects (class ObjectRoot (class Vessel (attribute a reliable timestamp Chart) (attribute b best_effort receive))))
    (interactions (class InteractionRoot reliable receive (class Signal best_effort timestamp Chart (parameter p)))))";
const FEDERATES: [u32; 4] = [1, 2, 3, 4];

/// Each number from 1 to 14 gives the federates another pattern.
fn flag(federate: u32, pattern: u8) -> bool {
    pattern >> (federate - 1) & 1 == 1
}

fn text(text: &str) -> Text {
    text.as_bytes().to_vec().into()
}

fn set(low: u64) -> Attributes {
    (low, Vec::new())
}

fn time(time: f64) -> Time {
    time.to_be_bytes().to_vec().into()
}

fn extents(lower: u64) -> Extents {
    (2, 2, vec![(lower, 300), (4, 5), (6, 7), (0, u64::MAX)])
}

fn record(subject: Subject, time: Option<f64>) -> Record {
    let stamp = time.map(|time| Stamp { time: time.into(), serial: 8, part: 1 });
    let region = model::Extents::restore(extents(9), &TimeAxis::stock()).filter(|_| time.is_none());
    let transportation = if time.is_some() { Transportation::Reliable } else { Transportation::BestEffort };
    let values = [(1, &b"odd"[..]), (2, b"12345678")].into_iter();
    Outgoing { subject, transportation, stamp: stamp.as_ref(), region: region.as_ref(), tag: b"tag", values }
        .to_vec()
        .into()
}

fn subscriptions(federate: u32) -> Subscriptions {
    let one = |topic, region, low, active| Subscription {
        federate,
        topic,
        region,
        interest: Interest { attributes: set(low), active },
    };
    let regional = one(Topic::Object(2), Some((40, extents(1))), 4, false);
    (vec![one(Topic::Interaction(2), None, 1, true), regional], vec![(41, extents(2))])
}

fn executive() -> executive::State {
    use executive::{Acquisition, Discovery, HandOvers, Joined, Object, Publication, SynchronizationPoint};
    let joined = |n| Joined {
        federate_type: text("pilot"),
        regulating: flag(n, 1),
        constrained: flag(n, 2),
        has_regulated: flag(n, 3),
        switches: [4, 5, 6, 7].map(|pattern| flag(n, pattern)),
        published: vec![(Topic::Object(2), Publication { attributes: set(14), relevant: flag(n, 8) })],
        may_send_as: vec![Topic::Object(1), Topic::Object(2)],
        management_object: Some(50 + n),
    };
    let acquisition = |federate, low| Acquisition { federate, attributes: set(low), tag: text("please") };
    let object = Object {
        class: 2,
        name: Some(text("tug")),
        owners: vec![(1, set(14))],
        ever_owned: (14, vec![0, 1]),
        regions: vec![(41, set(4))],
        discoveries: vec![Discovery { federate: 3, class: 2, forgotten: true, in_scope: set(4), relevant: set(8) }],
        divesting: set(12),
        acquisitions: vec![acquisition(3, 2)],
        deleted_by: Some(1),
    };
    let hand_overs =
        HandOvers { attributes: set(12), acquirers: vec![acquisition(2, 12)], if_available: set(4), cancelled: set(8) };
    let point = SynchronizationPoint { tag: text("high"), open: true, members: FEDERATES.into(), awaited: vec![2] };
    executive::State {
        federates: FEDERATES.map(|n| (n, joined(n))).into(),
        last_federate: 6,
        last_handle: 5000,
        synchronization_points: vec![(text("tide"), point)],
        subscriptions: subscriptions(3),
        objects: (vec![(20, object)], vec![(20, hand_overs)]),
    }
}

fn announcements() -> impl Iterator<Item = Announcement> {
    use AttributeNews::*;
    let (assumption, release) = (RequestAssumption { tag: text("take") }, RequestRelease { tag: text("give") });
    let of_objects = [InScope, OutOfScope, ProvideUpdate, TurnUpdatesOn, TurnUpdatesOff];
    let of_ownership = [assumption, Divested, Acquired, Unavailable, release, AcquisitionCancelled];
    let news = of_objects.into_iter().chain(of_ownership);
    news.map(|news| Announcement::About { object: 21, attributes: set(4), news }).chain([
        Announcement::SynchronizationPointRegistration { label: text("ebb"), succeeded: true },
        Announcement::SynchronizationPoint { label: text("ebb"), tag: text("low") },
        Announcement::Synchronized { label: text("flood") },
        Announcement::Relevance { topic: Topic::Interaction(2), relevant: true },
        Announcement::Owner { object: 21, attribute: 2, owner: Some(3) },
    ])
}

fn inbox() -> Inbox {
    let object = ObjectHandle(21);
    let (update, interaction) = (record(Subject::Update(object), None), record(Subject::Interaction(2.into()), None));
    let deletion = record(Subject::Delete(object), Some(7.5));
    let bytes = (update.len() + interaction.len() + deletion.len()) as u64;
    let events = [
        Event::Discover(20),
        Event::Retraction(RetractionHandle { serial: 9, sender: 2 }),
        Event::Message((2, update)),
        Event::HandOver(21, set(8)),
        Event::Undelete(23),
    ];
    let place = Place { time: time(7.5), sender_type: text("pilot"), sender: 2, serial: 8, part: 1 };
    Inbox {
        events: events.into_iter().chain(announcements().map(Event::Announcement)).collect(),
        held: vec![Event::Message((3, interaction)), Event::Remove(22)],
        ordered: vec![(place, (2, deletion))],
        ordered_per_object: vec![(21, 1)],
        bytes,
    }
}

fn sent() -> SentLog {
    let update = record(Subject::Update(ObjectHandle(21)), Some(6.0));
    let copy = Copy {
        topic: Topic::Object(2),
        object: Some(21),
        attributes: set(6),
        region: Some(extents(3)),
        record: update,
    };
    let deletion = Content::Deletion { object: 23, record: record(Subject::Delete(ObjectHandle(23)), Some(6.0)) };
    let contents = [Content::Values, Content::Copy(copy), deletion, Content::Retracted].into_iter().zip(11..);
    let events = contents.map(|(content, serial)| Sent { serial, time: time(6.0), receivers: vec![2, 3], content });
    SentLog { last_serial: 15, events: events.collect(), latest: Some(time(6.5)), credit: 3 }
}

fn clock(n: u32) -> Clock {
    let (kind, regulation, constraint) = match n {
        1 => (AdvanceKind::Fixed, Role::On, Role::Off),
        2 => (AdvanceKind::NextEvent, Role::Off, Role::On),
        3 => (AdvanceKind::Flush, Role::Off, Role::Pending),
        _ => (AdvanceKind::Regulation { waits: true }, Role::Pending, Role::On),
    };
    Clock {
        now: time(3.0),
        lookahead: time(1.0),
        next_lookahead: Some(time(0.5)),
        regulation,
        constraint,
        asynchronous: flag(n, 1),
        advance: Some(Advance { kind, available: flag(n, 2), requested: time(9.0), to: time(7.0) }),
        promised: (time(10.0), flag(n, 3)),
        reached: (time(2.5), flag(n, 4)),
        awaits_replays: flag(n, 5),
    }
}

fn federate(n: u32) -> federate::State {
    let policy = || Policy { best_effort: set(8), timestamp: set(4) };
    let instance = |(presence, object): (Presence, u32)| {
        let instance = Instance {
            name: Some(text(&format!("vessel {object}"))),
            registered: 2,
            known: 1,
            presence,
            ownership: federate::Ownership { owned: set(10), policy: Some(policy()), regions: vec![(41, set(2))] },
            removal: Some(text("sunk")),
            updated: flag(n, 1),
            reflected: flag(n, 2),
        };
        (object, instance)
    };
    let presences = [Presence::Announced, Presence::Known, Presence::Forgotten, Presence::Deleted];
    let publication = federate::Publication { attributes: set(1), policy: policy(), is_command: flag(n, 3) };
    let traffic = |first| vec![Traffic { sent: [first, 2], received: [3, 4] }];
    federate::State {
        membership: federate::Membership {
            handle: n,
            federate_type: text("pilot"),
            free_handles: (1000 * n, 1000 * n + 900),
            announced: vec![text("tide")],
        },
        declarations: federate::Declarations {
            published: vec![(Topic::Interaction(2), publication)],
            subscribed: subscriptions(n),
        },
        audience: subscriptions(5 - n),
        objects: federate::Objects {
            instances: presences.into_iter().zip(20..).map(instance).collect(),
            names: vec![(text("vessel 21"), 21)],
        },
        regions: vec![(41, Region { extents: extents(2), associations: 4 })],
        clock: clock(n),
        inbox: inbox(),
        sent: sent(),
        statistics: Statistics {
            traffic: [traffic(5), traffic(6)],
            report_period: 60,
            reports_services: flag(n, 4),
            logs_exceptions: flag(n, 5),
        },
    }
}

pub fn body() -> Vec<u8> {
    let mut fom = fed_parser::parse_object_model(FED.as_bytes()).unwrap().value;
    mom::add_to(&mut fom);
    let charter = Charter {
        name: "Harbour".into(),
        designator: "harbour.fed".into(),
        fom,
        time_class: TimeAxis::stock().signature(),
        printed_zero: "0.00".into(),
        time_managed_ddm: true,
        mom_available: false,
        salt: 7,
    };
    let federates = FEDERATES.map(|n| schema::encode(&federate(n)));
    schema::encode(&Body {
        charter: charter.save(),
        label: text("noon"),
        printed_time: "12.00".into(),
        executive: Bytes::new(&schema::encode(&executive())),
        federates: FEDERATES.into_iter().zip(federates.iter().map(|state| Bytes::new(state))).collect(),
    })
}
