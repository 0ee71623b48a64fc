//! Numbers that nobody can guess, for keys and names.

use crate::cancellation::Uncancellable;

pub fn random_number() -> u64 {
    let (_uncancellable, mut bytes) = (Uncancellable::begin(), [0; 8]);
    getrandom::getrandom(&mut bytes).expect("the system gives random numbers");
    u64::from_le_bytes(bytes)
}
