//! The transport.

use net::plug_in::Functions;

use super::{Header, Instance, Source, Table};

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Transport {
    header: Header,
    functions: Functions,
}

// SAFETY: see the fields.
unsafe impl Table for Transport {
    const PARAMETER: &str = "TransportPlugIn";
    const SYMBOL: &str = "tactus_transport";
    const FUNCTIONS: &[&str] = &["listen", "accept", "connect", "connected", "receive", "send", "hang_up"];
}

impl Transport {
    pub fn open(source: &Source) -> std::io::Result<net::plug_in::Transport> {
        let instance = Instance::<Self>::open(source).map_err(|error| std::io::Error::other(error.reason()))?;
        // SAFETY: the functions are those of this instance, which stays open until it is dropped.
        Ok(unsafe { net::plug_in::Transport::new(instance.table.functions, instance.this, Box::new(instance)) })
    }
}
