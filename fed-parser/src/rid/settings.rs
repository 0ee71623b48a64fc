//! The settings that a RID file can change.

use std::path::PathBuf;
use std::time::Duration;

use serde::Serialize;

/// What carries data between federates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Transport {
    /// The best that each peer allows.
    #[default]
    Auto,
    Shm,
    Tcp,
    Rdma,
}

/// The settings in force for a process, a federation or a federate.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Settings {
    pub transport: Transport,
    /// Names a node apart from the user's default one. This is any text that the user wrote.
    pub domain: Option<String>,
    /// How many bytes may wait for one receiver.
    pub backlog_limit: u64,
    /// How long a sender waits for room in a full backlog.
    pub backlog_timeout: Duration,
    /// Whether changes to regions take effect in logical time.
    pub time_managed_ddm: bool,
    /// Whether a plain `tick` gives at most one callback.
    pub single_callback_per_tick: bool,
    /// The initial state of the class relevance advisory switch.
    pub class_relevance: bool,
    /// The initial state of the interaction relevance advisory switch.
    pub interaction_relevance: bool,
    /// The initial state of the attribute relevance advisory switch.
    pub attribute_relevance: bool,
    /// The initial state of the attribute scope advisory switch.
    pub attribute_scope: bool,
    /// How long LBTS may stall before that is reported.
    pub lbts_warning: Duration,
    pub save_directory: Option<PathBuf>,
    pub mom_available: bool,
    pub exception_log_prefix: String,
    /// Whether the MOM reports service calls from the start.
    pub service_reporting: bool,
    /// Where `rtiexec` listens, as `host:port`.
    pub executive_endpoint: Option<String>,
    #[serde(skip)]
    pub(super) disabled: DisabledAdvisories,
}

/// The advisories that a v6 file disables as a whole, whatever it says of their switches.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct DisabledAdvisories {
    pub class_relevance: bool,
    pub interaction_relevance: bool,
    pub attribute_relevance: bool,
    pub attribute_scope: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            transport: Transport::Auto,
            domain: None,
            backlog_limit: 1 << 30,
            backlog_timeout: Duration::from_secs(30),
            time_managed_ddm: false,
            single_callback_per_tick: false,
            class_relevance: true,
            interaction_relevance: true,
            attribute_relevance: false,
            attribute_scope: false,
            lbts_warning: Duration::from_secs(10),
            save_directory: None,
            mom_available: true,
            exception_log_prefix: "RtiMomExceptionLoggingFile".into(),
            service_reporting: false,
            executive_endpoint: None,
            disabled: DisabledAdvisories::default(),
        }
    }
}

impl Settings {
    /// Turns off the switch of each disabled advisory, once every parameter has been applied.
    pub(super) fn settle(mut self) -> Self {
        let disabled = std::mem::take(&mut self.disabled);
        self.class_relevance &= !disabled.class_relevance;
        self.interaction_relevance &= !disabled.interaction_relevance;
        self.attribute_relevance &= !disabled.attribute_relevance;
        self.attribute_scope &= !disabled.attribute_scope;
        self
    }
}
