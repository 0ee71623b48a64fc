//! Finds the ports of this host's devices, and picks one for a link.

use std::ffi::CStr;
use std::net::{IpAddr, Ipv6Addr};
use std::sync::Arc;
use std::{fmt, fs, io, slice};

use serde::{Deserialize, Serialize};

use super::verbs::*;

const DEVICES: &str = "/sys/class/infiniband";

/// What is `None` is chosen for each link.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PortChoice {
    pub device: Option<String>,
    pub port: Option<u8>,
    pub gid_index: Option<u8>,
}

/// An active port, with one of its addresses.
#[derive(Clone)]
pub struct Port {
    pub verbs: &'static Verbs,
    pub context: Arc<Owned<Context>>,
    device: String,
    pub number: u8,
    pub attributes: PortAttr,
    pub gid_index: u8,
    pub gid: Ipv6Addr,
    is_roce_v2: bool,
}

impl Port {
    pub fn is_ethernet(&self) -> bool {
        u32::from(self.attributes.link_layer) == IBV_LINK_LAYER_ETHERNET
    }

    /// A cable may have been pulled, or an address changed, since it was found.
    pub fn is_unchanged(&self) -> bool {
        let state = |port: &Port| (port.attributes.state, port.attributes.lid, port.attributes.active_mtu, port.gid);
        let port = query_port(self.verbs, &self.context, &self.device, self.number);
        port.and_then(|port| with_gid(&port, self.gid_index)).is_some_and(|port| state(&port) == state(self))
    }
}

impl fmt::Display for Port {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} port {}, GID index {}", self.device, self.number, self.gid_index)
    }
}

/// The likeliest to reach an end that TCP reaches from `local`. `ports` must not be empty.
pub fn best(ports: &[Port], local: Option<IpAddr>, peer_is_ethernet: Option<bool>) -> &Port {
    let drawbacks = |port: &&Port| {
        let (ip, is_other_fabric) = (port.gid.to_canonical(), port.is_ethernet() != peer_is_ethernet.unwrap_or(false));
        (is_other_fabric, !port.is_roce_v2, Some(ip) != local, !ip.is_ipv4(), port.gid.is_unicast_link_local())
    };
    ports.iter().min_by_key(drawbacks).expect("there is a port")
}

/// All that `config` allows, which is at least one, or else what is missing.
pub fn find_ports(config: &PortChoice) -> Result<Vec<Port>, String> {
    // Most hosts have none, and need not load the library to find that out.
    if is_empty(DEVICES) {
        return Err(format!("there is no RDMA device in {DEVICES}"));
    }
    let verbs = verbs()?;
    let (mut ports, mut obstacles) = (Vec::new(), Vec::new());
    for (device, context) in open_devices(verbs, config.device.as_deref())? {
        let context = match context {
            Ok(context) => Arc::new(context),
            Err(error) => {
                obstacles.push(format!("the RDMA device {device} cannot be opened: {error}"));
                continue;
            }
        };
        let all = (1..=u8::MAX).map_while(|number| query_port(verbs, &context, &device, number));
        let chosen: Vec<_> = all.filter(|port| config.port.is_none_or(|number| number == port.number)).collect();
        if chosen.is_empty() {
            obstacles.push(format!("the RDMA device {device} has no port {}", config.port.unwrap_or(1)));
        }
        for port in chosen {
            match with_each_gid(&port, config.gid_index) {
                Ok(found) => ports.extend(found),
                Err(flaw) => obstacles.push(format!("port {} of the RDMA device {device} {flaw}", port.number)),
            }
        }
    }
    if ports.is_empty() { Err(obstacles.join(", and ")) } else { Ok(ports) }
}

fn is_empty(directory: &str) -> bool {
    !fs::read_dir(directory).is_ok_and(|mut entries| entries.next().is_some())
}

type Opened = (String, io::Result<Owned<Context>>);

fn open_devices(verbs: &Verbs, wanted: Option<&str>) -> Result<Vec<Opened>, String> {
    let (mut count, mut opened, mut others) = (0, Vec::new(), Vec::new());
    // SAFETY: the list has `count` devices, which live with their names until it is freed. Opened ones live on.
    unsafe {
        let list = (verbs.ibv_get_device_list)(&mut count);
        if list.is_null() {
            let error = io::Error::last_os_error();
            return Err(format!("libibverbs cannot list the RDMA devices ({error}); load the module ib_uverbs"));
        }
        for &device in slice::from_raw_parts(list, count as usize) {
            let name = CStr::from_ptr((verbs.ibv_get_device_name)(device)).to_string_lossy().into_owned();
            match wanted.is_none_or(|wanted| wanted == name) {
                true => opened.push((name, Owned::new((verbs.ibv_open_device)(device), verbs.ibv_close_device))),
                false => others.push(name),
            }
        }
        (verbs.ibv_free_device_list)(list);
    }
    match wanted {
        _ if !opened.is_empty() => Ok(opened),
        Some(wanted) if !others.is_empty() => {
            Err(format!("there is no RDMA device {wanted:?}, only {}", others.join(", ")))
        }
        _ if is_empty("/dev/infiniband") => {
            Err("/dev/infiniband has no devices; load the module ib_uverbs, or pass them to the container".into())
        }
        _ => Err("libibverbs has no provider for this host's RDMA devices; install ibverbs-providers".into()),
    }
}

fn query_port(verbs: &'static Verbs, context: &Arc<Owned<Context>>, device: &str, number: u8) -> Option<Port> {
    let mut attributes = PortAttr::default();
    // SAFETY: the context is open, and `attributes` has room for all that is written.
    let exists = unsafe { (verbs.ibv_query_port)(context.pointer(), number, &mut attributes) } == 0;
    let (context, device, gid) = (context.clone(), device.into(), Ipv6Addr::UNSPECIFIED);
    exists.then_some(Port { verbs, context, device, number, attributes, gid_index: 0, gid, is_roce_v2: false })
}

fn with_each_gid(port: &Port, wanted: Option<u8>) -> Result<Vec<Port>, String> {
    if port.attributes.state != IBV_PORT_ACTIVE {
        return Err("is not active".into());
    }
    let indices = match wanted {
        Some(index) => index..=index,
        None if port.is_ethernet() => 0..=(port.attributes.gid_tbl_len - 1).clamp(0, 255) as u8,
        None => 0..=0,
    };
    let found: Vec<_> = indices.filter_map(|index| with_gid(port, index)).collect();
    match wanted {
        _ if !found.is_empty() => Ok(found),
        Some(index) => Err(format!("has no GID at index {index}")),
        None => Err("has no GID; give its interface an IP address".into()),
    }
}

fn with_gid(port: &Port, gid_index: u8) -> Option<Port> {
    let mut gid = 0;
    // SAFETY: the context is open, and a GID has 16 bytes.
    let failure =
        unsafe { (port.verbs.ibv_query_gid)(port.context.pointer(), port.number, gid_index.into(), &mut gid) };
    // An entry with no interface id is empty.
    let gid = Some(u128::from_be(gid)).filter(|&gid| failure == 0 && gid as u64 != 0)?.into();
    // Older versions of the library have no call for this.
    let path = format!("{DEVICES}/{}/ports/{}/gid_attrs/types/{gid_index}", port.device, port.number);
    let is_roce_v2 = fs::read_to_string(path).is_ok_and(|kind| kind.trim() == "RoCE v2");
    Some(Port { gid_index, gid, is_roce_v2, ..port.clone() })
}
