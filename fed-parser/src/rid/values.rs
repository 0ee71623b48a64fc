//! The types of RID values. Each reader's error says what was expected.

use std::time::Duration;

use super::Transport;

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

pub(super) fn transport(value: &str) -> Value<Transport> {
    match value.to_ascii_lowercase().as_str() {
        "auto" => Ok(Transport::Auto),
        "shm" => Ok(Transport::Shm),
        "tcp" => Ok(Transport::Tcp),
        "rdma" => Ok(Transport::Rdma),
        _ => Err("`auto`, `shm`, `tcp` or `rdma`"),
    }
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

pub(super) fn endpoint(value: &str) -> Value<String> {
    let is_host = |host: &str| match host.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        Some(address) => address.split('%').next().is_some_and(|ip| ip.parse::<std::net::Ipv6Addr>().is_ok()),
        None => !host.is_empty() && host.chars().all(|c| c.is_alphanumeric() || matches!(c, '.' | '-' | '_')),
    };
    match value.rsplit_once(':') {
        Some((host, port)) if is_host(host) && port.parse::<std::num::NonZeroU16>().is_ok() => Ok(value.into()),
        _ => Err("`host:port` or `[IPv6 address]:port`, with a port from 1 to 65535"),
    }
}
