//! Bytes between peers, with no knowledge of HLA.

pub mod direct;
pub mod local_socket;
pub mod mesh;

pub fn random_number() -> u64 {
    std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), std::process::id())
}
