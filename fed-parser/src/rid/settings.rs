//! The settings that a RID file can change.

use std::net::Ipv4Addr;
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

/// How data reaches federates on other hosts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Lanes {
    #[default]
    Auto,
    /// From federate to federate.
    Direct,
    /// Through the nodes, with one copy for each host.
    Relayed,
}

/// The groups that carry best-effort data.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MulticastSettings {
    /// The first group. Without it, no data is multicast.
    pub base_address: Option<Ipv4Addr>,
    pub max_address: Ipv4Addr,
    /// `None` leaves the choice to the RTI.
    pub port: Option<u16>,
    pub time_to_live: u8,
    /// An interface's name or IPv4 address.
    pub interface: Option<String>,
}

/// A shared library that extends the RTI.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PlugInSettings {
    pub path: Option<PathBuf>,
    /// Text for the plug-in to read.
    pub options: Option<String>,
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
    /// If not, the limit is lowered to fit the memory that the process may have.
    pub is_backlog_limit_set: bool,
    /// How many bytes of best effort may wait for one receiver, before the oldest is lost.
    pub best_effort_backlog: u64,
    /// How long a sender waits for room in a full backlog.
    pub backlog_timeout: Duration,
    /// Whether changes to regions take effect in logical time.
    pub time_managed_ddm: bool,
    /// Whether a callback may call every service but `tick`, and not only look-ups.
    pub calls_in_callbacks: bool,
    /// How long a federation whose members have all resigned outlives the last process that used its node.
    pub empty_federation_timeout: Duration,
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
    /// The `group:port` on which to ask for `rtiexec`.
    pub discovery_endpoint: Option<String>,
    /// With `executive_pause`, how long `rtiexec` is sought.
    pub executive_attempts: u32,
    pub executive_pause: Duration,
    /// Where this host listens for others, as `host` or `host:port`.
    pub federate_endpoint: Option<String>,
    /// How long a host may be silent before its federates are resigned.
    pub host_timeout: Duration,
    pub lanes: Lanes,
    /// Whether what goes between nodes is compressed with LZ4.
    pub compression: bool,
    /// Whether best-effort data may go by UDP.
    pub best_effort_udp: bool,
    /// Further addresses at which nodes may be reached by UDP, each as `host:port`.
    pub udp_destinations: Vec<String>,
    /// The largest UDP payload.
    pub fragment_size: usize,
    /// With `reassembly_timeouts`, how long the fragments of an incomplete message are kept.
    pub reassembly_interval: Duration,
    pub reassembly_timeouts: u32,
    pub multicast: MulticastSettings,
    /// Setting any of these three turns TLS on, which needs them all.
    pub tls_authority: Option<PathBuf>,
    pub tls_certificate: Option<PathBuf>,
    pub tls_key: Option<PathBuf>,
    /// This and the next two are chosen for each link if they are `None`.
    pub rdma_device: Option<String>,
    pub rdma_port: Option<u8>,
    pub rdma_gid_index: Option<u8>,
    pub observer_plug_in: PlugInSettings,
    pub filter_plug_in: PlugInSettings,
    pub ddm_plug_in: PlugInSettings,
    pub transport_plug_in: PlugInSettings,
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
            is_backlog_limit_set: false,
            best_effort_backlog: 16 << 20,
            backlog_timeout: Duration::from_secs(30),
            time_managed_ddm: false,
            calls_in_callbacks: false,
            empty_federation_timeout: Duration::from_secs(5),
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
            discovery_endpoint: None,
            executive_attempts: 10,
            executive_pause: Duration::from_secs(2),
            federate_endpoint: None,
            host_timeout: Duration::from_secs(30),
            lanes: Lanes::Auto,
            compression: false,
            best_effort_udp: true,
            udp_destinations: Vec::new(),
            // Fits in one packet on any path that can carry IPv6.
            fragment_size: 1200,
            reassembly_interval: Duration::from_secs(1),
            reassembly_timeouts: 3,
            multicast: MulticastSettings {
                base_address: None,
                max_address: Ipv4Addr::new(239, 255, 255, 255),
                port: None,
                time_to_live: 1,
                interface: None,
            },
            tls_authority: None,
            tls_certificate: None,
            tls_key: None,
            rdma_device: None,
            rdma_port: None,
            rdma_gid_index: None,
            observer_plug_in: PlugInSettings::default(),
            filter_plug_in: PlugInSettings::default(),
            ddm_plug_in: PlugInSettings::default(),
            transport_plug_in: PlugInSettings::default(),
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
