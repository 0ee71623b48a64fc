//! Federations with fixed members that follow a script, and must be delivered just what a sequential run is.

use std::rc::Rc;

use fastrand::Rng;
use tactus_protocol::model::*;

use crate::call::{Call, Content};
use crate::fom::{POSITION, SIGNAL, VEHICLE, WHOLE};
use crate::model::{Happening, Member, Model, Role, Tally};
use crate::script::{Act, Channel, Script};
use crate::sequential;
use crate::world::{Setup, World, any_count_of_hosts};

pub fn run_twice(seed: u64, time_managed_ddm: bool) -> Tally {
    let mut random = Rng::with_seed(seed);
    let script = Script::any(&mut random, time_managed_ddm);
    check_to_the_end(&start(&script, random.fork()), &script);
    let world = start(&script, random);
    check_to_the_end(&world, &script);
    world.take_tally()
}

pub fn save_and_restore(seed: u64) -> Tally {
    let mut random = Rng::with_seed(seed);
    let script = Script::any(&mut random, seed.is_multiple_of(3));
    let first = start(&script, random.fork());
    first.run(random.u32(..200));
    save(&first, &script, &mut random);

    // The restore comes in the middle of a run, or after every process has gone.
    let world = if random.bool() { restart(&first, &script, &mut random) } else { first };
    for _ in 0..2 {
        world.rouse_all();
        world.with_any_process(|process| process.call(&world, &Call::Restore));
        let restores = |world: &World| world.model.borrow().tally.get("restores").copied();
        let before = restores(&world);
        world.run_until(|| restores(&world) != before && !world.is_anybody_suspended());
        follow(&world, &script);
        world.run(random.u32(..100));
    }
    check_to_the_end(&world, &script);

    let mut model = world.model.borrow_mut();
    let saved = model.saved.as_ref().expect("a save").members.values();
    let mut since = saved.flat_map(|then| &model.state.members[&then.handle].history[then.history.len()..]);
    if since.any(|happening| matches!(happening, Happening::Event(..))) {
        model.count("events delivered again");
    }
    drop(model);
    world.take_tally()
}

/// Saves, at once or at a time, and runs on to the end.
fn save(world: &World, script: &Script, random: &mut Rng) {
    // Later than anybody has asked to go, so that everybody can stop there.
    let furthest = |me: &Member| me.clock.advance.map_or(me.clock.now, |advance| advance.to);
    let furthest = world.model.borrow().state.members.values().map(furthest).fold(0.0, f64::max);
    let time = random.bool().then(|| script.end.min(furthest + script.times.steps(random.u32(..6))));
    world.set_program(|_, _, _| None);
    world.rouse_all();
    world.with_any_process(|process| process.call(world, &Call::Save(time)));
    follow(world, script);
    check_to_the_end(world, script);

    let mut model = world.model.borrow_mut();
    let saved = model.saved.as_ref().expect("the save is made");
    let Some(time) = time else { return };
    let events = |member: &Member| -> Vec<f64> {
        member
            .history
            .iter()
            .filter_map(|h| if let Happening::Event(time, _) = h { Some(*time) } else { None })
            .collect()
    };
    for (then, now) in saved.members.values().zip(model.state.members.values()) {
        let due: Vec<_> = events(now).into_iter().filter(|event| *event <= time).collect();
        assert_eq!(events(then), due, "the events that {} has had when it saves at {time}", then.handle);
    }
    model.count("saves at a time");
}

/// A new execution, with the store of the old and another order of joining.
fn restart(old: &World, script: &Script, random: &mut Rng) -> Rc<World> {
    let world = World::new(old.setup, random.fork());
    world.cluster.borrow().surroundings.store.replace(old.cluster.borrow().surroundings.store.borrow().clone());
    world.model.borrow_mut().saved = old.model.borrow().saved.clone();
    let mut cast: Vec<_> = script.cast.iter().map(|character| character.federate_type).collect();
    random.shuffle(&mut cast);
    cast.iter().for_each(|federate_type| world.join(federate_type));
    if !script.cast.iter().map(|character| character.federate_type).eq(cast) {
        world.model.borrow_mut().count("restores with other handles");
    }
    world
}

fn start(script: &Script, mut random: Rng) -> Rc<World> {
    let hosts = any_count_of_hosts(&mut random);
    let setup = Setup {
        times: script.times,
        hosts,
        time_managed_ddm: script.changes_subscriptions,
        failures: false,
        backlog_limit: u64::MAX,
    };
    let world = World::new(setup, random);
    script.cast.iter().for_each(|character| world.join(character.federate_type));
    let own = script.clone();
    world.set_program(move |_, me, _| prepare(&own, me));
    world.settle();
    follow(&world, script);
    world
}

fn follow(world: &World, script: &Script) {
    let script = script.clone();
    world.set_program(move |model, me, _| {
        let acts = script.acts(index_of(me), me.clock.now, &me.history);
        acts.into_iter()
            .nth(me.calls_since_grant)
            .filter(|_| !me.clock.is_waiting())
            .map(|act| call_for(act, model, me))
    });
    world.rouse_all();
}

fn check_to_the_end(world: &World, script: &Script) {
    world.settle();
    for (member, expected) in world.model.borrow().state.members.values().zip(sequential::play(script)) {
        let step = member.history.iter().zip(&expected).take_while(|(a, b)| a == b).count();
        assert_eq!(member.history.get(step), expected.get(step), "step {step} of {}, and in sequence", member.handle);
    }
}

fn index_of(member: &Member) -> usize {
    member.handle.0 as usize - 1
}

/// Its region for sending, and that for subscribing.
fn regions_of(member: &Member) -> Option<[RegionHandle; 2]> {
    member.interest.regions.keys().copied().collect::<Vec<_>>().try_into().ok()
}

fn object_of(member: &Member) -> Option<ObjectHandle> {
    member.views.iter().find(|(_, view)| view.owned != 0).map(|(object, _)| *object)
}

fn listen(channel: Channel, region: RegionHandle, on: bool) -> Call {
    let (topic, mask) = if channel == Channel::Signals { (SIGNAL.into(), WHOLE) } else { (VEHICLE.into(), POSITION) };
    Call::Subscribe(topic, Some(region), if on { mask } else { 0 })
}

/// Everybody regulates from time zero and has subscribed before anybody starts.
fn prepare(script: &Script, me: &Member) -> Option<Call> {
    let character = &script.cast[index_of(me)];
    match (me.clock.regulation, me.clock.constraint, regions_of(me)) {
        (Role::Off, _, None) => Some(Call::CreateRegion(1)),
        (Role::Off, _, Some([sending, listening])) => Some(match me.calls_since_grant {
            2 => Call::Publish(SIGNAL.into(), WHOLE),
            3 => Call::Publish(VEHICLE.into(), POSITION),
            4 => Call::MoveRegion(listening, character.listens_in.clone()),
            5 => listen(Channel::Signals, listening, true),
            6 => listen(Channel::Positions, listening, true),
            7 => Call::Register(VEHICLE, None),
            8 => Call::Associate(object_of(me)?, sending, POSITION),
            _ => Call::EnableRegulation { time: 0.0, lookahead: character.lookahead },
        }),
        (Role::On, Role::Off, _) => Some(Call::EnableConstraint),
        _ => None,
    }
}

/// An act that changes nothing becomes a query.
fn call_for(act: Act, model: &Model, me: &Member) -> Call {
    let ([sending, listening], id) = (regions_of(me).expect("two regions"), model.next_id(me.handle));
    match act {
        Act::Send(Channel::Signals, time) => Call::Send(id, Content::Interaction(SIGNAL, Some(sending)), Some(time)),
        Act::Send(Channel::Positions, time) => {
            Call::Send(id, Content::Update(object_of(me).expect("an object"), POSITION), Some(time))
        }
        Act::RetractIfAfter(time) => match model.sent_by(me.handle).next_back() {
            Some((id, sent)) if sent.time > Some(time) => Call::Retract(*id, sent.handle.expect("a handle")),
            _ => Call::QueryLbts,
        },
        Act::SendIn(area) => Call::MoveRegion(sending, area),
        Act::ListenIn(area) => Call::MoveRegion(listening, area),
        Act::Listen(channel, on) => match listen(channel, listening, on) {
            Call::Subscribe(topic, region, 0) if !me.interest.subscriptions.contains_key(&(topic, region)) => {
                Call::QueryLbts
            }
            call => call,
        },
        Act::Advance(form, to) => Call::Advance(form, to),
    }
}
