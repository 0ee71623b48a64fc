//! One cause of waiting.

use rti_core::FederateHandle;
use serde_json::{Value, json};

use crate::inspect::snapshot::Federate;

pub struct Reason {
    pub kind: &'static str,
    pub waiting: Vec<FederateHandle>,
    pub culprits: Vec<FederateHandle>,
    /// Who waits, why, and what would free them.
    pub sentences: Vec<String>,
}

impl Reason {
    pub fn new(kind: &'static str, waiting: &[&Federate], culprits: &[&Federate], sentences: Vec<String>) -> Self {
        let [waiting, culprits] = [waiting, culprits].map(|some| some.iter().map(|one| one.handle()).collect());
        Self { kind, waiting, culprits, sentences }
    }

    pub fn to_json(&self) -> Value {
        json!({"kind": self.kind, "waiting": self.waiting, "culprits": self.culprits, "sentences": self.sentences})
    }
}
