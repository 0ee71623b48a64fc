//! `rtiexec`: the node, in the foreground, and the place where the nodes of several hosts meet.

use std::error::Error;
use std::ffi::OsString;
use std::io::{self, Write};
use std::net::SocketAddr;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::process::ExitCode;

use clap::Parser;
use rti_core::node::{Listening, Node, Until};
use rti_core::{Configuration, Domain, mesh::MeshConfig};
use rti_tools::{inspect::exit_code, rtiexec::Arguments};
use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

fn with_two_dashes(argument: OsString) -> OsString {
    let is_option = |name: &&str| ["endpoint", "multicastDiscoveryEndpoint", "join", "help", "version"].contains(name);
    let option = argument.to_str().and_then(|text| text.strip_prefix('-')).filter(is_option);
    option.map(|name| format!("--{name}").into()).unwrap_or(argument)
}

fn log(line: String) {
    _ = writeln!(io::stdout(), "{line}");
}

fn run(Arguments { endpoint, discovery, join }: Arguments) -> Result<(), Box<dyn Error>> {
    let settings = Configuration::find()?.rid.settings(None, None);
    let endpoint = endpoint.or_else(|| discovery.as_ref().map(|_| "0.0.0.0:0".into()));
    let (stop, on_signal) = UnixStream::pair()?;
    for signal in [SIGTERM, SIGINT] {
        signal_hook::low_level::pipe::register(signal, on_signal.try_clone()?)?;
    }
    // A save that is too large for the limit on files must fail, not end the process.
    signal_hook::flag::register(SIGXFSZ, Default::default())?;

    let socket_name = Domain::of(&settings).socket_name();
    let listener = match Node::bind(&socket_name) {
        Ok(listener) => Some(listener),
        Err(error) if endpoint.is_none() => return Err(format!("cannot listen on @{socket_name}: {error}").into()),
        Err(_) => None,
    };
    let serves_host = listener.is_some();
    let mut node = Node::new(listener, log)?;

    if let Some(endpoint) = endpoint {
        let config = MeshConfig::from_settings(&settings);
        let (is_secured, save_directory) =
            (config.tls.is_some(), std::path::absolute(settings.save_directory.unwrap_or(".".into()))?);
        let address = node.listen(Listening { endpoint: endpoint.clone(), discovery, join, config, save_directory })?;
        log(format!("listening on {}", address.as_ref().map_or(endpoint, SocketAddr::to_string)));
        if !is_secured && address.is_none_or(|address| !address.ip().is_loopback()) {
            eprintln!(
                "rtiexec: warning: TLS is off, so anybody who can reach this address can join, watch and disturb any federation"
            );
        }
    }
    log(match serves_host {
        true => format!("serving this host's federates on @{socket_name}"),
        false => "this host has a node already, so its federates come here only if they name the endpoint".into(),
    });
    node.run(Until::Stopped(stop.as_fd()))?;
    log("stopped".into());
    Ok(())
}

fn main() -> ExitCode {
    exit_code("rtiexec", run(Arguments::parse_from(std::env::args_os().map(with_two_dashes))))
}
