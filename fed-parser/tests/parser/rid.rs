use std::collections::HashSet;
use std::time::Duration;

use fed_parser::{Lanes, Problem, RID_PARAMETERS, Rid, Settings, Transport, parse_rid};

use crate::HARBOUR_RID;

#[track_caller]
fn load(file: &str) -> (Rid, Vec<String>) {
    let parsed = parse_rid(file.as_bytes()).unwrap();
    (parsed.value, parsed.warnings.iter().map(Problem::to_string).collect())
}

/// The settings of a file that must give no warning.
#[track_caller]
fn settings(file: &str) -> Settings {
    let (rid, warnings) = load(file);
    assert!(warnings.is_empty(), "{file}: {warnings:?}");
    rid.settings(None, None)
}

/// A file that sets one parameter, by its dotted path.
fn setting(path: &str, value: &str) -> String {
    format!("(RTI ({} {value}{})", path.replace('.', " ("), ")".repeat(path.split('.').count()))
}

fn switches(s: &Settings) -> [bool; 4] {
    [s.class_relevance, s.interaction_relevance, s.attribute_relevance, s.attribute_scope]
}

#[test]
fn a_file_that_sets_nothing_gives_the_defaults() {
    let defaults = Rid::default().settings(None, None);
    assert_eq!((defaults.backlog_limit, switches(&defaults)), (1 << 30, [true, true, false, false]));
    for file in ["", ";; nothing\n", "(RTI)", "(RTI (Tactus) (FederationSection (MOM)))"] {
        assert_eq!(settings(file), defaults);
    }
}

#[test]
fn each_honoured_parameter_sets_its_field() {
    let s = settings(HARBOUR_RID);
    assert_eq!((s.transport, s.domain.as_deref(), s.backlog_limit), (Transport::Tcp, Some("quay"), 4096));
    assert_eq!((s.backlog_timeout, s.lbts_warning), (Duration::from_millis(500), Duration::from_secs(2)));
    assert!(s.time_managed_ddm && s.single_callback_per_tick && s.service_reporting && !s.mom_available);
    assert_eq!((s.calls_in_callbacks, s.empty_federation_timeout), (true, Duration::from_secs(90)));
    assert_eq!(switches(&s), [false, false, true, true]);
    assert_eq!(s.save_directory, Some("saves (été); old".into()));
    assert_eq!((&*s.exception_log_prefix, s.executive_endpoint.as_deref()), ("harbour", Some("localhost:4000")));
}

#[test]
fn each_switch_is_set_alone_by_its_v4_and_v6_spellings() {
    let advisories = ["ClassRelevance", "InteractionRelevance", "AttributeRelevance", "AttributeScope"];
    for (index, advisory) in advisories.into_iter().enumerate() {
        let mut expected = switches(&Settings::default());
        expected[index] ^= true;
        let value = if expected[index] { "Enabled" } else { "Disabled" };
        for spelling in ["AdvisorySwitchDefault", "Advisories.AdvisorySwitchDefault"] {
            let file = setting(&format!("FederationSection.Advisories.{advisory}{spelling}"), value);
            assert_eq!(switches(&settings(&file)), expected, "{file}");
        }
    }
}

#[test]
fn a_disabled_advisory_starts_off_until_an_override_enables_it() {
    let (rid, _) = load(
        "(RTI (FederationSection (Advisories (AttributeScopeAdvisories Disabled (AdvisorySwitchDefault Enabled)))
           (Harbour (Advisories (AttributeScopeAdvisories Enabled)))))",
    );
    assert!(!rid.settings(None, None).attribute_scope);
    assert!(rid.settings(Some("Harbour"), None).attribute_scope);
}

#[test]
fn parameters_that_do_not_apply_are_accepted_in_silence() {
    let mut paths = HashSet::new();
    for parameter in RID_PARAMETERS {
        let path = format!("{}.{}", parameter.section, parameter.name).replace(['<', '>'], "");
        if !parameter.is_honoured() {
            assert_eq!(settings(&setting(&path, "anything")), Settings::default());
        }
        assert!(paths.insert(path), "{parameter:?} is listed twice");
    }
}

#[test]
fn names_ignore_case_and_the_last_value_wins() {
    assert_eq!(settings("(RTI (Tactus (Transport tcp))) (rti (TACTUS (transport SHM)))").transport, Transport::Shm);
}

#[test]
fn the_narrowest_override_wins_wherever_it_stands() {
    let (rid, warnings) = load(
        r#"(RTI (FederationSection
             (Harbour (FederateSection (Pilot (MOM (ExceptionLoggingFilePrefix both))))
                      (ExceptionLoggingFilePrefix federation))
             (FederateSection (Pilot (MOM (ExceptionLoggingFilePrefix federate))))
             ("MOM" (Tactus (TimeManagedDdm Yes)))
             (MOM (ExceptionLoggingFilePrefix all))))"#,
    );
    assert!(warnings.is_empty(), "{warnings:?}");
    let prefix = |federation, federate| rid.settings(federation, federate).exception_log_prefix;
    assert_eq!(prefix(None, None), "all");
    assert_eq!(prefix(Some("Airport"), Some("Tower")), "all");
    assert_eq!(prefix(Some("HARBOUR"), Some("Tower")), "federation");
    assert_eq!(prefix(Some("Airport"), Some("pilot")), "federate");
    assert_eq!(prefix(Some("Harbour"), Some("Pilot")), "both");
    assert!(rid.settings(Some("MOM"), None).time_managed_ddm && !rid.settings(None, None).time_managed_ddm);
}

#[test]
fn a_parameter_in_the_wrong_section_is_honoured_with_a_warning() {
    let (rid, warnings) = load("(RTI (FederationSection (Networking (MomServiceAvailable No))))");
    assert!(!rid.settings(None, None).mom_available);
    assert_eq!(warnings, ["1:38: `MomServiceAvailable` is read as if it were in `FederationSection.MOM`"]);
}

#[test]
fn an_unknown_parameter_outside_our_section_only_warns() {
    let (_, warnings) = load("(RTI (FederationSection (MOM (MomServiceAvailible No))))");
    let expected =
        "1:31: `MomServiceAvailible` is not a known parameter, and is ignored; did you mean `MomServiceAvailable`?";
    assert_eq!(warnings, [expected]);
}

#[test]
fn another_rtis_file_gives_the_defaults_and_one_warning() {
    for file in [
        "# the log (see \"Logging)\nportico.loglevel = INFO\n",
        ";; Lisp\n(setqb RTI_useRtiExec 1)\n(RTI-addDestAddrString \"localhost\")\n",
        "(RID (version 2) (streams (count 4)",
        "(RTI (stream_manager (count 4) (base 9)) (gateway off))",
        "<rid><port>1</port></rid>",
    ] {
        let (rid, warnings) = load(file);
        assert_eq!(rid.settings(None, None), Settings::default());
        assert_eq!(warnings, ["1:1: this is not a RID file for Tactus or RTI-NG, so the default settings apply"]);
    }
}

#[test]
fn a_mistake_in_what_is_honoured_is_an_error_that_says_how_to_mend_it() {
    for (file, expected) in [
        (
            setting("Tactus.Transprot", "tcp"),
            "1:15: expected a Tactus parameter, found `Transprot`; did you mean `Transport`?",
        ),
        (setting("Tactus.BacklogLimit", "1"), "did you mean `BacklogLimitInBytes`?"),
        (setting("Tactus.Colour", "red"), "expected one of `Transport`, `Domain`, "),
        (setting("Tactus.MomServiceAvailable", "No"), "belongs in `FederationSection.MOM`"),
        (setting("Tactos.Transport", "tcp"), "did you mean `Tactus`?"),
        (setting("Tactus", "Transport tcp"), "expected `(` before the parameter, found `Transport`"),
        (setting("Tactus.Transport", "udp"), "expected `auto`, `shm`, `tcp` or `rdma` for `Transport`, found `udp`"),
        (setting("Tactus.Transport", ""), "expected a value for `Transport`"),
        (setting("Tactus.Domain", "two words"), "in quotes if it has spaces, found `words`"),
        (setting("Tactus.BacklogLimitInBytes", "1GB"), "a whole number of bytes"),
        (setting("Tactus.BacklogTimeoutInSeconds", "NaN"), "a number of seconds"),
        (setting("Tactus.BacklogTimeoutInSeconds", "1e30"), "a number of seconds"),
        (setting("ProcessSection.RtiExecutive.RtiExecutiveEndpoint", "localhost"), "`host:port`"),
        (setting("FederationSection.Harbour.FederateSection.Pilot.MOM.EnableServiceReporting", "Maybe"), "`Yes`"),
        (setting("Tactus.Lanes", "fast"), "`auto`, `direct` or `relayed`"),
        (setting("Tactus.UdpDestinations", "east:1,west"), "a list such as"),
        (setting("Tactus.Rdma.Port", "0"), "expected a whole number from 1 to 255 for `Port`, found `0`"),
        (setting("Tactus.Tls", "Yes"), "found `Tls`"),
        (setting("FederationSection.Networking.MulticastOptions.BaseAddress", "10.0.0.1"), "from 224.0.0.0"),
        ("(Tactus (Transport tcp))".into(), "1:2: expected `RTI`, which holds every section, found `Tactus`"),
        ("# title\n(RTI (Tactus (Transport tcp)))".into(), "1:1: expected `(RTI`, found `#`"),
    ] {
        let error = parse_rid(file.as_bytes()).unwrap_err().to_string();
        assert!(error.contains(expected), "{file}: {error}");
    }
}

#[test]
fn an_endpoint_may_be_an_ipv6_address() {
    let file = setting("ProcessSection.RtiExecutive.RtiExecutiveEndpoint", "[::1]:4000");
    assert_eq!(settings(&file).executive_endpoint.as_deref(), Some("[::1]:4000"));
}

#[test]
fn each_network_parameter_sets_its_field() {
    let s = settings(
        r#"(RTI
          (Tactus (HostTimeoutInSeconds 5) (Lanes relayed) (Compression LZ4) (UdpDestinations "east:1, [::1]:2")
                  (Tls (Authority a.pem) (Certificate c.pem) (Key c.key)) (Rdma (Device mlx5_1) (Port 2) (GidIndex 3)))
          (ProcessSection
            (RtiExecutive (RtiExecutiveMulticastDiscoveryEndpoint 224.9.9.2:22605)
                          (NumberOfAttemptsToFindRtiExecutive 3) (TimeToWaitAfterEachAttemptInSeconds 0.5))
            (Networking (FederateEndpoint quay)
              (MulticastOptions (Interface "eth1")
                (Fragmentation (FragmentSize 8000) (ReassemblyTimerIntervalInSeconds 2) (MaxTimeouts 4)))))
          (FederationSection
            (Networking (MulticastOptions (PortNumber 2000) (BaseAddress 239.1.0.0) (MaxAddress 239.1.0.9) (TimeToLive 7)))
            (DataDistribution (Options (BestEffortChannelType TCP)))))"#,
    );
    assert_eq!((s.host_timeout.as_secs(), s.lanes, s.compression, s.best_effort_udp), (5, Lanes::Relayed, true, false));
    assert_eq!(s.udp_destinations, ["east:1", "[::1]:2"]);
    assert_eq!((s.rdma_device.as_deref(), s.rdma_port, s.rdma_gid_index), (Some("mlx5_1"), Some(2), Some(3)));
    assert_eq!([s.tls_authority, s.tls_certificate, s.tls_key], ["a.pem", "c.pem", "c.key"].map(|p| Some(p.into())));
    assert_eq!(
        (s.discovery_endpoint.as_deref(), s.federate_endpoint.as_deref()),
        (Some("224.9.9.2:22605"), Some("quay"))
    );
    assert_eq!((s.executive_attempts, s.executive_pause.as_millis()), (3, 500));
    assert_eq!((s.fragment_size, s.reassembly_interval.as_secs(), s.reassembly_timeouts), (8000, 2, 4));
    let m = s.multicast;
    assert_eq!((m.base_address, m.max_address), (Some([239, 1, 0, 0].into()), [239, 1, 0, 9].into()));
    assert_eq!((m.port, m.time_to_live, m.interface.as_deref()), (Some(2000), 7, Some("eth1")));
}

#[test]
fn multicast_is_off_unless_the_file_names_a_group() {
    let s = settings(&setting("FederationSection.Networking.MulticastOptions.PortNumber", "RTI-selected"));
    assert_eq!((s.discovery_endpoint, s.multicast.base_address, s.multicast.port), (None, None, None));
}
