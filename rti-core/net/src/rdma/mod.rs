//! Connections over InfiniBand or RoCE. One is made by TCP, and moves to a queue pair if both ends can reach each other
//! by one.

mod bypass;
mod device;
mod ports;
mod queue_pair;
mod stream;
mod verbs;

pub use self::{bypass::Bypass, device::PortChoice, ports::Ports, stream::WriteCounts};
