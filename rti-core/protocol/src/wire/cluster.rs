//! What nodes say to each other. A federation has one *home*, the node with its executive, and a *site* on each node
//! where it has members. The home's own node is no exception: its messages just skip the network.

use std::fmt;
use std::net::{IpAddr, Ipv6Addr, SocketAddr};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::control::{Application, Charter, Entry, LaneCount, Notice, Submission, Welcome};
use super::inspection::{Finding, Inquiry, Question, SiteView, SurveyId};
use super::slot::EncodedBound;
use super::tap::{TapId, Tapped};
use crate::lbts::nodes::{Least, Message, Round, Tally};
use crate::model::{Exception, Peer, Result, Text};

/// Chosen at random by the owner. A hub never takes back an id that it has declared lost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeId(pub u64);

impl fmt::Display for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DirectAddress {
    pub address: SocketAddr,
    /// Known only to the federation, so that nobody else who has that address, or finds it, is taken for a member.
    pub key: u64,
    /// Whether its node has RDMA. Between two such, the way through the nodes is the one to take.
    pub has_rdma: bool,
}

/// As the board holds it.
impl DirectAddress {
    pub fn to_words(self) -> [u64; 4] {
        let ip = match self.address.ip() {
            IpAddr::V4(ip) => ip.to_ipv6_mapped().to_bits(),
            IpAddr::V6(ip) => ip.to_bits(),
        };
        [(ip >> 64) as u64, ip as u64, u64::from(self.address.port()) | u64::from(self.has_rdma) << 16, self.key]
    }

    pub fn from_words([high, low, port, key]: [u64; 4]) -> Option<Self> {
        let ip = Ipv6Addr::from_bits(u128::from(high) << 64 | u128::from(low)).to_canonical();
        (port != 0).then_some(Self { address: (ip, port as u16).into(), key, has_rdma: port >> 16 != 0 })
    }
}

/// Unique among all that one home's node has ever had.
pub type SiteId = u64;
/// Ties a response to the call that a node passed on.
pub type CallId = u64;

/// The first byte of a message between nodes.
pub const ENVELOPE: u8 = 0;
pub const RECORD: u8 = 1;
/// A time-stamped record, which the reduction counts.
pub const COUNTED_RECORD: u8 = 2;
pub const BEST_EFFORT_RECORD: u8 = 3;

#[derive(Serialize, Deserialize)]
pub enum Envelope {
    ToHome(ToHome),
    Response(CallId, Result<Option<Box<Admission>>>),
    Batch(SiteId, Box<Batch>),
    BetweenSites {
        to: SiteId,
        from: SiteId,
        news: SiteNews,
    },
    Inspection(Box<Inspection>),
    /// From the home: an internal error has ended the site's federation.
    Failed(SiteId, Exception),
}

/// What tools ask, on its way between nodes.
#[derive(Serialize, Deserialize)]
pub enum Inspection {
    Inquire(CallId, Inquiry),
    Found(CallId, Result<Finding>),
    Ask { survey: SurveyId, site: SiteId, whom: Option<Vec<Peer>>, question: Question },
    Answered { survey: SurveyId, site: SiteId, view: SiteView },
}

impl From<Inspection> for Envelope {
    fn from(message: Inspection) -> Self {
        Self::Inspection(Box::new(message))
    }
}

#[derive(Serialize, Deserialize)]
pub enum ToHome {
    Create { call: CallId, charter: Box<Charter>, save_directory: Text, empty_timeout: Duration },
    Destroy { call: CallId, federation: Text },
    Join { call: CallId, federation: Text, application: Application, card: Card, host: Text },
    FromSite(SiteId, SiteReport),
}

#[derive(Serialize, Deserialize)]
pub enum SiteReport {
    Submit(Vec<(Peer, Submission)>),
    Lose(Peer),
    /// The member cannot stay, for this reason.
    Expel(Peer, String),
    /// The site has written this many batches to its members.
    Applied(u64),
    /// For a site whose member has begun to regulate. They were read after the others were told of that.
    Positions {
        for_site: SiteId,
        positions: Vec<Mirror>,
    },
    /// Nobody on the site has any more use for the seat of a departed member.
    SeatFreed(Peer),
    Tapped(TapId, Tapped),
    /// An internal error has ended the site.
    Failed(Exception),
}

/// What other hosts need to know of a federate to send to it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Card {
    pub backlog_limit: u64,
    pub best_effort_limit: u64,
    pub direct: Option<DirectAddress>,
}

#[derive(Serialize, Deserialize)]
pub struct Admission {
    pub site: SiteId,
    pub peer: Peer,
    pub welcome: Welcome,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Arrival {
    pub peer: Peer,
    pub site: SiteId,
    pub node: NodeId,
    pub card: Card,
    /// The join that it came by, on its own node.
    pub call: CallId,
}

/// One notice for several readers, each with its place in the log and the data that it must wait for.
#[derive(Serialize, Deserialize)]
pub struct SharedNotice {
    pub notice: Notice,
    pub readers: Vec<(Peer, u64, Vec<LaneCount>)>,
}

/// A stretch of the log, as one site gets it. The site acts on the fields in this order.
#[derive(Default, Serialize, Deserialize)]
pub struct Batch {
    /// In a site's first batch: whether the federation's times are of the stock class.
    pub is_stock: bool,
    pub arrivals: Vec<Arrival>,
    pub departures: Vec<Peer>,
    /// Those who have been put out on a silent host. Nobody waits any longer for what they have sent.
    pub ended: Vec<Peer>,
    pub roles: Vec<Roles>,
    /// Set when results of earlier reductions are void: the members or regulators have changed, or a restore has
    /// changed their times. It numbers the new view.
    pub view: Option<u64>,
    pub is_restore: bool,
    pub mirrors: Vec<Mirror>,
    pub notices: Vec<SharedNotice>,
    /// The sites that need this one's positions.
    pub positions_for: Vec<SiteId>,
    pub replies: Vec<(Peer, Entry)>,
    /// How far the log has got, and how many requests of each federate it has dealt with.
    pub position: u64,
    pub served: Vec<(Peer, u64)>,
    /// Set if the home wants to hear when this has been written. It counts the batches of which it does.
    pub number: Option<u64>,
}

impl Batch {
    /// Whether it has anything that a reply to another site may wait for.
    pub fn has_news(&self) -> bool {
        self.view.is_some() || !self.notices.is_empty() || !self.ended.is_empty()
    }

    /// What is told to everybody crosses the network once for each site.
    pub fn add(&mut self, reader: Peer, Entry { position, after, notice }: Entry) {
        match self.notices.last_mut() {
            Some(last) if last.notice == notice => last.readers.push((reader, position, after)),
            _ => self.notices.push(SharedNotice { notice, readers: vec![(reader, position, after)] }),
        }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Roles {
    pub peer: Peer,
    pub regulating: bool,
    pub constrained: bool,
}

/// A copy of a federate's position register.
#[derive(Clone, Serialize, Deserialize)]
pub struct Mirror {
    pub peer: Peer,
    pub version: u64,
    pub words: Vec<u64>,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum SiteNews {
    /// The last of a departed member's records has been passed on.
    End(Peer),
    /// What the site has added to each of these members' backlogs.
    Backlogs(Vec<(Peer, u64)>),
    /// A receiver here has dealt with so many bytes of a sender's there.
    Released {
        sender: Peer,
        receiver: Peer,
        bytes: u64,
    },
    /// The share of a sender that is leaving. Its site may end, so the receiver's counts that from now on.
    LastShare {
        sender: Peer,
        receiver: Peer,
        bytes: u64,
    },
    Positions(Vec<Mirror>),
    Reduction(Message<Tally<Bounds>>),
    /// For a site that has begun to regulate in this view: all that was sent to it without being counted has come.
    Counting(u64),
    /// For a site with no regulator: the result of a reduction in this view.
    Result(u64, Bounds),
}

/// What the reduction between sites reduces. A node can compare only stock times, so those of a user's class are
/// gathered and left to the federates.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bounds {
    pub is_stock: bool,
    /// Those that hold whatever happens, each with its site, so that a site can leave out its own.
    pub unconditional: Vec<(SiteId, EncodedBound)>,
    /// Those of a snapshot in which conditional bounds count. Only their least, over all sites, means anything.
    pub counted: Vec<(SiteId, EncodedBound)>,
}

impl Least for Bounds {
    fn lower(&mut self, other: &Self) {
        self.is_stock |= other.is_stock;
        self.unconditional.extend(other.unconditional.iter().cloned());
        self.counted.extend(other.counted.iter().cloned());
        self.reduce();
    }
}

impl Bounds {
    /// Of stock times, the least counted bound is enough, and the least unconditional ones of two different sites.
    pub fn reduce(&mut self) {
        if self.is_stock {
            for list in [&mut self.counted, &mut self.unconditional] {
                list.sort_by(|(a_site, a), (b_site, b)| a.compare_stock(b).then(a_site.cmp(b_site)));
            }
            self.counted.truncate(1);
            self.unconditional.dedup_by_key(|(site, _)| *site);
            self.unconditional.truncate(2);
        } else {
            self.counted.sort();
            self.counted.dedup();
            self.unconditional.sort();
            self.unconditional.dedup();
        }
    }

    pub fn rest_on(&self, site: SiteId) -> bool {
        self.unconditional.iter().chain(&self.counted).any(|(other, _)| *other == site)
    }
}

#[derive(Clone, Copy, Default)]
pub enum RecordKind {
    #[default]
    Plain,
    /// A time-stamped one, with its colour. That is of view 0 if the reduction does not count it.
    Counted(Round),
    /// It may come late, so it says in which view it was sent.
    BestEffort { view: u64 },
}

/// The header of a record that is relayed: one copy for all its receivers on a site.
#[derive(Default)]
pub struct Relayed {
    pub site: SiteId,
    pub sender: Peer,
    pub receivers: Vec<Peer>,
    pub kind: RecordKind,
}

impl Relayed {
    pub fn write(site: SiteId, sender: Peer, receivers: &[Peer], kind: RecordKind, out: &mut Vec<u8>) {
        let (first, last): (_, &[u64]) = match kind {
            RecordKind::Plain => (RECORD, &[]),
            RecordKind::Counted(Round { view, number }) => (COUNTED_RECORD, &[view, number]),
            RecordKind::BestEffort { view } => (BEST_EFFORT_RECORD, &[view]),
        };
        out.push(first);
        let mut put = |number| super::compact::put_number(out, number);
        [site, sender.0, receivers.len() as u64].into_iter().for_each(&mut put);
        receivers.iter().for_each(|peer| put(peer.0));
        last.iter().copied().for_each(put);
    }

    pub fn sender_of(message: &[u8]) -> Option<Peer> {
        let mut rest = message.get(1..)?;
        super::compact::take_number(&mut rest)?;
        super::compact::take_number(&mut rest).map(Peer)
    }

    /// Reads a header into `self`, and returns the compact record that follows it.
    pub fn read<'a>(&mut self, message: &'a [u8]) -> Option<&'a [u8]> {
        let (&first, mut rest) = message.split_first()?;
        let mut number = || super::compact::take_number(&mut rest);
        (self.site, self.sender) = (number()?, Peer(number()?));
        self.receivers.clear();
        for _ in 0..number()? {
            self.receivers.push(Peer(number()?));
        }
        self.kind = match first {
            COUNTED_RECORD => RecordKind::Counted(Round { view: number()?, number: number()? }),
            BEST_EFFORT_RECORD => RecordKind::BestEffort { view: number()? },
            _ => RecordKind::Plain,
        };
        Some(rest)
    }
}
