//! The one table of RID parameters. To add one, add its row here and its field to [`Settings`].

use std::ops::Not;

use super::Settings;
use super::values::*;

/// Checks a value and stores it.
pub(super) type Setter = fn(&mut Settings, &str) -> Value<()>;

/// A parameter that a RID file may hold.
#[derive(Debug)]
pub struct RidParameter {
    /// The dotted path of its section under `RTI`. A part in angle brackets stands for any name.
    pub section: &'static str,
    pub name: &'static str,
    /// What it does if it is honoured, else why it does not apply.
    pub note: &'static str,
    pub(super) set: Option<Setter>,
}

/// Every parameter of Tactus and of RTI-NG, each honoured or known not to apply.
pub static RID_PARAMETERS: &[RidParameter] = &[
    // Our own
    honoured(
        TACTUS,
        "Transport",
        "`auto`: shared memory within a host, and RDMA or TCP between hosts; `shm`: no RDMA; \
         `tcp`, `rdma`: only that, even within a host",
        |s, v| set(&mut s.transport, transport(v)),
    ),
    honoured(TACTUS, "Domain", "names a separate node; `TACTUS_DOMAIN` overrides it", |s, v| {
        set(&mut s.domain, text(v).map(Some))
    }),
    honoured(TACTUS, "BacklogLimitInBytes", "what may wait for one receiver before senders wait", |s, v| {
        set(&mut s.backlog_limit, bytes(v))
    }),
    honoured(TACTUS, "BacklogTimeoutInSeconds", "how long a sender waits for room before it throws", |s, v| {
        set(&mut s.backlog_timeout, seconds(v))
    }),
    honoured(TACTUS, "TimeManagedDdm", "regions follow logical time", |s, v| set(&mut s.time_managed_ddm, switch(v))),
    honoured(
        TACTUS,
        "CallsInCallbacks",
        "lets a callback call every service but `tick`, as CERTI's dialect always does. RTI-NG allows only look-ups there",
        |s, v| set(&mut s.calls_in_callbacks, switch(v)),
    ),
    honoured(
        TACTUS,
        "EmptyFederationTimeoutInSeconds",
        "how long a federation whose members have all resigned outlives the last process that used its node",
        |s, v| set(&mut s.empty_federation_timeout, seconds(v)),
    ),
    honoured(TACTUS, "HostTimeoutInSeconds", "how long a host may be silent", |s, v| {
        set(&mut s.host_timeout, positive_seconds(v))
    }),
    honoured(
        TACTUS,
        "Lanes",
        "how data reaches other hosts: `auto`, `direct` or `relayed`, which TLS always is",
        |s, v| set(&mut s.lanes, lanes(v)),
    ),
    honoured(TACTUS, "Compression", "`lz4` or `none`, for what goes between nodes", |s, v| {
        set(&mut s.compression, is_lz4(v))
    }),
    honoured(TACTUS, "UdpDestinations", "further addresses to try for UDP", |s, v| {
        set(&mut s.udp_destinations, endpoints(v))
    }),
    honoured(TACTUS, "ObserverPlugIn", "a library that is shown every call and callback", |s, v| {
        set(&mut s.observer_plug_in.path, path(v))
    }),
    honoured(TACTUS, "ObserverOptions", "text for that library", |s, v| {
        set(&mut s.observer_plug_in.options, text(v).map(Some))
    }),
    honoured(TACTUS, "FilterPlugIn", "a library that encodes and decodes values", |s, v| {
        set(&mut s.filter_plug_in.path, path(v))
    }),
    honoured(TACTUS, "FilterOptions", "text for that library", |s, v| {
        set(&mut s.filter_plug_in.options, text(v).map(Some))
    }),
    honoured(TACTUS, "DdmPlugIn", "a library that finds regions by place", |s, v| {
        set(&mut s.ddm_plug_in.path, path(v))
    }),
    honoured(TACTUS, "DdmOptions", "text for that library", |s, v| set(&mut s.ddm_plug_in.options, text(v).map(Some))),
    honoured(TACTUS, "TransportPlugIn", "a library that takes the place of TCP between nodes", |s, v| {
        set(&mut s.transport_plug_in.path, path(v))
    }),
    honoured(TACTUS, "TransportOptions", "text for that library", |s, v| {
        set(&mut s.transport_plug_in.options, text(v).map(Some))
    }),
    honoured(TLS, "Authority", "the certificate that signs those of all hosts", |s, v| {
        set(&mut s.tls_authority, path(v))
    }),
    honoured(TLS, "Certificate", "this host's certificate", |s, v| set(&mut s.tls_certificate, path(v))),
    honoured(TLS, "Key", "this host's private key", |s, v| set(&mut s.tls_key, path(v))),
    honoured(RDMA, "Device", "the RDMA device to use", |s, v| set(&mut s.rdma_device, text(v).map(Some))),
    honoured(RDMA, "Port", "the device's port", |s, v| set(&mut s.rdma_port, device_port(v).map(Some))),
    honoured(RDMA, "GidIndex", "which of the port's addresses", |s, v| set(&mut s.rdma_gid_index, octet(v).map(Some))),
    // The process
    inapplicable(PROCESS, "RTIMode", ALL_SERVICES),
    honoured(RTI_EXECUTIVE, "RtiExecutiveEndpoint", "where rtiexec listens", |s, v| {
        set(&mut s.executive_endpoint, endpoint(v).map(Some))
    }),
    honoured(
        RTI_EXECUTIVE,
        "RtiExecutiveMulticastDiscoveryEndpoint",
        "where to ask for rtiexec, if no endpoint is given",
        |s, v| set(&mut s.discovery_endpoint, group_endpoint(v).map(Some)),
    ),
    honoured(
        RTI_EXECUTIVE,
        "NumberOfAttemptsToFindRtiExecutive",
        "times the pause, how long rtiexec is sought",
        |s, v| set(&mut s.executive_attempts, count(v)),
    ),
    honoured(RTI_EXECUTIVE, "TimeToWaitAfterEachAttemptInSeconds", "the pause that each attempt stands for", |s, v| {
        set(&mut s.executive_pause, seconds(v))
    }),
    honoured(
        PROCESS_NETWORK,
        "FederateEndpoint",
        "where this host listens for others; `RTI_FEDERATE_ENDPOINT` overrides it",
        |s, v| set(&mut s.federate_endpoint, own_endpoint(v).map(Some)),
    ),
    inapplicable(PROCESS_MULTICAST, "PerformCrcChecking", "UDP has its own checksum"),
    honoured(PROCESS_MULTICAST, "Interface", "the interface for multicast data", |s, v| {
        set(&mut s.multicast.interface, text(v).map(Some))
    }),
    honoured(FRAGMENTATION, "FragmentSize", "the largest UDP payload", |s, v| {
        set(&mut s.fragment_size, count(v).map(|size| size as usize))
    }),
    honoured(
        FRAGMENTATION,
        "ReassemblyTimerIntervalInSeconds",
        "times MaxTimeouts, how long fragments are kept",
        |s, v| set(&mut s.reassembly_interval, positive_seconds(v)),
    ),
    honoured(FRAGMENTATION, "MaxTimeouts", "for how many intervals fragments are kept", |s, v| {
        set(&mut s.reassembly_timeouts, count(v))
    }),
    inapplicable(PROCESS_MODEL, "StrategyToUse", "no service waits for another federate to tick"),
    honoured(SCHEDULER, "SingleCallbackPerTick", "a plain tick gives one callback", |s, v| {
        set(&mut s.single_callback_per_tick, switch(v))
    }),
    inapplicable(INTERCEPTS, "Active", NO_INTERCEPTS),
    inapplicable(INTERCEPTS, "Inactive", NO_INTERCEPTS),
    // The executive
    inapplicable(FEDEX, "FederationExecutiveEndpoint", NO_FEDEX),
    inapplicable(FEDEX, "FilenameOfFederationExecutiveExecutable", NO_FEDEX),
    inapplicable(FEDEX, "TimeToWaitBeforeCommunicatingWithFederationExecutiveInSeconds", NO_FEDEX),
    inapplicable(FEDEX, "NumberOfAttemptsToFindFederationExecutive", NO_FEDEX),
    inapplicable(FEDEX, "TimeToWaitAfterEachAttemptInSeconds", NO_FEDEX),
    inapplicable(FEDEX, "FilenameToRedirectStdout", NO_FEDEX),
    inapplicable(FEDEX, "FilenameToRedirectStderr", NO_FEDEX),
    honoured(FEDEX, "DirectoryForSaveAndRestoreFiles", "where saves go", |s, v| set(&mut s.save_directory, path(v))),
    inapplicable(FEDEX, "IgnoreRidInconsistenciesOnRestore", "a restore does not compare RID files"),
    inapplicable(FEDEX, "TimeoutForSerializationLockInSeconds", "no lock spans processes"),
    inapplicable(FEDERATION, "TimeIntervalToCheckForUnresponsiveFederationInSeconds", NO_PINGS),
    inapplicable(FEDERATION, "TimeToWaitBeforeDeclaringFederationDeadInSeconds", NO_PINGS),
    // The network
    inapplicable(INTERCONNECT, "StrategyToUse", "Tactus.Lanes chooses the way between hosts"),
    inapplicable(INTERCONNECT, "PingIntervalInSeconds", NO_PINGS),
    inapplicable(NETWORK, "FilterDuplicateUpdates", "repeats are always dropped"),
    inapplicable(UDP, "MaxTimeBeforeSendInSeconds", NO_DELAY),
    inapplicable(UDP, "MaxBytesBeforeSend", NO_DELAY),
    inapplicable(TCP, "MaxTimeBeforeSendInSeconds", NO_DELAY),
    inapplicable(TCP, "MaxBytesBeforeSend", NO_DELAY),
    honoured(MULTICAST, "PortNumber", "the port of every group", |s, v| set(&mut s.multicast.port, chosen_port(v))),
    honoured(MULTICAST, "BaseAddress", "the first group; turns multicast on", |s, v| {
        set(&mut s.multicast.base_address, group(v).map(Some))
    }),
    honoured(MULTICAST, "MaxAddress", "the last group", |s, v| set(&mut s.multicast.max_address, group(v))),
    honoured(MULTICAST, "TimeToLive", "how far multicast goes", |s, v| set(&mut s.multicast.time_to_live, octet(v))),
    inapplicable(MULTICAST, "SocketSendBufferSize", LARGE_BUFFERS),
    inapplicable(MULTICAST, "SocketReceiveBufferSize", LARGE_BUFFERS),
    inapplicable(SIZES, "NumberOfBitsForFederateHandles", HANDLES),
    inapplicable(SIZES, "BehaviorWhenMaxObjectHandlesExceeded", HANDLES),
    // Advisories, as v4 spells them
    honoured(ADVISORIES, "ClassRelevanceAdvisorySwitchDefault", SWITCH, |s, v| set(&mut s.class_relevance, switch(v))),
    honoured(ADVISORIES, "InteractionRelevanceAdvisorySwitchDefault", SWITCH, |s, v| {
        set(&mut s.interaction_relevance, switch(v))
    }),
    honoured(ADVISORIES, "AttributeRelevanceAdvisorySwitchDefault", SWITCH, |s, v| {
        set(&mut s.attribute_relevance, switch(v))
    }),
    honoured(ADVISORIES, "AttributeScopeAdvisorySwitchDefault", SWITCH, |s, v| set(&mut s.attribute_scope, switch(v))),
    inapplicable(ADVISORIES, "RelevanceAdvisoryInteractionClassHeartbeatInSeconds", NO_HEARTBEAT),
    inapplicable(ADVISORIES, "RelevanceAdvisoryObjectClassHeartbeatInSeconds", NO_HEARTBEAT),
    inapplicable(ADVISORIES, "RelevanceAdvisoryAttributeInstanceHeartbeatInSeconds", NO_HEARTBEAT),
    inapplicable(ADVISORIES, "RelevanceAdvisoryInteractionClassTimeoutInSeconds", NO_HEARTBEAT),
    inapplicable(ADVISORIES, "RelevanceAdvisoryObjectClassTimeoutInSeconds", NO_HEARTBEAT),
    inapplicable(ADVISORIES, "RelevanceAdvisoryAttributeInstanceTimeoutInSeconds", NO_HEARTBEAT),
    inapplicable(ADVISORIES, "ProvideAttributeValueUpdateDelayTimeInSeconds", NO_DELAY),
    // Advisories, as v6 spells them
    honoured(ADVISORIES, "ClassRelevanceAdvisories", ADVISORY, |s, v| {
        set(&mut s.disabled.class_relevance, switch(v).map(Not::not))
    }),
    honoured(ADVISORIES, "InteractionRelevanceAdvisories", ADVISORY, |s, v| {
        set(&mut s.disabled.interaction_relevance, switch(v).map(Not::not))
    }),
    honoured(ADVISORIES, "AttributeRelevanceAdvisories", ADVISORY, |s, v| {
        set(&mut s.disabled.attribute_relevance, switch(v).map(Not::not))
    }),
    honoured(ADVISORIES, "AttributeScopeAdvisories", ADVISORY, |s, v| {
        set(&mut s.disabled.attribute_scope, switch(v).map(Not::not))
    }),
    honoured(CLASS, "AdvisorySwitchDefault", SWITCH, |s, v| set(&mut s.class_relevance, switch(v))),
    honoured(INTERACTION, "AdvisorySwitchDefault", SWITCH, |s, v| set(&mut s.interaction_relevance, switch(v))),
    honoured(ATTRIBUTE, "AdvisorySwitchDefault", SWITCH, |s, v| set(&mut s.attribute_relevance, switch(v))),
    honoured(SCOPE, "AdvisorySwitchDefault", SWITCH, |s, v| set(&mut s.attribute_scope, switch(v))),
    inapplicable(CLASS, "HeartbeatInSeconds", NO_HEARTBEAT),
    inapplicable(CLASS, "TimeoutInSeconds", NO_HEARTBEAT),
    inapplicable(INTERACTION, "HeartbeatInSeconds", NO_HEARTBEAT),
    inapplicable(INTERACTION, "TimeoutInSeconds", NO_HEARTBEAT),
    inapplicable(ATTRIBUTE, "HeartbeatInSeconds", NO_HEARTBEAT),
    inapplicable(ATTRIBUTE, "TimeoutInSeconds", NO_HEARTBEAT),
    inapplicable(CLASS, "TransportMechanism", ONE_CARRIER),
    inapplicable(INTERACTION, "TransportMechanism", ONE_CARRIER),
    inapplicable(ATTRIBUTE, "TransportMechanism", ONE_CARRIER),
    inapplicable(SCOPE, "TransportMechanism", ONE_CARRIER),
    inapplicable(PROVIDE, "TransportMechanism", ONE_CARRIER),
    inapplicable(DELETE, "TransportMechanism", ONE_CARRIER),
    inapplicable(RETRACT, "TransportMechanism", ONE_CARRIER),
    inapplicable(SCOPE, "LazyObjectDiscovery", "discovery always comes before an update"),
    inapplicable(PROVIDE, "DelayTimeInSeconds", NO_DELAY),
    // Time
    honoured(TIME, "TimeToWaitForLbtsCalculationsBeforeErrorInSeconds", "how long a stall goes unreported", |s, v| {
        set(&mut s.lbts_warning, positive_seconds(v))
    }),
    inapplicable(TIME, "TimeToWaitInBetweenLbtsCalculationsInSeconds", NO_ROUNDS),
    inapplicable(TIME, "ForceContinue", NO_ROUNDS),
    inapplicable(TIME, "AutoWhackStrikes", "a dead federate is resigned at once, and a slow one stays"),
    inapplicable(RETRACTION_V4, "MinimumCacheSizeBeforePerformingPurge", NO_CACHE),
    inapplicable(RETRACTION_V4, "NumberOfEventRetractionHandlesToCreateBeforeStartingNewPurgeCycle", NO_CACHE),
    inapplicable(RETRACTION_V6, "MinimumCacheSizeBeforePerformingPurge", NO_CACHE),
    inapplicable(RETRACTION_V6, "NumberOfEventRetractionHandlesToCreateBeforeStartingNewPurgeCycle", NO_CACHE),
    // Data distribution
    inapplicable(DDM, "StrategyToUse", NO_CHANNELS),
    inapplicable(DDM, "ReceiverSideFiltering", NO_CHANNELS),
    inapplicable(DDM, "MaxNumberOfRegions", "no room is set aside for regions"),
    honoured(DDM_OPTIONS, "BestEffortChannelType", "whether best effort may go by UDP", |s, v| {
        set(&mut s.best_effort_udp, is_udp(v))
    }),
    inapplicable(DDM_OPTIONS, "ReliableChannelType", NO_CHANNELS),
    inapplicable(DDM_OPTIONS, "RestrictPublicationRegions", NO_CHANNELS),
    inapplicable(GRID, "MaxNumberOfDataChannelsToUse", NO_CHANNELS),
    inapplicable(GRID, "NumPartitionsPerDimension", NO_CHANNELS),
    inapplicable(GRID, "PrintMulticastChannelMapping", NO_CHANNELS),
    inapplicable(GRID, "DisableTCPCommunication", NO_CHANNELS),
    inapplicable(GRID, "DelayTCPchannelCreation", NO_CHANNELS),
    inapplicable(GRID_AXIS, "NumPartitions", NO_CHANNELS),
    inapplicable(USER_DDM, "InitializationOptions", NO_CHANNELS),
    inapplicable(USER_DDM, "MaxNumberOfDataChannelsToUse", NO_CHANNELS),
    inapplicable(MC02, "PrintMulticastChannelMapping", NO_CHANNELS),
    inapplicable(MC02, "FilenameForMulticastChannelMapping", NO_CHANNELS),
    inapplicable(MC02, "MaxNumberOfDataChannelsToUse", NO_CHANNELS),
    inapplicable(MC02, "NumberOfSubspacePartitions", NO_CHANNELS),
    inapplicable(SUBSPACES, "default", NO_CHANNELS),
    inapplicable(SUBSPACE, "dimension1", NO_CHANNELS),
    inapplicable(SUBSPACE, "dimension2", NO_CHANNELS),
    inapplicable(SUBSPACE_BUNDLING, "MaxTimeBeforeSendInSeconds", NO_DELAY),
    inapplicable(SUBSPACE_BUNDLING, "MaxBytesBeforeSend", NO_DELAY),
    // The MOM
    honoured(MOM, "MomServiceAvailable", "whether there is a MOM", |s, v| set(&mut s.mom_available, switch(v))),
    inapplicable(MOM, "MomTickingIntervalInSeconds", "the MOM answers as it is asked"),
    honoured(MOM, "ExceptionLoggingFilePrefix", "starts the log's name", |s, v| {
        set(&mut s.exception_log_prefix, text(v))
    }),
    honoured(MOM, "EnableServiceReporting", "reports services from the start", |s, v| {
        set(&mut s.service_reporting, switch(v))
    }),
    // Connectionless mode
    inapplicable(CONNECTIONLESS, "FederationAdminMulticastAddress", ALL_SERVICES),
    inapplicable(CONNECTIONLESS, "FederateHeartbeatInSeconds", ALL_SERVICES),
    inapplicable(CONNECTIONLESS, "FederateTimeoutInSeconds", ALL_SERVICES),
];

// Sections
pub(super) const TACTUS: &str = "Tactus";
const TLS: &str = "Tactus.Tls";
const RDMA: &str = "Tactus.Rdma";
const PROCESS: &str = "ProcessSection";
const RTI_EXECUTIVE: &str = "ProcessSection.RtiExecutive";
const PROCESS_NETWORK: &str = "ProcessSection.Networking";
const PROCESS_MULTICAST: &str = "ProcessSection.Networking.MulticastOptions";
const FRAGMENTATION: &str = "ProcessSection.Networking.MulticastOptions.Fragmentation";
const PROCESS_MODEL: &str = "ProcessSection.ProcessModel";
const SCHEDULER: &str = "ProcessSection.Scheduler";
const INTERCEPTS: &str = "ProcessSection.InterceptSection.AmbassadorIntercepts";
const FEDERATION: &str = "FederationSection";
const FEDEX: &str = "FederationSection.FederationExecutive";
const INTERCONNECT: &str = "FederationSection.FederationInterconnect";
const NETWORK: &str = "FederationSection.Networking";
const UDP: &str = "FederationSection.Networking.BundlingOptions.UDP";
const TCP: &str = "FederationSection.Networking.BundlingOptions.TCP";
const MULTICAST: &str = "FederationSection.Networking.MulticastOptions";
const SIZES: &str = "FederationSection.InternalSizes";
const ADVISORIES: &str = "FederationSection.Advisories";
const CLASS: &str = "FederationSection.Advisories.ClassRelevanceAdvisories";
const INTERACTION: &str = "FederationSection.Advisories.InteractionRelevanceAdvisories";
const ATTRIBUTE: &str = "FederationSection.Advisories.AttributeRelevanceAdvisories";
const SCOPE: &str = "FederationSection.Advisories.AttributeScopeAdvisories";
const PROVIDE: &str = "FederationSection.Advisories.ProvideAttributeValueUpdate";
const DELETE: &str = "FederationSection.Advisories.DeleteObjectInstance";
const RETRACT: &str = "FederationSection.Advisories.Retract";
const TIME: &str = "FederationSection.TimeManagement";
const RETRACTION_V4: &str = "FederationSection.FederateSection.EventRetractionHandleCacheOptions";
const RETRACTION_V6: &str = "FederationSection.TimeManagement.EventRetractionHandleCacheOptions";
const DDM: &str = "FederationSection.DataDistribution";
const DDM_OPTIONS: &str = "FederationSection.DataDistribution.Options";
const GRID: &str = "FederationSection.DataDistribution.Options.StaticGridPartitionedStrategyOptions";
const GRID_AXIS: &str = "FederationSection.DataDistribution.Options.StaticGridPartitionedStrategyOptions.\
    SpaceOptions.<space>.DimensionOptions.<dimension>";
const USER_DDM: &str = "FederationSection.DataDistribution.Options.UserDefinedOptions";
const MC02: &str = "FederationSection.DataDistribution.Options.MC02StrategyOptions";
const SUBSPACES: &str = "FederationSection.DataDistribution.Options.MC02StrategyOptions.NumberOfSubspacePartitions";
const SUBSPACE: &str =
    "FederationSection.DataDistribution.Options.MC02StrategyOptions.NumberOfSubspacePartitions.<n>.<name>";
const SUBSPACE_BUNDLING: &str =
    "FederationSection.DataDistribution.Options.MC02StrategyOptions.NumberOfSubspacePartitions.<n>.BundlingOptions";
const MOM: &str = "FederationSection.MOM";
const CONNECTIONLESS: &str = "FederationSection.Connectionless";

// Notes that several rows share
const SWITCH: &str = "the switch's initial state";
const ADVISORY: &str = "if disabled, the switch starts off";
const LARGE_BUFFERS: &str = "sockets ask for 4 MiB, which the system may limit";
const NO_FEDEX: &str = "there is no fedex process";
const NO_PINGS: &str = "a node sees a local death at once, and Tactus.HostTimeoutInSeconds covers other hosts";
const NO_DELAY: &str = "no message is held back";
const NO_HEARTBEAT: &str = "advisories follow from each change of subscription";
const ONE_CARRIER: &str = "control messages are always reliable";
const NO_ROUNDS: &str = "LBTS follows from bounds that federates publish";
const NO_CACHE: &str = "retraction handles are not cached";
const NO_CHANNELS: &str = "regions are matched exactly, not mapped to channels";
const HANDLES: &str = "the RTI lays out its own handles";
const ALL_SERVICES: &str = "there is no connectionless mode";
const NO_INTERCEPTS: &str = "RTI-NG's interceptors cannot be loaded";

const fn honoured(section: &'static str, name: &'static str, effect: &'static str, set: Setter) -> RidParameter {
    RidParameter { section, name, note: effect, set: Some(set) }
}

const fn inapplicable(section: &'static str, name: &'static str, reason: &'static str) -> RidParameter {
    RidParameter { section, name, note: reason, set: None }
}

fn set<T>(field: &mut T, value: Value<T>) -> Value<()> {
    value.map(|value| *field = value)
}
