//! The arguments of `rtiexec`.

use clap::Parser;

/// Holds the federations of several hosts, and logs who comes and goes.
///
/// Federates on one host do not need it: they start a node themselves. It reads the RID file as they do, for TLS,
/// time-outs and the directory of saves. Its options take one dash, as DMSO's did, or two.
#[derive(Parser)]
#[command(name = "rtiexec", version)]
pub struct Arguments {
    /// Where to listen. Federates name this as RtiExecutiveEndpoint. Without it or a discovery endpoint, rtiexec serves
    /// this host alone.
    #[arg(long, value_name = "HOST:PORT")]
    pub endpoint: Option<String>,

    /// Answer the federates that name this as RtiExecutiveMulticastDiscoveryEndpoint.
    #[arg(long = "multicastDiscoveryEndpoint", value_name = "GROUP:PORT")]
    pub discovery: Option<String>,

    /// Hold no federation, and pass everybody on to the rtiexec that listens there.
    #[arg(long, value_name = "HOST:PORT", requires = "endpoint")]
    pub join: Option<String>,
}
