//! What nodes do for federations, on one host or on many.
//!
//! A federation has one *home*, the node with its executive, and a *site* on each node where it has members.
//! [`Federations`] holds one node's homes and sites. It reaches other nodes through a [`Host`], and each site reaches
//! its members through a [`Board`](board::Board). [`RemoteLanes`] is a federate's own part in crossing hosts.
//!
//! Nothing here knows how nodes find and admit each other, so a home need not be on the hub of its mesh.

pub mod board;
mod clients;
mod federations;
mod guarded;
mod home;
mod homes;
mod host;
mod remote_lanes;
mod router;
mod site;
mod sites;
mod surveys;
mod taps;
mod work;

pub use self::federations::Federations;
pub use self::host::{Address, Carriers, ClientId, Host, Job, MeshId, OWN, Output, Reply, Step};
pub use self::remote_lanes::{RemoteLanes, Ways};
pub use self::work::{Done, HomeId, JobResult, Work};
