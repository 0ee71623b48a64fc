//! The one table of RID parameters. To add one, add its row here and its field to [`Settings`].

use super::Settings;
use super::values::{self, Value};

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

/// The setter of a field, by a function of [`values`].
macro_rules! set {
    ($($field:ident).+, $read:ident) => {
        |settings, text| values::$read(text).map(|value| settings.$($field).+ = value.into())
    };
}

fn set_backlog_limit(settings: &mut Settings, text: &str) -> Value<()> {
    values::bytes(text).map(|bytes| (settings.backlog_limit, settings.is_backlog_limit_set) = (bytes, true))
}

/// Every parameter of Tactus and of RTI-NG, each honoured or known not to apply.
#[rustfmt::skip]
pub static RID_PARAMETERS: &[RidParameter] = &[
    // Our own
    honoured(TACTUS, "Transport", set!(transport, transport),
        "`auto`: shared memory within a host, and RDMA or TCP between hosts; `shm`: no RDMA; \
         `tcp`, `rdma`: only that, even within a host"),
    honoured(TACTUS, "Domain", set!(domain, text), "names a separate node; `TACTUS_DOMAIN` overrides it"),
    honoured(TACTUS, "BacklogLimitInBytes", set_backlog_limit,
        "the memory that may wait for one receiver, and in one sender for all its receivers, before senders wait"),
    honoured(TACTUS, "BestEffortBacklogInBytes", set!(best_effort_backlog, bytes),
        "the best effort that may wait for one receiver before the oldest is lost, at most a sixteenth of the limit above"),
    honoured(TACTUS, "BacklogTimeoutInSeconds", set!(backlog_timeout, seconds),
        "how long a sender waits for room before it throws"),
    honoured(TACTUS, "TimeManagedDdm", set!(time_managed_ddm, switch), "regions follow logical time"),
    honoured(TACTUS, "CallsInCallbacks", set!(calls_in_callbacks, switch),
        "lets a callback call every service but `tick`, as CERTI's dialect always does. \
         RTI-NG allows only look-ups there"),
    honoured(TACTUS, "EmptyFederationTimeoutInSeconds", set!(empty_federation_timeout, seconds),
        "how long a federation whose members have all resigned outlives the last process that used its node"),
    honoured(TACTUS, "HostTimeoutInSeconds", set!(host_timeout, positive_seconds), "how long a host may be silent"),
    honoured(TACTUS, "Lanes", set!(lanes, lanes),
        "how data reaches other hosts: `auto`, `direct` or `relayed`, which TLS always is"),
    honoured(TACTUS, "Compression", set!(compression, is_lz4), "`lz4` or `none`, for what goes between nodes"),
    honoured(TACTUS, "UdpDestinations", set!(udp_destinations, endpoints), "further addresses to try for UDP"),
    honoured(TACTUS, "ObserverPlugIn", set!(observer_plug_in.path, path),
        "a library that is shown every call and callback"),
    honoured(TACTUS, "ObserverOptions", set!(observer_plug_in.options, text), "text for that library"),
    honoured(TACTUS, "FilterPlugIn", set!(filter_plug_in.path, path), "a library that encodes and decodes values"),
    honoured(TACTUS, "FilterOptions", set!(filter_plug_in.options, text), "text for that library"),
    honoured(TACTUS, "DdmPlugIn", set!(ddm_plug_in.path, path), "a library that finds regions by place"),
    honoured(TACTUS, "DdmOptions", set!(ddm_plug_in.options, text), "text for that library"),
    honoured(TACTUS, "TransportPlugIn", set!(transport_plug_in.path, path),
        "a library that takes the place of TCP between nodes"),
    honoured(TACTUS, "TransportOptions", set!(transport_plug_in.options, text), "text for that library"),
    honoured(TLS, "Authority", set!(tls_authority, path), "the certificate that signs those of all hosts"),
    honoured(TLS, "Certificate", set!(tls_certificate, path), "this host's certificate"),
    honoured(TLS, "Key", set!(tls_key, path), "this host's private key"),
    honoured(RDMA, "Device", set!(rdma_device, text), "the RDMA device to use"),
    honoured(RDMA, "Port", set!(rdma_port, device_port), "the device's port"),
    honoured(RDMA, "GidIndex", set!(rdma_gid_index, octet), "which of the port's addresses"),
    // The process
    inapplicable(PROCESS, "RTIMode", ALL_SERVICES),
    honoured(RTI_EXECUTIVE, "RtiExecutiveEndpoint", set!(executive_endpoint, endpoint), "where rtiexec listens"),
    honoured(RTI_EXECUTIVE, "RtiExecutiveMulticastDiscoveryEndpoint", set!(discovery_endpoint, group_endpoint),
        "where to ask for rtiexec, if no endpoint is given"),
    honoured(RTI_EXECUTIVE, "NumberOfAttemptsToFindRtiExecutive", set!(executive_attempts, count),
        "times the pause, how long rtiexec is sought"),
    honoured(RTI_EXECUTIVE, "TimeToWaitAfterEachAttemptInSeconds", set!(executive_pause, seconds),
        "the pause that each attempt stands for"),
    honoured(PROCESS_NETWORK, "FederateEndpoint", set!(federate_endpoint, own_endpoint),
        "where this host listens for others; `RTI_FEDERATE_ENDPOINT` overrides it"),
    inapplicable(PROCESS_MULTICAST, "PerformCrcChecking", "UDP has its own checksum"),
    honoured(PROCESS_MULTICAST, "Interface", set!(multicast.interface, text), "the interface for multicast data"),
    honoured(FRAGMENTATION, "FragmentSize", set!(fragment_size, size), "the largest UDP payload"),
    honoured(FRAGMENTATION, "ReassemblyTimerIntervalInSeconds", set!(reassembly_interval, positive_seconds),
        "times MaxTimeouts, how long fragments are kept"),
    honoured(FRAGMENTATION, "MaxTimeouts", set!(reassembly_timeouts, count),
        "for how many intervals fragments are kept"),
    inapplicable(PROCESS_MODEL, "StrategyToUse", "no service waits for another federate to tick"),
    honoured(SCHEDULER, "SingleCallbackPerTick", set!(single_callback_per_tick, switch),
        "a plain tick gives one callback"),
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
    honoured(FEDEX, "DirectoryForSaveAndRestoreFiles", set!(save_directory, path), "where saves go"),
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
    honoured(MULTICAST, "PortNumber", set!(multicast.port, chosen_port), "the port of every group"),
    honoured(MULTICAST, "BaseAddress", set!(multicast.base_address, group), "the first group; turns multicast on"),
    honoured(MULTICAST, "MaxAddress", set!(multicast.max_address, group), "the last group"),
    honoured(MULTICAST, "TimeToLive", set!(multicast.time_to_live, octet), "how far multicast goes"),
    inapplicable(MULTICAST, "SocketSendBufferSize", LARGE_BUFFERS),
    inapplicable(MULTICAST, "SocketReceiveBufferSize", LARGE_BUFFERS),
    inapplicable(SIZES, "NumberOfBitsForFederateHandles", HANDLES),
    inapplicable(SIZES, "BehaviorWhenMaxObjectHandlesExceeded", HANDLES),
    // Advisories, as v4 spells them
    honoured(ADVISORIES, "ClassRelevanceAdvisorySwitchDefault", set!(class_relevance, switch), SWITCH),
    honoured(ADVISORIES, "InteractionRelevanceAdvisorySwitchDefault", set!(interaction_relevance, switch), SWITCH),
    honoured(ADVISORIES, "AttributeRelevanceAdvisorySwitchDefault", set!(attribute_relevance, switch), SWITCH),
    honoured(ADVISORIES, "AttributeScopeAdvisorySwitchDefault", set!(attribute_scope, switch), SWITCH),
    inapplicable(ADVISORIES, "RelevanceAdvisoryInteractionClassHeartbeatInSeconds", NO_HEARTBEAT),
    inapplicable(ADVISORIES, "RelevanceAdvisoryObjectClassHeartbeatInSeconds", NO_HEARTBEAT),
    inapplicable(ADVISORIES, "RelevanceAdvisoryAttributeInstanceHeartbeatInSeconds", NO_HEARTBEAT),
    inapplicable(ADVISORIES, "RelevanceAdvisoryInteractionClassTimeoutInSeconds", NO_HEARTBEAT),
    inapplicable(ADVISORIES, "RelevanceAdvisoryObjectClassTimeoutInSeconds", NO_HEARTBEAT),
    inapplicable(ADVISORIES, "RelevanceAdvisoryAttributeInstanceTimeoutInSeconds", NO_HEARTBEAT),
    inapplicable(ADVISORIES, "ProvideAttributeValueUpdateDelayTimeInSeconds", NO_DELAY),
    // Advisories, as v6 spells them
    honoured(ADVISORIES, "ClassRelevanceAdvisories", set!(disabled.class_relevance, is_off), ADVISORY),
    honoured(ADVISORIES, "InteractionRelevanceAdvisories", set!(disabled.interaction_relevance, is_off), ADVISORY),
    honoured(ADVISORIES, "AttributeRelevanceAdvisories", set!(disabled.attribute_relevance, is_off), ADVISORY),
    honoured(ADVISORIES, "AttributeScopeAdvisories", set!(disabled.attribute_scope, is_off), ADVISORY),
    honoured(CLASS, "AdvisorySwitchDefault", set!(class_relevance, switch), SWITCH),
    honoured(INTERACTION, "AdvisorySwitchDefault", set!(interaction_relevance, switch), SWITCH),
    honoured(ATTRIBUTE, "AdvisorySwitchDefault", set!(attribute_relevance, switch), SWITCH),
    honoured(SCOPE, "AdvisorySwitchDefault", set!(attribute_scope, switch), SWITCH),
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
    honoured(TIME, "TimeToWaitForLbtsCalculationsBeforeErrorInSeconds", set!(lbts_warning, positive_seconds),
        "how long a stall goes unreported"),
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
    honoured(DDM_OPTIONS, "BestEffortChannelType", set!(best_effort_udp, is_udp), "whether best effort may go by UDP"),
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
    honoured(MOM, "MomServiceAvailable", set!(mom_available, switch), "whether there is a MOM"),
    inapplicable(MOM, "MomTickingIntervalInSeconds", "the MOM answers as it is asked"),
    honoured(MOM, "ExceptionLoggingFilePrefix", set!(exception_log_prefix, text), "starts the log's name"),
    honoured(MOM, "EnableServiceReporting", set!(service_reporting, switch), "reports services from the start"),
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

const fn honoured(section: &'static str, name: &'static str, set: Setter, effect: &'static str) -> RidParameter {
    RidParameter { section, name, note: effect, set: Some(set) }
}

const fn inapplicable(section: &'static str, name: &'static str, reason: &'static str) -> RidParameter {
    RidParameter { section, name, note: reason, set: None }
}
