//! The lower bound on time stamps, as a reduction over ⟨least bound, sent − received⟩. Nothing here knows of HLA:
//! a bound is anything ordered. There are two levels: the slots of one [`host`], and rounds between [`nodes`].

pub mod host;
pub mod nodes;
pub mod schedule;
