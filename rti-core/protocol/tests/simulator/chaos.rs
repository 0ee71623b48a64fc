//! Federations whose members call anything at any moment, and come and go. The model checks every step.

use fastrand::Rng;
use tactus_protocol::model::*;

use crate::call::{Call, Command, Content, Form, Negotiation};
use crate::cluster::Loss;
use crate::fom::{self, ALARM, Area, Mask, NOTE, PRIVILEGE, RUMOUR, SIGNAL, TRUCK, VEHICLE, WHOLE};
use crate::model::{Member, Model, Presence, Role, Tally};
use crate::node::Input;
use crate::process::{Activity, Process};
use crate::times::Times;
use crate::world::{Setup, World, any_count_of_hosts};

const TOPICS: [Topic; 6] = [
    Topic::Interaction(SIGNAL),
    Topic::Object(TRUCK),
    Topic::Object(VEHICLE),
    Topic::Interaction(ALARM),
    Topic::Interaction(NOTE),
    Topic::Interaction(RUMOUR),
];
const LABELS: [&str; 2] = ["ready", "steady"];

/// The service groups that are used besides declaration, object and time management.
#[derive(Clone, Copy, Default)]
pub struct Groups {
    pub ownership: bool,
    pub regions: bool,
    pub time_managed_ddm: bool,
    pub checkpoints: bool,
    pub points: bool,
    pub management: bool,
}

type Choice = fn(&mut Chooser) -> Option<Call>;

/// Each run leans on some calls and leaves out others, which gets further than an even mix does.
struct Habits {
    choices: Vec<Choice>,
    forms: Vec<Form>,
    most_lookahead: u32,
    /// Whether most objects have one name, which is soon used again.
    names_objects: bool,
}

impl Habits {
    fn any(groups: Groups, random: &mut Rng) -> Self {
        let names_objects = random.bool();
        let weighted: [(bool, usize, Choice); 16] = [
            (true, 16, |c| c.advance()),
            (true, 10, |c| c.interact()),
            (true, 8, |c| c.update()),
            (random.bool(), 2, |c| c.switch_role()),
            (random.bool(), 2, |c| c.adjust_time()),
            (random.bool(), 2, |c| c.retract()),
            (random.bool() || groups.time_managed_ddm, 2, |c| c.subscribe()),
            (random.bool(), 1, |c| c.publish()),
            (true, if names_objects { 6 } else { 2 }, |c| c.register()),
            (random.bool() || names_objects, if names_objects { 3 } else { 1 }, |c| c.delete()),
            (random.bool(), 1, |c| c.any_object().map(|(object, _)| Call::LocalDelete(object))),
            (groups.ownership, 16, |c| c.negotiate()),
            (groups.regions, 8, |c| c.use_region()),
            (groups.checkpoints, 1, |c| c.checkpoint()),
            (groups.points, 8, |c| c.synchronize()),
            (groups.management, 3, |c| c.manage()),
        ];
        let used = weighted.into_iter().filter(|(is_used, ..)| *is_used);
        let choices = used.flat_map(|(_, weight, choice)| vec![choice; weight * random.usize(1..4)]).collect();
        let forms = [Form::Tar, Form::Tara, Form::Ner, Form::Ner, Form::Nera, Form::Flush];
        let forms = (0..random.usize(1..6)).map(|_| forms[random.usize(..forms.len())]).collect();
        Self { choices, forms, most_lookahead: random.u32(..4), names_objects }
    }
}

struct Chooser<'a> {
    habits: &'a Habits,
    model: &'a Model,
    me: &'a Member,
    random: &'a mut Rng,
}

impl Chooser<'_> {
    fn choose(&mut self) -> Option<Call> {
        if self.me.history.is_empty()
            && let Some(call) = self.start()
        {
            return Some(call);
        }
        if self.me.clock.is_waiting() && !self.one_in(3) {
            return None;
        }
        (0..8).find_map(|_| self.habits.choices[self.random.usize(..self.habits.choices.len())](self))
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.random.u32(..count) == 0
    }

    fn span(&mut self, most: u32) -> f64 {
        self.model.setup.times.steps(self.random.u32(..=most))
    }

    /// Some of `mask`, if it has any.
    fn some_of(&mut self, mask: Mask) -> Option<Mask> {
        let some = self.random.u8(..) & mask;
        Some(if some == 0 { mask } else { some }).filter(|some| *some != 0)
    }

    /// Most federates begin by declaring something and taking both roles.
    fn start(&mut self) -> Option<Call> {
        let Member { clock, published, interest, .. } = self.me;
        if self.one_in(20) {
            None
        } else if let Some(&topic) = TOPICS.iter().find(|topic| !published.contains_key(topic)) {
            Some(Call::Publish(topic, fom::members(topic)))
        } else if interest.subscriptions.len() < 2 {
            let topic = [SIGNAL.into(), VEHICLE.into()][interest.subscriptions.len()];
            Some(Call::Subscribe(topic, None, fom::members(topic))).filter(|_| !self.one_in(8))
        } else if clock.constraint == Role::Off && self.random.bool() {
            Some(Call::EnableConstraint)
        } else if clock.regulation == Role::Off {
            Some(Call::EnableRegulation { time: 0.0, lookahead: self.span(self.habits.most_lookahead) })
        } else {
            (clock.constraint == Role::Off).then_some(Call::EnableConstraint)
        }
    }

    fn advance(&mut self) -> Option<Call> {
        let (form, now) = (self.random.choice(&self.habits.forms).copied()?, self.me.clock.now);
        let to = match form {
            _ if self.me.clock.is_waiting() && !self.one_in(10) => return None,
            _ if self.one_in(50) => now - self.span(1),
            Form::Ner | Form::Nera if self.one_in(100) => f64::INFINITY,
            Form::Tar | Form::Tara => now + self.span(4),
            _ => now + self.span(20),
        };
        Some(Call::Advance(form, to))
    }

    fn switch_role(&mut self) -> Option<Call> {
        let clock = &self.me.clock;
        let (is_wrong, regulation) = (self.one_in(10), self.random.bool());
        Some(match (regulation, if regulation { clock.regulation } else { clock.constraint }) {
            (_, Role::On) if self.random.bool() => return None,
            (true, role) if (role == Role::On) != is_wrong => Call::DisableRegulation,
            (true, _) => {
                let time = if self.random.bool() { 0.0 } else { clock.now + self.span(4) };
                Call::EnableRegulation { time, lookahead: self.span(self.habits.most_lookahead) }
            }
            (false, role) if (role == Role::On) != is_wrong => Call::DisableConstraint,
            (false, _) => Call::EnableConstraint,
        })
    }

    fn adjust_time(&mut self) -> Option<Call> {
        Some(match self.random.u8(..4) {
            0 => Call::Asynchronous(self.random.bool()),
            1 => Call::QueryLbts,
            _ => Call::Lookahead(self.span(4)),
        })
    }

    /// Mostly at or just after the earliest time that is allowed.
    fn send(&mut self, content: Content) -> Option<Call> {
        let clock = &self.me.clock;
        let earliest = if clock.regulation == Role::On { clock.send_floor().time } else { clock.now };
        let time = match self.random.u8(..16) {
            0 | 1 => None,
            2 => Some(earliest - self.span(1)),
            3..8 => Some(earliest),
            _ => Some(earliest + self.span(5)),
        };
        Some(Call::Send(self.model.next_id(self.me.handle), content, time))
    }

    fn interact(&mut self) -> Option<Call> {
        let class = self.random.choice([SIGNAL, SIGNAL, ALARM, NOTE, RUMOUR])?;
        self.me.published.get(&class.into())?;
        let region = self.any_region().filter(|_| !self.one_in(4));
        self.send(Content::Interaction(class, region))
    }

    fn any_object(&mut self) -> Option<(ObjectHandle, ObjectClassHandle)> {
        let known = self.me.views.iter().filter(|(_, view)| view.presence == Presence::Known);
        self.random.choice(known.map(|(object, view)| (*object, view.class)).collect::<Vec<_>>())
    }

    fn update(&mut self) -> Option<Call> {
        let (object, class) = self.any_object()?;
        let mask = if self.one_in(20) { fom::members(class) } else { self.me.views[&object].owned };
        let mask = self.some_of(mask & fom::members(class))?;
        self.send(Content::Update(object, mask))
    }

    fn delete(&mut self) -> Option<Call> {
        let (object, _) = self.any_object()?;
        (self.me.views[&object].owned & PRIVILEGE != 0 || self.one_in(10)).then_some(())?;
        self.send(Content::Delete(object))
    }

    fn retract(&mut self) -> Option<Call> {
        let (id, sent) = self.model.sent_by(self.me.handle).nth_back(self.random.usize(..3))?;
        Some(Call::Retract(*id, sent.handle?))
    }

    fn register(&mut self) -> Option<Call> {
        let class = self.random.choice([VEHICLE, TRUCK])?;
        let known = self.me.views.values().filter(|view| view.presence == Presence::Known).count();
        let name = Some("car").filter(|_| self.habits.names_objects && !self.one_in(4));
        (known < 4 && self.me.published.contains_key(&class.into())).then_some(Call::Register(class, name))
    }

    fn publish(&mut self) -> Option<Call> {
        let topic = self.random.choice(TOPICS)?;
        let withdraws = self.me.published.contains_key(&topic) && self.one_in(3);
        Some(Call::Publish(topic, if withdraws { 0 } else { self.some_of(fom::members(topic))? }))
    }

    fn subscribe(&mut self) -> Option<Call> {
        let (topic, region) = (self.random.choice(TOPICS)?, self.any_region().filter(|_| !self.one_in(4)));
        let present: Vec<_> = self.me.interest.subscriptions.keys().collect();
        match self.random.choice(present).filter(|_| self.one_in(3)) {
            Some(&(topic, region)) => Some(Call::Subscribe(topic, region, 0)),
            None => Some(Call::Subscribe(topic, region, self.some_of(fom::members(topic))?)),
        }
    }

    fn negotiate(&mut self) -> Option<Call> {
        use Negotiation::*;
        let (object, class) = self.any_object()?;
        let all = [Divest, Offer, CancelOffer, Acquire, Acquire, AcquireIfAvailable, CancelAcquisition, Release, Query];
        let negotiation = self.random.choice(all)?;
        let likely =
            if self.one_in(10) { Mask::MAX } else { self.model.negotiable(self.me.handle, negotiation, object) };
        let mask = self.some_of(likely & fom::members(class))?;
        Some(match (negotiation, fom::each(mask).last()?) {
            (Query, one) if self.random.bool() => Call::IsOwned(object, one),
            (Query, one) => Call::Negotiate(Query, object, one),
            _ => Call::Negotiate(negotiation, object, mask),
        })
    }

    fn any_region(&mut self) -> Option<RegionHandle> {
        self.random.choice(self.me.interest.regions.keys().copied())
    }

    fn use_region(&mut self) -> Option<Call> {
        let Member { interest, .. } = self.me;
        if interest.regions.len() < 2 {
            return Some(Call::CreateRegion(self.random.usize(1..3)));
        }
        let region = self.any_region()?;
        let everywhere = interest.subscriptions.iter().find(|((_, region), _)| region.is_none());
        match (self.random.u8(..6), everywhere) {
            (0, Some((&(topic, _), _))) => Some(Call::Subscribe(topic, None, 0)),
            (1, Some((&(topic, _), &mask))) => Some(Call::Subscribe(topic, Some(region), mask)),
            (0 | 1, None) => Some(Call::Subscribe(SIGNAL.into(), Some(region), WHOLE)).filter(|_| self.one_in(4)),
            (2 | 3, _) => {
                let (object, class) = self.any_object()?;
                Some(Call::Associate(object, region, self.random.u8(..) & fom::members(class)))
            }
            _ => Some(Call::MoveRegion(region, Area::any(self.random, interest.regions[&region].0.len()))),
        }
    }

    fn synchronize(&mut self) -> Option<Call> {
        match self.random.choice(&self.me.points.announced) {
            Some(label) => Some(Call::Achieve(label.clone())),
            None => Some(Call::RegisterPoint(self.random.choice(LABELS)?.into())),
        }
    }

    fn manage(&mut self) -> Option<Call> {
        let target = self.random.choice(self.model.state.members.keys().copied()).filter(|it| *it != self.me.handle)?;
        let command =
            if self.one_in(12) { Command::Resign } else { self.random.choice([Command::Achieve, Command::Report])? };
        Some(Call::Manage(command, target, self.random.choice(LABELS)?.into()))
    }

    fn checkpoint(&mut self) -> Option<Call> {
        Some(match self.random.u8(..4) {
            0 => Call::Save(None),
            1 => Call::Save(Some(self.me.clock.now + self.span(6))),
            _ => self.model.saved.as_ref().map(|_| Call::Restore)?,
        })
    }
}

pub fn run(seed: u64, groups: Groups) -> Tally {
    let mut random = Rng::with_seed(seed);
    let (times, hosts) = (Times::any(&mut random), any_count_of_hosts(&mut random));
    let setup = Setup {
        times,
        hosts,
        time_managed_ddm: groups.time_managed_ddm,
        failures: random.bool(),
        backlog_limit: u64::MAX,
    };
    let habits = std::rc::Rc::new(Habits::any(groups, &mut random));
    let world = World::new(setup, random.fork());
    (0..random.usize(2..5.max(hosts + 1))).for_each(|_| join(&world));
    for _ in 0..6 {
        let habits = habits.clone();
        world.set_program(move |model, me, random| Chooser { habits: &habits, model, me, random }.choose());
        world.rouse_all();
        for _ in 0..4 {
            world.run(random.u32(..80));
            change_membership(&world, if groups.checkpoints { 40 } else { 16 });
        }
        pause(&world);
    }
    finish(&world);
    if setup.failures && hosts > 1 && random.bool() {
        world.lose_needed_host(any_loss(&world));
    } else {
        world.for_each_process(|process| resign(&world, process));
        world.check_nothing_is_left();
    }
    world.take_tally()
}

fn join(world: &World) {
    world.join(if world.one_in(2) { "tower" } else { "radar" });
}

fn resign(world: &World, process: &mut Process) {
    use ResignAction::*;
    let actions = [ReleaseAttributes, DeleteObjects, DeleteObjectsAndReleaseAttributes, NoAction];
    let action = actions[world.random.borrow_mut().usize(..actions.len())];
    if process.activity != Activity::Gone {
        process.rouse();
        process.call(world, &Call::Resign(action));
    }
}

fn any_loss(world: &World) -> Loss {
    [Loss::NodeDies, Loss::HostDies, Loss::CutOff][world.random.borrow_mut().usize(..3)]
}

fn change_membership(world: &World, rarity: u32) {
    let fails = |rarity| world.setup.failures && world.one_in(rarity);
    if world.population() < 2 || world.population() < 5.max(world.setup.hosts) && world.one_in(rarity / 2) {
        join(world);
    } else if fails(rarity / 2) {
        world.kill_any();
    } else if fails(rarity / 2) {
        let host = world.cluster.borrow_mut().any_host(false);
        host.into_iter().for_each(|host| world.lose_host(host, any_loss(world)));
    } else if fails(2 * rarity) {
        world.ask_to_join("radar").send(Input::Disconnect);
    } else if world.one_in(rarity) {
        world.with_any_process(|process| resign(world, process));
    } else if world.one_in(4) {
        world.with_any_process(|process| process.break_direct_connections(world));
    }
}

/// Nobody calls any more, and some who wait for nothing do not even tick. That must hold up nobody else.
fn pause(world: &World) {
    world.set_program(|_, _, _| None);
    world.for_each_process(|process| {
        let is_free = !process.is_suspended()
            && world.model.borrow().member(process.peer).is_some_and(|me| !me.clock.is_waiting());
        if is_free && process.activity == Activity::Awake && world.one_in(3) {
            process.activity = Activity::Computing;
        }
    });
    world.settle();
}

/// Everybody asks for the end of time, and must get there.
fn finish(world: &World) {
    let has_finished = |me: &Member| me.clock.now.is_infinite() && !me.clock.is_waiting();
    world.set_program(move |_, me, _| {
        (!me.clock.is_waiting() && !has_finished(me)).then_some(Call::Advance(Form::Tar, f64::INFINITY))
    });
    world.rouse_all();
    world.settle();
    let model = world.model.borrow();
    for member in model.state.members.values() {
        assert!(has_finished(member), "{} never gets to the end of time: {:?}", member.handle, member.clock);
    }
    assert!(!model.is_saving && !model.is_restoring, "a save or a restore never ends");
}
