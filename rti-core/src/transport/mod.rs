//! Bytes between peers, with no knowledge of HLA.

pub mod local_socket;
pub mod shm;
