//! Large federations. Where a test asserts little, its size is the point: work must not grow as its square.

use fed_parser::{Attribute, Fom, InteractionClass, ObjectClass, Space};

use super::{Executive, StoreJob};
use crate::model::*;
use crate::wire::control::*;
use crate::wire::mom::{named, shown};

const THING: ObjectClassHandle = ObjectClassHandle(2);
const OWNER: Peer = Peer(1);
const VIEWER: Peer = Peer(2);
const BYSTANDER: Peer = Peer(3);
/// Above all the handles that joins take.
const FIRST_OBJECT: u32 = 1 << 30;

struct Federation(Executive);

fn attribute(index: u32) -> AttributeSet {
    AttributeSet::of([AttributeHandle(index + 2)])
}

fn square(place: u32, width: u64) -> Extents {
    let lower = u64::from(place) << 20;
    Extents::new(SpaceHandle(2), 1, [Range { lower, upper: lower + width }; 2])
}

fn association(region: u32, extents: Extents, attributes: AttributeSet) -> Association {
    Association { region: RegionHandle(region), extents, attributes }
}

fn register(object: u32, regions: Vec<Association>) -> Request {
    Request::Register { object: ObjectHandle(FIRST_OBJECT + object), class: THING, name: None, regions }
}

fn subscribe(region: Option<(u32, Extents)>, attributes: AttributeSet) -> Request {
    let region = region.map(|(region, extents)| (RegionHandle(FIRST_OBJECT + region), extents));
    let interest = Interest { attributes, active: true };
    let subscription = Subscription { federate: FederateHandle(0), topic: THING.into(), region, interest };
    Request::Subscribe { subscription, replay: None }
}

fn move_to(region: u32, extents: Extents) -> Request {
    Request::MoveRegion { region: RegionHandle(region), extents, replay: None }
}

fn count_news(notices: &[Notice], kind: &AttributeNews) -> usize {
    notices
        .iter()
        .filter(|it| matches!(it, Notice::Announcement(Announcement::About { news, .. }) if news == kind))
        .count()
}

impl Federation {
    /// Of the three federates, with all advisories on. The owner publishes all attributes.
    fn new(attributes: u32) -> Self {
        let (transportation, order, space) = (Transportation::Reliable, Order::Receive, Some(0));
        let member = |name| Attribute { name, transportation, order, space };
        let root = vec![member("privilegeToDelete".into())];
        let attributes = (0..attributes).map(|index| member(format!("a{index}"))).collect();
        let (name, parameters) = ("InteractionRoot".into(), Vec::new());
        let fom = Fom {
            spaces: vec![Space { name: "Plane".into(), dimensions: vec!["X".into(), "Y".into()] }],
            object_classes: vec![
                ObjectClass { name: "ObjectRoot".into(), parent: None, attributes: root },
                ObjectClass { name: "Thing".into(), parent: Some(0), attributes },
            ],
            interaction_classes: vec![InteractionClass {
                name,
                parent: None,
                transportation,
                order,
                space,
                parameters,
            }],
            transportations: Default::default(),
        };
        let (name, designator, time_class, printed_zero) = Default::default();
        let (time_managed_ddm, mom_available) = (false, true);
        let charter =
            Charter { name, designator, fom, time_class, printed_zero, time_managed_ddm, mom_available, salt: 1 };
        let mut federation = Self(Executive::new(charter).unwrap());
        [OWNER, VIEWER, BYSTANDER].into_iter().for_each(|peer| federation.join(peer));
        let attributes = federation.0.model.class(THING).unwrap().attributes();
        federation.short(OWNER, Request::Publish { topic: THING.into(), attributes });
        federation
    }

    /// Each has a region of its own, with the same number, for its one attribute.
    fn with_objects(count: u32, extents: impl Fn(u32) -> Extents) -> Self {
        let mut federation = Self::new(1);
        for object in 0..count {
            federation.short(OWNER, register(object, vec![association(object, extents(object), attribute(0))]));
        }
        federation
    }

    fn join(&mut self, peer: Peer) {
        let (federate_type, time_class) = Default::default();
        self.0
            .join(peer, Application { federate_type, time_class, switches: [true; 4], payload_filter: None })
            .unwrap();
    }

    fn submit(&mut self, peer: Peer, request: Request) -> Vec<Notice> {
        self.0.submit(peer, Submission { request, wants_reply: false, sent: Vec::new() });
        self.0.output().entries.drain(..).map(|(_, entry)| entry.notice).collect()
    }

    #[track_caller]
    fn short(&mut self, peer: Peer, request: Request) -> Vec<Notice> {
        assert!(!self.0.is_long(peer, &request), "{request:?}");
        self.submit(peer, request)
    }

    #[track_caller]
    fn long(&mut self, peer: Peer, request: Request) -> Vec<Notice> {
        assert!(self.0.is_long(peer, &request), "{request:?}");
        self.submit(peer, request)
    }

    /// Of the answers of all three, only the last is long.
    #[track_caller]
    fn last_is_long(&mut self, answer: &Request) {
        [OWNER, VIEWER].into_iter().for_each(|peer| _ = self.short(peer, answer.clone()));
        self.long(BYSTANDER, answer.clone());
    }
}

#[test]
fn the_executive_can_be_lent_to_another_thread() {
    fn is_send<T: Send>() {}
    is_send::<Executive>();
}

#[test]
fn a_subscriber_whose_regions_all_overlap_the_same_ones_comes_and_goes() {
    let mut federation = Federation::with_objects(5, |_| square(0, 10));
    for region in 0..100_000 {
        let notices = federation.short(VIEWER, subscribe(Some((region, square(0, 10))), attribute(0)));
        assert_eq!(count_news(&notices, &AttributeNews::InScope), if region == 0 { 5 } else { 0 });
    }
    let notices = federation.long(VIEWER, Request::Resign(ResignAction::NoAction));
    assert_eq!(count_news(&notices, &AttributeNews::TurnUpdatesOff), 5);
    assert!(!federation.0.is_large());
}

#[test]
fn an_owner_whose_regions_are_all_in_one_place_comes_and_goes() {
    let mut federation = Federation::with_objects(100_000, |_| square(0, 10));
    federation.long(VIEWER, subscribe(Some((0, square(0, 10))), attribute(0)));
    let notices = federation.long(OWNER, Request::Resign(ResignAction::DeleteObjects));
    assert_eq!(notices.iter().filter(|notice| matches!(notice, Notice::Remove { .. })).count(), 100_000);
    assert!(!federation.0.is_large());
}

#[test]
fn what_concerns_few_of_many_objects_visits_only_those() {
    const COUNT: u32 = 50_000;
    let mut federation = Federation::with_objects(COUNT, |object| square(object, 0));
    // The first search that is wider than the points puts them in order.
    federation.long(VIEWER, subscribe(Some((0, square(0, 1000))), attribute(0)));
    for place in 1..COUNT {
        let notices = federation.short(VIEWER, move_to(FIRST_OBJECT, square(place, 1000)));
        assert_eq!(count_news(&notices, &AttributeNews::InScope), 1);

        let within = Some(square(place, 1000));
        let notices =
            federation.short(VIEWER, Request::ProvideClass { class: THING, attributes: attribute(0), within });
        assert_eq!(count_news(&notices, &AttributeNews::ProvideUpdate), 1);

        let guest = Peer(u64::from(place) + 10);
        federation.join(guest);
        for on in [false, true] {
            federation.short(guest, Request::Switch { advisory: Advisory::AttributeScope, on });
        }
        let notices = federation.short(guest, subscribe(Some((place, square(place, 1000))), attribute(0)));
        assert_eq!(count_news(&notices, &AttributeNews::InScope), 1);
        federation.submit(guest, Request::Resign(ResignAction::DeleteObjects));
    }
    assert_eq!(federation.0.state.objects.count_discoveries(), 2 * COUNT as usize);
    let notices = federation.short(OWNER, move_to(COUNT - 1, square(0, 0)));
    assert_eq!(count_news(&notices, &AttributeNews::OutOfScope), 1);
    federation.short(OWNER, Request::Delete { object: ObjectHandle(FIRST_OBJECT), tag: Text::default() });
}

#[test]
fn attributes_that_each_have_a_region_are_advised_one_by_one() {
    const COUNT: u32 = 10_000;
    let mut federation = Federation::new(COUNT);
    let own = |index| association(index, square(index, 10), attribute(index));
    federation.long(OWNER, register(0, (0..COUNT).map(own).collect()));
    for index in 0..COUNT {
        let notices = federation.short(VIEWER, subscribe(Some((index, square(index, 10))), attribute(index)));
        assert_eq!(count_news(&notices, &AttributeNews::TurnUpdatesOn), 1);
    }
    for index in 0..COUNT {
        let notices = federation.short(OWNER, move_to(index, square(COUNT + index, 10)));
        assert_eq!(count_news(&notices, &AttributeNews::OutOfScope), 1);
        let association = Association { region: RegionHandle(COUNT + index), ..own(index) };
        let notices = federation.short(OWNER, Request::Associate { object: ObjectHandle(FIRST_OBJECT), association });
        assert_eq!(count_news(&notices, &AttributeNews::InScope), 1);
    }
}

#[test]
fn a_request_is_long_if_it_visits_many_objects() {
    for count in [50, 5000] {
        let mut federation = Federation::new(1);
        let submit = if count > 50 { Federation::long } else { Federation::short };
        for object in 0..count {
            federation.short(OWNER, register(object, vec![association(0, square(0, 10), attribute(0))]));
        }
        assert_eq!(federation.0.is_large(), count > 50);
        submit(&mut federation, VIEWER, subscribe(Some((0, square(0, 10))), attribute(0)));
        for (peer, region) in [(OWNER, 0), (VIEWER, FIRST_OBJECT)] {
            federation.short(peer, move_to(region, square(0, 11)));
            submit(&mut federation, peer, move_to(region, square(1, 10)));
            submit(&mut federation, peer, move_to(region, square(0, 10)));
        }
        submit(&mut federation, VIEWER, subscribe(None, attribute(0)));
        submit(&mut federation, VIEWER, Request::Switch { advisory: Advisory::AttributeScope, on: true });
        submit(&mut federation, VIEWER, Request::ProvideClass { class: THING, attributes: attribute(0), within: None });
        submit(&mut federation, OWNER, Request::Publish { topic: THING.into(), attributes: AttributeSet::default() });

        let model = federation.0.model.clone();
        let class = model.interaction_class_named("Manager.Federate.Service.ResignFederationExecution").unwrap();
        let resign = |peer: Peer| {
            let values = [("Federate", shown(peer.0)), ("ResignAction", shown("no action"))];
            Request::Manage { class, parameters: named(&model, class, values) }
        };
        assert_eq!([VIEWER, BYSTANDER].map(|peer| federation.0.is_long_to_resign(peer)), [count > 50, false]);
        federation.short(OWNER, resign(BYSTANDER));
        submit(&mut federation, OWNER, resign(VIEWER));
        assert_eq!(federation.0.members().len(), 1);
        assert!(!federation.0.is_long_to_resign(VIEWER));
    }
}

#[test]
fn a_first_publication_is_long_if_it_is_told_of_many_regions() {
    let mut federation = Federation::new(1);
    for region in 0..5000 {
        federation.short(VIEWER, subscribe(Some((region, square(region, 10))), attribute(0)));
    }
    let publish = Request::Publish { topic: THING.into(), attributes: attribute(0) };
    federation.long(BYSTANDER, publish.clone());
    federation.short(BYSTANDER, publish);
}

#[test]
fn the_answers_that_make_a_large_state_be_encoded_or_loaded_are_long() {
    let mut federation = Federation::with_objects(5000, |object| square(object, 10));
    let label = Text::from("saved");
    let save = ScheduledSave { serial: 0, label: label.clone(), time: None, printed_time: String::new() };
    federation.short(OWNER, Request::Save(save));
    federation.last_is_long(&Request::SaveComplete { serial: 1, success: true });
    federation.last_is_long(&Request::Snapshot { serial: 1, state: vec![0; 1 << 20].into() });
    let Some(StoreJob::Write { body, .. }) = federation.0.output().jobs.pop() else { panic!("nothing is saved") };
    federation.0.save_written(Ok(()));

    federation.short(OWNER, Request::Restore { label });
    federation.0.save_read(Ok(body));
    assert!(federation.0.is_long(OWNER, &Request::RestoreComplete { serial: 2, success: false }));
    assert!(federation.0.is_long_to_resign(BYSTANDER));
    federation.last_is_long(&Request::RestoreComplete { serial: 2, success: true });
    assert_eq!(federation.0.state.objects.count_known_to(FederateHandle(1)), 5000);
}
