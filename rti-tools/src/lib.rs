//! What the commands share. A command other than `tactus` keeps its arguments here, for [`manual`] to describe.

pub mod certificates;
pub mod check;
pub mod doctor;
pub mod inspect;
pub mod manual;
pub mod rtidump;
pub mod rtiexec;
pub mod run;
pub mod web;
