//! Those in a federate's own process who are shown its calls and callbacks: the trace, and the observer plug-in.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use fed_parser::Settings;
use tracing::Level;

use super::log::TARGET;
use crate::cancellation::Uncancellable;
use crate::plug_in::{Instance, Observer, Source};
use protocol::model::{FederateHandle, Result, Text};
use protocol::reporting::Report;
use protocol::services::{Call, Kind, Returned};
use protocol::wire::invocation::{Initiator, Invocation, SHORT_VALUE};

#[derive(Clone, Default)]
pub struct Watchers {
    federation: Text,
    federate_type: Option<Text>,
    observer: Option<(Source, Arc<Mutex<Instance<Observer>>>)>,
}

/// Who makes a call.
struct Caller<'a>(&'a Watchers, Option<FederateHandle>);

impl fmt::Display for Caller<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self(Watchers { federation, federate_type: Some(name), .. }, Some(handle)) => {
                write!(f, "{name:?} ({handle}) in {federation:?}")
            }
            _ => f.write_str("an ambassador"),
        }
    }
}

impl Watchers {
    /// Says whose calls come next. An ambassador keeps its observer for as long as the RID file names the same.
    pub fn turn_to(&mut self, federation: &[u8], federate_type: Option<&[u8]>, settings: &Settings) -> Result<()> {
        (self.federation, self.federate_type) = (federation.into(), federate_type.map(Text::from));
        let wanted = Source::of(&settings.observer_plug_in);
        if wanted.as_ref() != self.observer.as_ref().map(|(source, _)| source) {
            self.observer = None;
            if let Some(source) = wanted {
                let instance = Instance::open(&source)?;
                self.observer = Some((source, Arc::new(Mutex::new(instance))));
            }
        }
        Ok(())
    }

    pub fn federate_type(&self) -> Option<&Text> {
        self.federate_type.as_ref()
    }

    pub fn want_all(&self) -> bool {
        self.observer.is_some() || tracing::enabled!(target: TARGET, Level::DEBUG)
    }

    pub fn want_failures(&self) -> bool {
        self.observer.is_some() || tracing::enabled!(target: TARGET, Level::INFO)
    }

    pub fn show(&self, invocation: &Invocation) {
        let _uncancellable = Uncancellable::begin();
        let caller = Caller(self, invocation.federate);
        if invocation.outcome.is_err() || invocation.service.row().kind == Kind::Ambassador {
            tracing::info!(target: TARGET, "{caller} {invocation:.SHORT_VALUE$}");
        } else if tracing::enabled!(target: TARGET, Level::TRACE) {
            tracing::debug!(target: TARGET, "{caller} {invocation}");
        } else {
            tracing::debug!(target: TARGET, "{caller} {invocation:.SHORT_VALUE$}");
        }
        if let Some((_, observer)) = &self.observer {
            let mut observer = observer.lock().unwrap_or_else(PoisonError::into_inner);
            observer.observe(&self.federation, self.federate_type.as_ref(), invocation);
        }
    }

    /// For the services of the ambassador itself.
    pub fn show_call<T: Returned, const N: usize>(
        &self,
        federate: Option<FederateHandle>,
        call: Call<T, N>,
        outcome: &Result<T>,
    ) {
        let outcome = outcome.as_ref().map(T::as_argument);
        let report =
            Report { initiator: Initiator::Federate, service: call.service, arguments: &call.arguments, outcome };
        self.show(&report.for_watchers(federate, None));
    }
}
