//! The standard's services, a module for each of its groups.

mod declaration;
mod distribution;
mod federation;
mod objects;
mod ownership;
mod support;
mod time;
