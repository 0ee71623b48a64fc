//! The latest looks at each federation. Pages and scrapers share them, so more of those cost federates no more.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rti_core::Text;

use crate::inspect::{Result, snapshot::Comparison, target::Inspector};

/// A page asks a second after its last answer.
const FRESH_FOR: Duration = Duration::from_millis(950);
/// Rates over a longer time than this would not be of the present.
const COMPARABLE_FOR: Duration = Duration::from_secs(10);

pub struct Watch {
    pub inspector: Inspector,
    /// Each with the time at which it was complete.
    latest: HashMap<Text, (Instant, Arc<Comparison>)>,
}

impl Watch {
    pub fn new(inspector: Inspector) -> Self {
        Self { inspector, latest: HashMap::new() }
    }

    pub fn federations(&mut self) -> Result<Vec<Text>> {
        let names: Vec<_> = self.inspector.federations()?.into_iter().map(|(name, _)| name).collect();
        self.latest.retain(|name, _| names.contains(name));
        Ok(names)
    }

    /// `None` if the federation has just been destroyed.
    pub fn look(&mut self, name: &Text) -> Result<Option<Arc<Comparison>>> {
        let before = match self.latest.get(name).map(|(at, latest)| (at.elapsed(), latest)) {
            Some((age, latest)) if age < FRESH_FOR => return Ok(Some(latest.clone())),
            Some((age, latest)) if age < COMPARABLE_FOR => Some(latest.now.clone()),
            _ => None,
        };
        let Some(now) = self.inspector.snapshot_if_there(name)? else { return Ok(None) };
        let comparison = Arc::new(Comparison::new(before, Arc::new(now)));
        self.latest.insert(name.clone(), (Instant::now(), comparison.clone()));
        Ok(Some(comparison))
    }

    pub fn all(&mut self) -> Result<Vec<Arc<Comparison>>> {
        self.federations()?.iter().filter_map(|name| self.look(name).transpose()).collect()
    }
}
