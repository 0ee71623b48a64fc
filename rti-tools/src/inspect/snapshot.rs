//! A federation as one look found it, and what two looks say together. There is no I/O here.

use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use protocol::model::Peer;
use protocol::wire::control::{EncodedTime, Member};
use protocol::wire::inspection::{
    AgentAnswer, HostStatus, LaneStatus, Observation, Overview, Point, Status, Survey, Way,
};
use protocol::wire::slot::EncodedBound;
use rti_core::{FederateHandle, Text, Time};

/// A federate that has been outside `tick` for this long is said to be so.
const LONG_WITHOUT_TICK: Duration = Duration::from_millis(900);

/// A logical time of any class.
#[derive(Clone, Debug)]
pub struct Moment {
    /// A stock time's value. For a user's class, its rank among the times of one snapshot.
    pub order: f64,
    pub text: String,
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Just before a time, or just after it if `strict`.
#[derive(Clone, Debug)]
pub struct Bound {
    pub time: Moment,
    pub strict: bool,
}

impl Bound {
    pub fn compare(&self, other: &Self) -> std::cmp::Ordering {
        self.time.order.total_cmp(&other.time.order).then(self.strict.cmp(&other.strict))
    }
}

/// What the encoded times of one survey mean.
#[derive(Default)]
pub struct Times(HashMap<EncodedTime, Moment>);

impl Times {
    pub fn wanted_by(survey: &Survey) -> Vec<EncodedTime> {
        let mut all = BTreeSet::<&[u8]>::new();
        for Observation { slot, answer, .. } in &survey.observations {
            all.extend([&slot.time, &slot.lookahead, &slot.promise].into_iter().flatten().map(|cut| &cut.time[..]));
            if let Some(AgentAnswer::Status(status)) = answer {
                all.extend([&status.time[..], &status.lookahead[..]]);
                all.extend(status.pending.as_ref().map(|(_, time)| &time[..]));
                all.extend(status.wanted.as_ref().map(|cut| &cut.time[..]));
            }
        }
        all.into_iter().map(Vec::from).collect()
    }

    pub fn stock(encoded: Vec<EncodedTime>) -> Self {
        let decode = |bytes: EncodedTime| {
            // The sum turns a negative zero into the one that it equals.
            let order = f64::from_be_bytes(bytes[..].try_into().ok()?) + 0.0;
            Some((bytes, Moment { order, text: Time::from(order).to_string() }))
        };
        Self(encoded.into_iter().filter_map(decode).collect())
    }

    pub fn ranked(encoded: Vec<EncodedTime>, ranks: Vec<Option<(u32, Text)>>) -> Self {
        let moment = |(rank, text): (u32, Text)| Moment { order: rank.into(), text: text.to_string() };
        Self(encoded.into_iter().zip(ranks).filter_map(|(bytes, rank)| Some((bytes, moment(rank?)))).collect())
    }

    fn moment(&self, encoded: &[u8]) -> Option<Moment> {
        self.0.get(encoded).cloned()
    }

    fn bound(&self, cut: &EncodedBound) -> Option<Bound> {
        Some(Bound { time: self.moment(&cut.time)?, strict: cut.strict })
    }
}

pub struct Snapshot {
    pub name: Text,
    pub taken: Instant,
    execution: (u64, u64),
    /// Its members have moved to `federates`.
    pub overview: Overview,
    /// In the order of their handles.
    pub federates: Vec<Federate>,
    pub hosts: Vec<HostStatus>,
    places: HashMap<Peer, usize>,
}

pub struct Federate {
    pub member: Member,
    /// `None` if its host has not answered.
    pub observation: Option<Observation>,
    /// `None` if it has not answered itself.
    pub status: Option<Box<Status>>,
    pub time: Option<Moment>,
    pub lookahead: Option<Moment>,
    /// The earliest that it may still send, if it regulates.
    pub promise: Option<Bound>,
    pub wanted: Option<Bound>,
    /// The service that awaits its callback, with its time.
    pub pending: Option<(String, Moment)>,
}

/// Whether a federate is in a state to do its part, the worst first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Condition {
    Unreachable,
    Stopped,
    /// It is inside a send, until this receiver has room.
    Blocked(Peer),
    Silent,
    NeverTicked,
    /// For at least this long.
    NotTicking(Duration),
    Running,
}

impl Condition {
    pub fn name(self) -> &'static str {
        match self {
            Self::Unreachable => "unreachable",
            Self::Stopped => "stopped",
            Self::Blocked(_) => "blocked",
            Self::Silent => "silent",
            Self::NeverTicked | Self::NotTicking(_) => "not ticking",
            Self::Running => "running",
        }
    }
}

impl Snapshot {
    pub fn new(name: Text, taken: Instant, survey: Survey, times: &Times) -> Self {
        let Survey { execution, mut overview, observations, hosts } = survey;
        let mut observations: HashMap<_, _> = observations.into_iter().map(|seen| (seen.peer, seen)).collect();
        let members = std::mem::take(&mut overview.members).into_iter();
        let mut federates: Vec<_> =
            members.map(|member| Federate::new(observations.remove(&member.peer), member, times)).collect();
        federates.sort_by_key(Federate::handle);
        let places = federates.iter().enumerate().map(|(place, federate)| (federate.member.peer, place)).collect();
        Self { name, taken, execution, overview, federates, hosts, places }
    }

    pub fn by_peer(&self, peer: Peer) -> Option<&Federate> {
        self.places.get(&peer).map(|&place| &self.federates[place])
    }

    pub fn host_of(&self, federate: &Federate) -> Option<&HostStatus> {
        self.hosts.iter().find(|host| host.members.contains(&federate.member.peer))
    }

    pub fn by_handle(&self, handle: FederateHandle) -> Option<&Federate> {
        self.federates.binary_search_by_key(&handle, Federate::handle).ok().map(|place| &self.federates[place])
    }
}

impl Federate {
    fn new(mut observation: Option<Observation>, member: Member, times: &Times) -> Self {
        let status = match observation.as_mut().and_then(|seen| seen.answer.take()) {
            Some(AgentAnswer::Status(status)) => Some(status),
            _ => None,
        };
        let slot = observation.as_ref().map(|seen| &seen.slot);
        let (time, lookahead) = match &status {
            Some(status) => (times.moment(&status.time), times.moment(&status.lookahead)),
            None => {
                let published = |cut: &Option<EncodedBound>| times.moment(&cut.as_ref()?.time);
                (slot.and_then(|slot| published(&slot.time)), slot.and_then(|slot| published(&slot.lookahead)))
            }
        };
        let pending = status.as_ref().and_then(|status| status.pending.as_ref());
        Self {
            time,
            lookahead: lookahead.filter(|_| member.regulating),
            promise: slot.and_then(|slot| times.bound(slot.promise.as_ref()?)).filter(|_| member.regulating),
            wanted: status.as_ref().and_then(|status| times.bound(status.wanted.as_ref()?)),
            pending: pending.and_then(|(service, time)| Some((super::shown(service), times.moment(time)?))),
            member,
            observation,
            status,
        }
    }

    pub fn handle(&self) -> FederateHandle {
        self.member.handle
    }

    pub fn condition(&self) -> Condition {
        let Some(observation) = &self.observation else { return Condition::Unreachable };
        match (&self.status, observation.awaits_room) {
            _ if observation.is_stopped => Condition::Stopped,
            (_, Some(receiver)) => Condition::Blocked(receiver),
            (None, _) => Condition::Silent,
            (Some(status), _) if status.unticked < LONG_WITHOUT_TICK => Condition::Running,
            (Some(status), _) if status.passes == 0 => Condition::NeverTicked,
            (Some(status), _) => Condition::NotTicking(status.unticked),
        }
    }

    pub fn has_achieved(&self, point: &Point) -> bool {
        let is_on_its_way = self.observation.as_ref().is_some_and(|seen| seen.achieved.contains(&point.label));
        point.members.contains(&self.handle()) && (is_on_its_way || !point.awaited.contains(&self.handle()))
    }

    pub fn lanes(&self) -> &[LaneStatus] {
        self.status.as_ref().map_or(&[], |status| &status.lanes)
    }
}

impl fmt::Display for Federate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} ({})", self.member.federate_type, self.member.handle)
    }
}

pub fn transport_name(way: Way) -> &'static str {
    match way {
        Way::SharedMemory => "shm",
        Way::Direct => "tcp-direct",
        Way::Relayed => "tcp-relayed",
        Way::Rdma => "rdma",
        Way::Udp => "udp",
    }
}

/// What one federate sends to another. The rates are for a second.
pub struct Flow<'a> {
    pub to: &'a Federate,
    pub lane: &'a LaneStatus,
    pub message_rate: f64,
    pub byte_rate: f64,
}

/// A snapshot, and an earlier one of the same execution if there is one.
pub struct Comparison {
    pub now: Arc<Snapshot>,
    pub before: Option<Arc<Snapshot>>,
}

impl Comparison {
    pub fn new(before: Option<Arc<Snapshot>>, now: Arc<Snapshot>) -> Self {
        Self { before: before.filter(|before| before.execution == now.execution), now }
    }

    pub fn elapsed(&self) -> Duration {
        self.before.as_ref().map_or(Duration::ZERO, |before| self.now.taken - before.taken)
    }

    pub fn earlier(&self, federate: &Federate) -> Option<&Federate> {
        self.before.as_ref()?.by_peer(federate.member.peer)
    }

    /// How much a count has grown, if the federate has answered both times. A restore sets some counts back.
    pub fn growth(&self, federate: &Federate, count: impl Fn(&Status) -> u64) -> Option<u64> {
        let before = count(self.earlier(federate)?.status.as_ref()?);
        Some(count(federate.status.as_ref()?).saturating_sub(before))
    }

    pub fn rate(&self, federate: &Federate, count: impl Fn(&Status) -> u64) -> Option<f64> {
        Some(self.growth(federate, count)? as f64 / self.elapsed().as_secs_f64())
    }

    pub fn flows<'a>(&'a self, sender: &'a Federate) -> impl Iterator<Item = Flow<'a>> {
        let earlier = self.earlier(sender).filter(|earlier| earlier.status.is_some());
        let earlier: Option<HashMap<_, _>> =
            earlier.map(|earlier| earlier.lanes().iter().map(|lane| (lane.to, lane)).collect());
        sender.lanes().iter().filter_map(move |lane| {
            let rate = |count: fn(&LaneStatus) -> u64| {
                let Some(earlier) = &earlier else { return 0.0 };
                let before = earlier.get(&lane.to).map_or(0, |lane| count(lane));
                count(lane).saturating_sub(before) as f64 / self.elapsed().as_secs_f64()
            };
            let (message_rate, byte_rate) = (rate(|lane| lane.messages), rate(|lane| lane.bytes));
            Some(Flow { to: self.now.by_peer(lane.to)?, lane, message_rate, byte_rate })
        })
    }

    /// The transports that each federate has sent or been sent anything by.
    pub fn transports(&self) -> HashMap<Peer, BTreeSet<&'static str>> {
        let mut transports = HashMap::<_, BTreeSet<_>>::new();
        for federate in &self.now.federates {
            let ends = |lane: &LaneStatus| [federate.member.peer, lane.to].map(|end| (end, lane.way));
            for (end, way) in federate.lanes().iter().flat_map(ends) {
                transports.entry(end).or_default().insert(transport_name(way));
            }
        }
        transports
    }
}
