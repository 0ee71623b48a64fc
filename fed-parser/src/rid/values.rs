//! The types of RID values. Each reader's error says what was expected.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddrV4};
use std::num::{NonZeroU16, NonZeroU32};
use std::path::PathBuf;
use std::time::Duration;

use super::{Lanes, Transport};

pub(super) type Value<T> = Result<T, &'static str>;

/// Some thirty years: longer than any wait, yet safe to add to a clock.
const MAX_SECONDS: f64 = 1e9;

pub(super) fn switch(value: &str) -> Value<bool> {
    match value.to_ascii_lowercase().as_str() {
        "yes" | "enabled" | "on" | "true" | "1" => Ok(true),
        "no" | "disabled" | "off" | "false" | "0" => Ok(false),
        _ => Err("`Yes`, `No`, `Enabled` or `Disabled`"),
    }
}

pub(super) fn is_off(value: &str) -> Value<bool> {
    switch(value).map(|is_on| !is_on)
}

fn one_of<T: Copy>(value: &str, choices: &[(&str, T)]) -> Option<T> {
    choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(value)).map(|(_, choice)| *choice)
}

pub(super) fn transport(value: &str) -> Value<Transport> {
    let all = [("auto", Transport::Auto), ("shm", Transport::Shm), ("tcp", Transport::Tcp), ("rdma", Transport::Rdma)];
    one_of(value, &all).ok_or("`auto`, `shm`, `tcp` or `rdma`")
}

pub(super) fn lanes(value: &str) -> Value<Lanes> {
    let all = [("auto", Lanes::Auto), ("direct", Lanes::Direct), ("relayed", Lanes::Relayed)];
    one_of(value, &all).ok_or("`auto`, `direct` or `relayed`")
}

pub(super) fn is_lz4(value: &str) -> Value<bool> {
    one_of(value, &[("lz4", true), ("none", false)]).ok_or("`lz4` or `none`")
}

pub(super) fn is_udp(value: &str) -> Value<bool> {
    one_of(value, &[("udpmulticast", true), ("udp", true), ("tcp", false)]).ok_or("`UDPmulticast` or `TCP`")
}

pub(super) fn count(value: &str) -> Value<u32> {
    value.parse().map(NonZeroU32::get).or(Err("a whole number above 0"))
}

pub(super) fn size(value: &str) -> Value<usize> {
    count(value).map(|size| size as usize)
}

pub(super) fn bytes(value: &str) -> Value<u64> {
    let number = match value.strip_prefix("0x").or(value.strip_prefix("0X")) {
        Some(digits) => u64::from_str_radix(digits, 16),
        None => value.parse(),
    };
    number.ok().filter(|&bytes| bytes > 0).ok_or("a whole number of bytes above 0")
}

pub(super) fn seconds(value: &str) -> Value<Duration> {
    let seconds = value.parse().ok().filter(|seconds| (0.0..=MAX_SECONDS).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("a number of seconds from 0 to 1e9, such as `2.5`")
}

pub(super) fn positive_seconds(value: &str) -> Value<Duration> {
    seconds(value).ok().filter(|time| !time.is_zero()).ok_or("a number of seconds above 0 and up to 1e9, such as `2.5`")
}

pub(super) fn text(value: &str) -> Value<String> {
    if value.is_empty() { Err("some text") } else { Ok(value.into()) }
}

pub(super) fn path(value: &str) -> Value<Option<PathBuf>> {
    text(value).map(|path| Some(path.into()))
}

fn is_ipv6(address: &str) -> bool {
    address.split('%').next().is_some_and(|ip| ip.parse::<Ipv6Addr>().is_ok())
}

fn is_host(host: &str) -> bool {
    match host.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        Some(address) => is_ipv6(address),
        None => !host.is_empty() && host.chars().all(|c| c.is_alphanumeric() || matches!(c, '.' | '-' | '_')),
    }
}

pub(super) fn endpoint(value: &str) -> Value<String> {
    match value.rsplit_once(':') {
        Some((host, port)) if is_host(host) && port.parse::<NonZeroU16>().is_ok() => Ok(value.into()),
        _ => Err("`host:port` or `[IPv6 address]:port`, with a port from 1 to 65535"),
    }
}

pub(super) fn endpoints(value: &str) -> Value<Vec<String>> {
    let list: Value<_> = value.split([',', ' ', '\t']).filter(|word| !word.is_empty()).map(endpoint).collect();
    list.or(Err("a list such as `host:port,host:port`"))
}

/// The port may be left out, or be 0, for any.
pub(super) fn own_endpoint(value: &str) -> Value<String> {
    let has_port = value.rsplit_once(':').is_some_and(|(host, port)| is_host(host) && port.parse::<u16>().is_ok());
    if has_port || is_host(value) || is_ipv6(value) { Ok(value.into()) } else { Err("`host` or `host:port`") }
}

pub(super) fn group(value: &str) -> Value<Ipv4Addr> {
    value.parse().ok().filter(Ipv4Addr::is_multicast).ok_or("an address from 224.0.0.0 to 239.255.255.255")
}

pub(super) fn group_endpoint(value: &str) -> Value<String> {
    match value.parse::<SocketAddrV4>() {
        Ok(address) if address.ip().is_multicast() && address.port() != 0 => Ok(value.into()),
        _ => Err("an IPv4 multicast group and a port, such as `224.9.9.2:22605`"),
    }
}

pub(super) fn chosen_port(value: &str) -> Value<Option<u16>> {
    match value.parse() {
        Ok(port) => Ok(Some(port).filter(|&port| port != 0)),
        Err(_) if value.eq_ignore_ascii_case("RTI-selected") => Ok(None),
        Err(_) => Err("a port or `RTI-selected`"),
    }
}

pub(super) fn device_port(value: &str) -> Value<u8> {
    value.parse().ok().filter(|&port| port > 0).ok_or("a whole number from 1 to 255")
}

pub(super) fn octet(value: &str) -> Value<u8> {
    value.parse().or(Err("a whole number from 0 to 255"))
}
