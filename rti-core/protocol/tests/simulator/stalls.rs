//! Federations in which somebody's silent host or full backlog must hold up nobody else.

use std::time::Duration;

use fastrand::Rng;
use tactus_protocol::backlog::{self, STEP};
use tactus_protocol::model::{FederateHandle, Topic};

use crate::call::{Call, Command, Content, Form};
use crate::fom::{self, NOTE, SIGNAL, VEHICLE};
use crate::model::{Member, Model, Presence, Role, Tally};
use crate::times::Times;
use crate::world::{Setup, World, any_count_of_hosts};

/// Well within the host time-out.
const SILENCE: Duration = Duration::from_secs(15);

fn calm_world(random: &mut Rng, hosts: usize, backlog_limit: u64) -> std::rc::Rc<World> {
    let setup = Setup { times: Times::any(random), hosts, time_managed_ddm: false, failures: false, backlog_limit };
    let world = World::new(setup, random.fork());
    world.cluster.borrow_mut().calm_down();
    world
}

fn is(me: &Member, federate_type: &str) -> bool {
    *me.federate_type == *federate_type.as_bytes()
}

fn named<'a>(model: &'a Model, federate_type: &'a str) -> impl Iterator<Item = &'a Member> {
    model.state.members.values().filter(move |member| is(member, federate_type))
}

/// The next call by which a federate comes to have these declarations and roles.
fn prepare(model: &Model, me: &Member, [publishes, subscribes]: [&[Topic]; 2], roles: [bool; 2]) -> Option<Call> {
    if let Some(&topic) = publishes.iter().find(|topic| !me.published.contains_key(topic)) {
        Some(Call::Publish(topic, fom::members(topic)))
    } else if let Some(&topic) = subscribes.iter().find(|it| !me.interest.subscriptions.contains_key(&(**it, None))) {
        Some(Call::Subscribe(topic, None, fom::members(topic)))
    } else if roles[0] && me.clock.regulation == Role::Off {
        Some(Call::EnableRegulation { time: 0.0, lookahead: model.setup.times.steps(1) })
    } else {
        (roles[1] && me.clock.constraint == Role::Off).then_some(Call::EnableConstraint)
    }
}

/// A step at a time up to `end`, with a message and the coming or going of a named object now and then.
fn play(model: &Model, me: &Member, random: &mut Rng, end: f64) -> Option<Call> {
    if me.clock.is_waiting() || me.clock.now >= end {
        return None;
    }
    let (id, next) = (model.next_id(me.handle), me.clock.now + model.setup.times.steps(1));
    let own = me.views.iter().find(|(_, view)| view.presence == Presence::Known && view.owned != 0);
    Some(match (random.u8(..6), own) {
        (0, _) => Call::Send(id, Content::Interaction(SIGNAL, None), Some(next + model.setup.times.steps(1))),
        (1, _) => Call::Send(id, Content::Interaction(NOTE, None), None),
        (2, None) => Call::Register(VEHICLE, Some(["car", "bus", "van"][me.handle.0 as usize % 3])),
        (2, Some((object, _))) => {
            Call::Send(id, Content::Delete(*object), random.bool().then(|| next + model.setup.times.steps(1)))
        }
        _ => Call::Advance(if random.bool() { Form::Tar } else { Form::Ner }, next),
    })
}

/// Players go on through time while a viewer's host is silent. A viewer that regulates has to be resigned first.
pub fn silent_viewer(seed: u64) -> Tally {
    const TOPICS: &[Topic] = &[Topic::Interaction(SIGNAL), Topic::Interaction(NOTE), Topic::Object(VEHICLE)];
    let random = &mut Rng::with_seed(seed);
    let hosts = random.usize(3..7);
    let world = calm_world(random, hosts, u64::MAX);
    let silent = world.cluster.borrow_mut().any_host(false).expect("three hosts");
    let join_elsewhere = |federate_type| {
        let mut hosts = std::iter::repeat_with(|| world.cluster.borrow_mut().any_sound_host());
        let host = hosts.find(|host| *host != silent).expect("there is no end of them");
        world.join_on(host, federate_type);
    };
    world.join_on(silent, "viewer");
    (0..random.usize(2..4)).for_each(|_| join_elsewhere("player"));
    let (regulates, is_constrained) = (random.u8(..4) == 0, random.bool());
    world.set_program(move |model, me, _| match is(me, "viewer") {
        true => prepare(model, me, [&[NOTE.into()], TOPICS], [regulates, is_constrained]),
        false => prepare(model, me, [TOPICS, TOPICS], [true, true]),
    });
    world.settle();

    let viewer = FederateHandle(1);
    world.cluster.borrow_mut().isolate(silent, SILENCE);
    if regulates {
        world.for_each_process(|process| {
            if world.model.borrow().member(process.peer).is_some_and(|me| me.handle == FederateHandle(2)) {
                process.call(&world, &Call::Manage(Command::Resign, viewer, "".into()));
            }
        });
        world.model.borrow_mut().count("resignations on a silent host");
    }
    // A newcomer that regulated would wait to hear how far a constrained viewer has got.
    let newcomer_regulates = regulates || !is_constrained;
    join_elsewhere("newcomer");
    let end = world.setup.times.steps(8);
    world.set_program(move |model, me, random| {
        let roles = [newcomer_regulates || is(me, "player"), true];
        (!is(me, "viewer"))
            .then(|| prepare(model, me, [TOPICS, TOPICS], roles).or_else(|| play(model, me, random, end)))?
    });
    world.rouse_all();
    world.run_until(|| {
        assert!(world.cluster.borrow().is_partitioned(), "the others have waited for the silent host");
        world.model.borrow().state.members.values().all(|member| member.handle == viewer || member.clock.now >= end)
    });

    // The model sees to it that the viewer then gets all that it has missed, in order.
    world.set_program(move |_, me, _| {
        let is_behind = is(me, "viewer") && !me.clock.is_waiting() && me.clock.now == 0.0;
        is_behind.then_some(Call::Advance(Form::Tar, end))
    });
    world.rouse_all();
    world.settle();
    assert!(named(&world.model.borrow(), "viewer").all(|viewer| viewer.clock.now == end));
    world.take_tally()
}

/// A player sends ahead as fast as it may, to a receiver that needs a slow regulator in order to advance.
pub fn sender_far_ahead(seed: u64) -> Tally {
    const LIMIT: u64 = 4 * STEP;
    const STEPS: u32 = 12;
    const EVENTS_PER_STEP: u32 = 30;
    let random = &mut Rng::with_seed(seed);
    let hosts = any_count_of_hosts(random);
    let world = calm_world(random, hosts, LIMIT);
    ["player", "regulator", "receiver"].into_iter().for_each(|federate_type| world.join(federate_type));
    world.set_program(|model, me, _| match is(me, "receiver") {
        true => prepare(model, me, [&[], &[SIGNAL.into()]], [false, true]),
        false => prepare(model, me, [&[SIGNAL.into()], &[]], [true, false]),
    });
    world.settle();

    let (times, receiver) = (world.setup.times, FederateHandle(3));
    let has_been_full = std::cell::Cell::new(false);
    world.set_program(move |model, me, _| {
        has_been_full.set(has_been_full.get() || model.tally.contains_key("sends that wait for room"));
        if me.clock.is_waiting() || me.clock.now >= times.steps(STEPS) {
            return None;
        }
        let (id, next) = (model.next_id(me.handle), me.clock.now + times.steps(1));
        let each_step = if is(me, "player") { EVENTS_PER_STEP } else { u32::from(is(me, "regulator")) };
        let has_sent_all = f64::from(id.1) >= f64::from(each_step) * (next / times.steps(1)).round();
        match has_sent_all {
            // The regulator has nothing to do but ask the time, until the player has had to wait.
            _ if is(me, "regulator") && !has_been_full.get() => Some(Call::QueryLbts),
            true => Some(Call::Advance(Form::Tar, next)),
            false => Some(Call::Send(id, Content::Interaction(SIGNAL, None), Some(next + times.steps(1)))),
        }
    });
    world.rouse_all();
    world.run_until(|| {
        let model = world.model.borrow();
        // Each of the two senders has yet to charge up to a step.
        let bytes = model.undelivered(receiver) as u64 * backlog::cost(56, 0, true);
        assert!(bytes <= LIMIT + LIMIT / 4 + 2 * STEP, "{bytes} bytes wait for the receiver");
        model.state.members[&receiver].clock.now >= times.steps(STEPS)
    });
    world.settle();
    world.take_tally()
}
