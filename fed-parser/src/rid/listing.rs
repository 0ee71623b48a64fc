//! Settings, back in the words of a RID file.

use std::path::PathBuf;
use std::time::Duration;

use super::Settings;

impl Settings {
    /// Each setting as the end of its parameter's path and its value, or `None` if it is unset.
    ///
    /// An advisory switch is listed once, under the name that RTI-NG v4 gives it.
    pub fn listing(&self) -> Vec<(&'static str, Option<String>)> {
        let either = |first: bool, yes: &str, no: &str| text(if first { yes } else { no });
        let switch = |on| either(on, "Enabled", "Disabled");
        let yes = |on| either(on, "Yes", "No");
        let seconds = |time: Duration| text(time.as_secs_f64());
        let path = |path: &Option<PathBuf>| path.as_deref().map(|path| path.display().to_string());
        let multicast = &self.multicast;
        vec![
            ("Tactus.Transport", text(format!("{:?}", self.transport).to_lowercase())),
            ("Tactus.Domain", self.domain.clone()),
            ("Tactus.BacklogLimitInBytes", text(self.backlog_limit)),
            ("Tactus.BestEffortBacklogInBytes", text(self.best_effort_backlog)),
            ("Tactus.BacklogTimeoutInSeconds", seconds(self.backlog_timeout)),
            ("Tactus.TimeManagedDdm", yes(self.time_managed_ddm)),
            ("Tactus.CallsInCallbacks", yes(self.calls_in_callbacks)),
            ("Tactus.EmptyFederationTimeoutInSeconds", seconds(self.empty_federation_timeout)),
            ("Tactus.HostTimeoutInSeconds", seconds(self.host_timeout)),
            ("Tactus.Lanes", text(format!("{:?}", self.lanes).to_lowercase())),
            ("Tactus.Compression", either(self.compression, "lz4", "none")),
            ("Tactus.UdpDestinations", text(self.udp_destinations.join(",")).filter(|list| !list.is_empty())),
            ("Tactus.ObserverPlugIn", path(&self.observer_plug_in.path)),
            ("Tactus.ObserverOptions", self.observer_plug_in.options.clone()),
            ("Tactus.FilterPlugIn", path(&self.filter_plug_in.path)),
            ("Tactus.FilterOptions", self.filter_plug_in.options.clone()),
            ("Tactus.DdmPlugIn", path(&self.ddm_plug_in.path)),
            ("Tactus.DdmOptions", self.ddm_plug_in.options.clone()),
            ("Tactus.TransportPlugIn", path(&self.transport_plug_in.path)),
            ("Tactus.TransportOptions", self.transport_plug_in.options.clone()),
            ("Tactus.Tls.Authority", path(&self.tls_authority)),
            ("Tactus.Tls.Certificate", path(&self.tls_certificate)),
            ("Tactus.Tls.Key", path(&self.tls_key)),
            ("Tactus.Rdma.Device", self.rdma_device.clone()),
            ("Tactus.Rdma.Port", self.rdma_port.and_then(text)),
            ("Tactus.Rdma.GidIndex", self.rdma_gid_index.and_then(text)),
            ("RtiExecutive.RtiExecutiveEndpoint", self.executive_endpoint.clone()),
            ("RtiExecutive.RtiExecutiveMulticastDiscoveryEndpoint", self.discovery_endpoint.clone()),
            ("RtiExecutive.NumberOfAttemptsToFindRtiExecutive", text(self.executive_attempts)),
            ("RtiExecutive.TimeToWaitAfterEachAttemptInSeconds", seconds(self.executive_pause)),
            ("Networking.FederateEndpoint", self.federate_endpoint.clone()),
            ("MulticastOptions.Interface", multicast.interface.clone()),
            ("Fragmentation.FragmentSize", text(self.fragment_size)),
            ("Fragmentation.ReassemblyTimerIntervalInSeconds", seconds(self.reassembly_interval)),
            ("Fragmentation.MaxTimeouts", text(self.reassembly_timeouts)),
            ("Scheduler.SingleCallbackPerTick", yes(self.single_callback_per_tick)),
            ("FederationExecutive.DirectoryForSaveAndRestoreFiles", path(&self.save_directory)),
            ("MulticastOptions.PortNumber", multicast.port.map_or(text("RTI-selected"), text)),
            ("MulticastOptions.BaseAddress", multicast.base_address.and_then(text)),
            ("MulticastOptions.MaxAddress", text(multicast.max_address)),
            ("MulticastOptions.TimeToLive", text(multicast.time_to_live)),
            ("Advisories.ClassRelevanceAdvisorySwitchDefault", switch(self.class_relevance)),
            ("Advisories.InteractionRelevanceAdvisorySwitchDefault", switch(self.interaction_relevance)),
            ("Advisories.AttributeRelevanceAdvisorySwitchDefault", switch(self.attribute_relevance)),
            ("Advisories.AttributeScopeAdvisorySwitchDefault", switch(self.attribute_scope)),
            ("TimeManagement.TimeToWaitForLbtsCalculationsBeforeErrorInSeconds", seconds(self.lbts_warning)),
            ("DataDistribution.Options.BestEffortChannelType", either(self.best_effort_udp, "UDPmulticast", "TCP")),
            ("MOM.MomServiceAvailable", yes(self.mom_available)),
            ("MOM.ExceptionLoggingFilePrefix", text(&self.exception_log_prefix)),
            ("MOM.EnableServiceReporting", yes(self.service_reporting)),
        ]
    }
}

fn text(value: impl ToString) -> Option<String> {
    Some(value.to_string())
}
