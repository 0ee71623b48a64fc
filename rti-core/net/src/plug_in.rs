//! Connections by a transport plug-in.

use std::ffi::{c_int, c_void};
use std::io::{self, Read, Write};
use std::net::SocketAddr;
use std::os::fd::RawFd;
use std::sync::{Arc, Mutex, PoisonError};

use libc::sockaddr_storage;
use mio::{Interest, Registry, Token, unix::SourceFd};
use socket2::{SockAddr, SockAddrStorage};

use crate::carrier::{Carrier, closed, unless_blocked, write_until_blocked};

/// What `struct tactus_transport` has after its header.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Functions {
    listen: unsafe extern "C" fn(*mut c_void, *mut sockaddr_storage) -> c_int,
    accept: unsafe extern "C" fn(*mut c_void, c_int, *mut sockaddr_storage) -> c_int,
    connect: unsafe extern "C" fn(*mut c_void, *const sockaddr_storage) -> c_int,
    connected: unsafe extern "C" fn(*mut c_void, c_int, *mut sockaddr_storage) -> c_int,
    receive: unsafe extern "C" fn(*mut c_void, c_int, *mut u8, usize) -> isize,
    send: unsafe extern "C" fn(*mut c_void, c_int, *const u8, usize) -> isize,
    hang_up: unsafe extern "C" fn(*mut c_void, c_int),
}

struct Instance {
    functions: Functions,
    this: *mut c_void,
    _owner: Box<dyn Send>,
}

// SAFETY: the interface lets any thread call an instance, and the mutex has them call it one at a time.
unsafe impl Send for Instance {}

#[derive(Clone)]
pub struct Transport(Arc<Mutex<Instance>>);

impl Transport {
    /// # Safety
    /// The functions keep to `tactus_plug_in.h`, and `this` is an instance of theirs until `owner` is dropped.
    pub unsafe fn new(functions: Functions, this: *mut c_void, owner: Box<dyn Send>) -> Self {
        Self(Arc::new(Mutex::new(Instance { functions, this, _owner: owner })))
    }
}

/// Makes a call that fails with a negated errno value.
fn call(transport: &Transport, function: impl FnOnce(&Functions, *mut c_void) -> isize) -> io::Result<usize> {
    let instance = transport.0.lock().unwrap_or_else(PoisonError::into_inner);
    let outcome = function(&instance.functions, instance.this);
    usize::try_from(outcome).map_err(|_| io::Error::from_raw_os_error(outcome.unsigned_abs() as i32))
}

/// A `struct sockaddr_storage`, which a plug-in may write to.
struct Address(SockAddrStorage);

impl Address {
    fn new(address: Option<SocketAddr>) -> Self {
        Self(address.map_or_else(SockAddrStorage::zeroed, |address| SockAddr::from(address).as_storage()))
    }

    fn place(&mut self) -> *mut sockaddr_storage {
        // SAFETY: that is what the storage is.
        unsafe { self.0.view_as::<sockaddr_storage>() }
    }

    fn read(self) -> io::Result<SocketAddr> {
        let length = self.0.size_of();
        // SAFETY: all of it is initialised, and any bytes make an address of the family that they name.
        let address = unsafe { SockAddr::new(self.0, length) }.as_socket();
        address.ok_or_else(|| io::Error::other("the TransportPlugIn gave an address that is neither IPv4 nor IPv6"))
    }
}

/// A listener or a connection.
pub(crate) struct Channel {
    transport: Transport,
    descriptor: RawFd,
}

impl Channel {
    fn open(transport: &Transport, function: impl FnOnce(&Functions, *mut c_void) -> c_int) -> io::Result<Self> {
        let descriptor = call(transport, |table, this| function(table, this) as isize)? as RawFd;
        Ok(Self { transport: transport.clone(), descriptor })
    }

    /// Also gives the address, with its port.
    pub fn listen(transport: &Transport, address: SocketAddr) -> io::Result<(Self, SocketAddr)> {
        let mut address = Address::new(Some(address));
        // SAFETY: the address outlives the call.
        let listener = Self::open(transport, |table, this| unsafe { (table.listen)(this, address.place()) })?;
        Ok((listener, address.read()?))
    }

    pub fn accept(&self) -> io::Result<(Self, SocketAddr)> {
        let mut remote = Address::new(None);
        // SAFETY: the address outlives the call.
        let accept = |table: &Functions, this| unsafe { (table.accept)(this, self.descriptor, remote.place()) };
        Ok((Self::open(&self.transport, accept)?, remote.read()?))
    }

    pub fn connect(transport: &Transport, remote: SocketAddr) -> io::Result<Self> {
        let mut remote = Address::new(Some(remote));
        // SAFETY: the address outlives the call.
        Self::open(transport, |table, this| unsafe { (table.connect)(this, remote.place()) })
    }
}

impl Carrier for Channel {
    fn connected(&mut self) -> io::Result<Option<SocketAddr>> {
        let mut local = Address::new(None);
        // SAFETY: the address outlives the call.
        let ask = |table: &Functions, this| unsafe { (table.connected)(this, self.descriptor, local.place()) as _ };
        unless_blocked(call(&self.transport, ask))?.map(|_| local.read()).transpose()
    }

    /// Unlike TCP, a plug-in may give less than it has. An end that follows some bytes shows again later.
    fn receive(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match unless_blocked(self.read(&mut buffer[filled..])) {
                Ok(Some(0)) if filled == 0 => return Err(closed()),
                Err(error) if filled == 0 => return Err(error),
                Ok(Some(length @ 1..)) => filled += length,
                _ => break,
            }
        }
        Ok(filled)
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<usize> {
        write_until_blocked(self, bytes)
    }
}

/// Safe code trusts such a count.
fn at_most(most: usize, moved: usize) -> io::Result<usize> {
    if moved <= most { Ok(moved) } else { Err(io::Error::other("the TransportPlugIn claims too many bytes")) }
}

impl Read for Channel {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (place, room) = (buffer.as_mut_ptr(), buffer.len());
        // SAFETY: the pointer comes with its length.
        let receive = |table: &Functions, this| unsafe { (table.receive)(this, self.descriptor, place, room) };
        at_most(room, call(&self.transport, receive)?)
    }
}

impl Write for Channel {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: the pointer comes with its length.
        let send =
            |table: &Functions, this| unsafe { (table.send)(this, self.descriptor, bytes.as_ptr(), bytes.len()) };
        match call(&self.transport, send)? {
            0 if !bytes.is_empty() => Err(io::ErrorKind::WriteZero.into()),
            sent => at_most(bytes.len(), sent),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl mio::event::Source for Channel {
    fn register(&mut self, registry: &Registry, token: Token, interests: Interest) -> io::Result<()> {
        SourceFd(&self.descriptor).register(registry, token, interests)
    }

    fn reregister(&mut self, registry: &Registry, token: Token, interests: Interest) -> io::Result<()> {
        SourceFd(&self.descriptor).reregister(registry, token, interests)
    }

    fn deregister(&mut self, registry: &Registry) -> io::Result<()> {
        SourceFd(&self.descriptor).deregister(registry)
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        let instance = self.transport.0.lock().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: the descriptor is the plug-in's, and is not used again.
        unsafe { (instance.functions.hang_up)(instance.this, self.descriptor) };
    }
}
