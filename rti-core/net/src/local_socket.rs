//! Frames and descriptors over a Unix socket. A frame is a little-endian `u32` length, then that many bytes.

use std::collections::VecDeque;
use std::io::{self, IoSlice, IoSliceMut};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::time::{Duration, Instant};

use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer, SendAncillaryMessage, SendFlags,
};
use rustix::{io::Errno, process::Pid};

const HEADER: usize = 4;
const MOST_DESCRIPTORS: usize = 2;
const READ_SIZE: usize = 4 << 10;
const LARGEST_READ: usize = 1 << 20;
/// How long a process goes on trying to pass descriptors while its user has too many in flight.
const LONGEST_WAIT_TO_PASS: Duration = Duration::from_secs(30);

/// Replaces the contents of `buffer` with a frame that holds what `write` appends.
pub fn frame(buffer: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) -> io::Result<()> {
    buffer.clear();
    buffer.extend([0; HEADER]);
    write(buffer);
    let length = u32::try_from(buffer.len() - HEADER).map_err(|_| io::Error::other("a message is over 4 GiB"))?;
    buffer[..HEADER].copy_from_slice(&length.to_le_bytes());
    Ok(())
}

/// Sends what the socket takes, and says how much. A closed socket is an error, never a SIGPIPE.
pub fn send(socket: impl AsFd, bytes: &[u8], descriptors: &[BorrowedFd]) -> io::Result<usize> {
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(MOST_DESCRIPTORS))];
    let mut ancillary = SendAncillaryBuffer::new(&mut space);
    if !descriptors.is_empty() {
        ancillary.push(SendAncillaryMessage::ScmRights(descriptors));
    }
    let send = || rustix::net::sendmsg(&socket, &[IoSlice::new(bytes)], &mut ancillary, SendFlags::NOSIGNAL);
    Ok(rustix::io::retry_on_intr(send)?)
}

/// Whether a send failed because the user, over all its processes, has more descriptors sent and not yet received than
/// the sender may have open. Nothing of it has been sent.
pub fn has_too_many_in_flight(error: &io::Error) -> bool {
    error.raw_os_error() == Some(libc::ETOOMANYREFS)
}

/// When to try again to pass descriptors, since nothing tells of fewer being in flight. Fails once it is too late.
pub fn pause_before_passing(waited: Duration) -> io::Result<Duration> {
    if waited >= LONGEST_WAIT_TO_PASS {
        return Err(io::Error::other(format!(
            "for {LONGEST_WAIT_TO_PASS:?}, this user's processes have had more descriptors in flight than the sender's \
             limit on open files (see ulimit -n)"
        )));
    }
    Ok((waited / 4).clamp(Duration::from_millis(1), Duration::from_millis(100)))
}

/// For a blocking socket.
pub fn send_all(socket: impl AsFd, mut bytes: &[u8], mut descriptors: &[BorrowedFd]) -> io::Result<()> {
    let mut first_refusal = None;
    while !bytes.is_empty() {
        match send(&socket, bytes, descriptors) {
            Err(error) if has_too_many_in_flight(&error) => {
                std::thread::sleep(pause_before_passing(first_refusal.get_or_insert_with(Instant::now).elapsed())?);
            }
            sent => (bytes, descriptors) = (&bytes[sent?..], &[]),
        }
    }
    Ok(())
}

/// What has been read from a socket, until it makes whole frames.
#[derive(Default)]
pub struct Inbound {
    /// Only `start..end` holds data. The rest stays initialised, so that a read need not clear it.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    pub descriptors: VecDeque<OwnedFd>,
}

pub enum Read {
    /// More may be waiting.
    Some,
    Nothing,
    Closed,
}

impl Inbound {
    /// Memory grows with what has arrived, not with what a header claims.
    pub fn read(&mut self, socket: impl AsFd) -> io::Result<Read> {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        if self.end == 0 && self.buffer.len() > LARGEST_READ {
            self.buffer = Vec::new();
        }
        let wanted = self.end + self.end.clamp(READ_SIZE, LARGEST_READ);
        if self.buffer.len() < wanted {
            self.buffer.resize(wanted, 0);
        }

        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(MOST_DESCRIPTORS))];
        let mut ancillary = RecvAncillaryBuffer::new(&mut space);
        let mut place = [IoSliceMut::new(&mut self.buffer[self.end..])];
        let receive = || rustix::net::recvmsg(&socket, &mut place, &mut ancillary, RecvFlags::CMSG_CLOEXEC);
        let length = match rustix::io::retry_on_intr(receive) {
            Ok(received) => received.bytes,
            Err(Errno::AGAIN) => return Ok(Read::Nothing),
            Err(Errno::CONNRESET) => 0,
            Err(error) => return Err(error.into()),
        };
        for message in ancillary.drain() {
            if let RecvAncillaryMessage::ScmRights(descriptors) = message {
                self.descriptors.extend(descriptors);
            }
        }
        self.descriptors.truncate(MOST_DESCRIPTORS);
        self.end += length;
        Ok(if length == 0 { Read::Closed } else { Read::Some })
    }

    pub fn next_frame(&mut self) -> Option<&[u8]> {
        let (header, rest) = self.buffer[self.start..self.end].split_first_chunk::<HEADER>()?;
        let frame = rest.get(..u32::from_le_bytes(*header) as usize)?;
        self.start += HEADER + frame.len();
        Some(frame)
    }
}

/// Whether the other end is this user's, and its process, unless that is in a namespace that this one cannot see.
pub fn peer_credentials(socket: impl AsFd) -> io::Result<(bool, Option<Pid>)> {
    // By libc, since rustix's type cannot hold the process id 0 that stands for such a one.
    let (mut peer, mut size) = (libc::ucred { pid: 0, uid: 0, gid: 0 }, size_of::<libc::ucred>() as libc::socklen_t);
    let (socket, place) = (socket.as_fd().as_raw_fd(), (&raw mut peer).cast());
    // SAFETY: `size` is that of `peer`.
    if unsafe { libc::getsockopt(socket, libc::SOL_SOCKET, libc::SO_PEERCRED, place, &mut size) } != 0 {
        return Err(io::Error::last_os_error());
    }
    Ok((peer.uid == rustix::process::geteuid().as_raw(), Pid::from_raw(peer.pid)))
}

#[cfg(test)]
mod tests;
