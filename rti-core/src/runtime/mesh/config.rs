//! What the owner of a mesh chooses.

use std::path::PathBuf;
use std::time::Duration;

use fed_parser::{Settings, Transport};
use net::rdma::{PortChoice, Ports};
use net::{MulticastConfig, TlsFiles};
use protocol::mesh::{MeshSettings, RdmaUse};
use serde::{Deserialize, Serialize};

use crate::plug_in::Source;

/// Longer than any wait, yet safe to add to a clock.
const FOREVER: Duration = Duration::from_secs(1 << 32);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MeshConfig {
    /// How long a node may be silent before it is lost. Edges adopt their hub's.
    pub timeout: Duration,
    /// How long an edge seeks its hub at first.
    pub retry_for: Duration,
    pub tls: Option<TlsFiles>,
    /// A connection is compressed if either end asks.
    pub compression: bool,
    /// The `host` or `host:port` on which an edge listens. By default, the address from which it reaches the hub.
    pub interface: Option<String>,
    pub udp: UdpConfig,
    pub rdma: RdmaConfig,
    /// 0, or a password that the hub and its edges must share. It keeps other users from a hub on loopback.
    pub secret: u64,
    /// What takes the place of TCP. All traffic then goes by it.
    pub plug_in: Option<Source>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct UdpConfig {
    pub enabled: bool,
    /// The largest UDP payload.
    pub fragment_size: usize,
    /// How long the fragments of an incomplete message are kept.
    pub reassembly_timeout: Duration,
    /// Further `host:port`s at which any node may turn out to be, such as a router's forwarded port.
    pub destinations: Vec<String>,
    pub multicast: Option<MulticastConfig>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RdmaConfig {
    pub usage: RdmaUse,
    pub choice: PortChoice,
}

impl MeshConfig {
    /// Also reads `RTI_FEDERATE_ENDPOINT`, and makes paths absolute, so that another process can use the result.
    pub fn from_settings(settings: &Settings) -> Self {
        let from_environment = std::env::var("RTI_FEDERATE_ENDPOINT").ok().filter(|endpoint| !endpoint.is_empty());
        let tls = [&settings.tls_authority, &settings.tls_certificate, &settings.tls_key];
        let multicast = &settings.multicast;
        let reassembly_timeout = settings.reassembly_interval.saturating_mul(settings.reassembly_timeouts);
        Self {
            timeout: settings.host_timeout,
            retry_for: settings.executive_pause.saturating_mul(settings.executive_attempts).min(FOREVER),
            tls: tls.iter().any(|path| path.is_some()).then(|| {
                let [authority, certificate, key] = tls.map(|path| path.clone().map(absolute).unwrap_or_default());
                TlsFiles { authority, certificate, key }
            }),
            compression: settings.compression,
            interface: from_environment.or_else(|| settings.federate_endpoint.clone()),
            udp: UdpConfig {
                enabled: settings.best_effort_udp,
                fragment_size: settings.fragment_size,
                reassembly_timeout: reassembly_timeout.min(FOREVER),
                destinations: settings.udp_destinations.clone(),
                multicast: multicast.base_address.map(|base_address| MulticastConfig {
                    base_address,
                    max_address: multicast.max_address,
                    port: multicast.port,
                    ttl: multicast.time_to_live,
                    interface: multicast.interface.clone(),
                }),
            },
            rdma: RdmaConfig {
                usage: match settings.transport {
                    Transport::Auto => RdmaUse::IfPossible,
                    Transport::Rdma => RdmaUse::Required,
                    Transport::Shm | Transport::Tcp => RdmaUse::Never,
                },
                choice: PortChoice {
                    device: settings.rdma_device.clone(),
                    port: settings.rdma_port,
                    gid_index: settings.rdma_gid_index,
                },
            },
            secret: 0,
            plug_in: Source::of(&settings.transport_plug_in),
        }
    }

    pub(super) fn settings(&self) -> MeshSettings {
        let Self { timeout, compression, secret, .. } = *self;
        MeshSettings { timeout, compression, rdma: self.rdma.usage, secret }
    }

    pub(super) fn rdma_ports(&self) -> Ports {
        Ports::new(if self.rdma.usage == RdmaUse::Never || self.plug_in.is_some() {
            Err("the RID file chooses another transport".into())
        } else if self.tls.is_some() {
            Err("TLS is on, which only TCP carries".into())
        } else {
            Ok(self.rdma.choice.clone())
        })
    }
}

/// The device, port and GID index that a node with these settings would offer the others, or else why it would use no
/// RDMA. Like a node, it raises the process's limit on locked memory as far as it may, and tries a queue pair.
pub fn rdma_status(settings: &Settings) -> Result<String, String> {
    MeshConfig::from_settings(settings).rdma_ports().status()
}

fn absolute(path: PathBuf) -> PathBuf {
    std::path::absolute(&path).unwrap_or(path)
}
