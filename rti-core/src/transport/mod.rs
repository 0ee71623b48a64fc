//! Bytes between peers, with no knowledge of HLA.

pub mod direct;
pub mod local_socket;
pub mod mesh;
