//! A reliable-connected queue pair with its two rings: the other end writes into one, and the other is written from.
//!
//! Each has a protection domain of its own, so one end's key opens no other ring.

use std::ffi::{CStr, c_int, c_void};
use std::io;
use std::os::fd::{BorrowedFd, RawFd};
use std::ptr::{self, null_mut};

use rustix::mm::{MapFlags, ProtFlags};
use rustix::process::{Resource, Rlimit};
use serde::{Deserialize, Serialize};

use super::device::Port;
use super::verbs::*;
use crate::random::random_number;

pub const RING: usize = 256 << 10;
/// How many work requests each of the two queues holds.
pub const DEPTH: u32 = 128;
/// Devices do not tell their limit, except by refusing.
const INLINE_SIZES: [u32; 3] = [220, 60, 0];
/// As 4.096 µs times a power of two: about half a second, for each of eight tries.
const ACKNOWLEDGEMENT_TIMEOUT: u8 = 17;

/// What the other end needs, to connect and to write.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Address {
    pub is_ethernet: bool,
    gid: [u8; 16],
    lid: u16,
    mtu: u32,
    queue_pair: u32,
    first_packet: u32,
    ring: u64,
    key: u32,
}

pub enum Completion {
    /// All writes up to the one with this receipt are done with their bytes.
    Sent { receipt: u64 },
    /// All the bytes of the other end's next write are in the ring.
    Received { length: usize, immediate: u32 },
}

struct Mapping(*mut c_void);

// SAFETY: it is plain memory, with one owner.
unsafe impl Send for Mapping {}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: it was mapped with this length, and no reference into it is ever made.
        _ = unsafe { rustix::mm::munmap(self.0, RING) };
    }
}

struct Ring {
    region: Owned<Mr>,
    memory: Mapping,
}

impl Ring {
    fn new(verbs: &Verbs, domain: &Owned<c_void>, access: u32) -> io::Result<Self> {
        let protection = ProtFlags::READ | ProtFlags::WRITE;
        // SAFETY: the mapping is new, and outlives its registration.
        unsafe {
            let memory = Mapping(rustix::mm::mmap_anonymous(null_mut(), RING, protection, MapFlags::PRIVATE)?);
            let region = Owned::new((verbs.ibv_reg_mr)(domain.pointer(), memory.0, RING, access), verbs.ibv_dereg_mr)?;
            Ok(Self { region, memory })
        }
    }

    fn at(&self, offset: usize, length: usize) -> *mut u8 {
        assert!(offset + length <= RING);
        self.memory.0.cast::<u8>().wrapping_add(offset)
    }
}

/// The fields are in the order in which they must be destroyed.
pub struct QueuePair {
    pair: Owned<Qp>,
    completions: Owned<c_void>,
    channel: Owned<CompChannel>,
    inbound: Ring,
    outbound: Ring,
    _domain: Owned<c_void>,
    pub port: Port,
    operations: Context,
    pub max_inline: usize,
    first_packet: u32,
    peer: Address,
}

impl QueuePair {
    /// It is ready for [`DEPTH`] writes from the other end.
    pub fn new(port: &Port) -> io::Result<Self> {
        let (verbs, context) = (port.verbs, port.context.pointer());
        // SAFETY: each call gets live objects, and each result is paired with its own destructor.
        let this = unsafe {
            let domain = Owned::new((verbs.ibv_alloc_pd)(context), verbs.ibv_dealloc_pd)?;
            let inbound = Ring::new(verbs, &domain, IBV_ACCESS_LOCAL_WRITE | IBV_ACCESS_REMOTE_WRITE);
            let (inbound, outbound) = (inbound.map_err(pinning)?, Ring::new(verbs, &domain, 0).map_err(pinning)?);
            let channel = Owned::new((verbs.ibv_create_comp_channel)(context), verbs.ibv_destroy_comp_channel)?;
            rustix::io::ioctl_fionbio(BorrowedFd::borrow_raw(channel.get().fd), true)?;
            let completions = (verbs.ibv_create_cq)(context, 2 * DEPTH as c_int, null_mut(), channel.pointer(), 0);
            let completions = Owned::new(completions, verbs.ibv_destroy_cq).map_err(pinning)?;
            let (pair, max_inline) = create_pair(verbs, &domain, &completions).map_err(pinning)?;
            Self {
                pair,
                completions,
                channel,
                inbound,
                outbound,
                _domain: domain,
                port: port.clone(),
                operations: port.context.get(),
                max_inline,
                first_packet: random_number() as u32 & 0xff_ffff,
                peer: Address::default(),
            }
        };
        let access = QpAttr { port_num: port.number, qp_access_flags: IBV_ACCESS_REMOTE_WRITE, ..QpAttr::default() };
        this.enter(IBV_QPS_INIT, access, IBV_QP_PKEY_INDEX | IBV_QP_PORT | IBV_QP_ACCESS_FLAGS)?;
        (0..DEPTH).try_for_each(|_| this.expect_write())?;
        Ok(this)
    }

    pub fn address(&self) -> Address {
        Address {
            is_ethernet: self.port.is_ethernet(),
            gid: self.port.gid.octets(),
            lid: self.port.attributes.lid,
            mtu: self.port.attributes.active_mtu,
            queue_pair: self.pair.get().qp_num,
            first_packet: self.first_packet,
            ring: self.inbound.memory.0 as u64,
            key: self.inbound.region.get().rkey,
        }
    }

    pub fn connect(&mut self, peer: Address) -> io::Result<()> {
        self.peer = peer;
        let grh = GlobalRoute { dgid: peer.gid, sgid_index: self.port.gid_index, hop_limit: 64, ..Default::default() };
        // Within an InfiniBand subnet, the LID is enough.
        let is_global = u8::from(self.port.is_ethernet() || peer.gid[..8] != self.port.gid.octets()[..8]);
        let attributes = QpAttr {
            ah_attr: AhAttr { grh, dlid: peer.lid, is_global, port_num: self.port.number, ..AhAttr::default() },
            path_mtu: peer.mtu.min(self.port.attributes.active_mtu).max(IBV_MTU_256),
            dest_qp_num: peer.queue_pair,
            rq_psn: peer.first_packet,
            sq_psn: self.first_packet,
            min_rnr_timer: 12,
            timeout: ACKNOWLEDGEMENT_TIMEOUT,
            retry_cnt: 7,
            rnr_retry: 6,
            ..QpAttr::default()
        };
        let path = IBV_QP_AV | IBV_QP_PATH_MTU | IBV_QP_DEST_QPN;
        self.enter(IBV_QPS_RTR, attributes, path | IBV_QP_RQ_PSN | IBV_QP_MAX_DEST_RD_ATOMIC | IBV_QP_MIN_RNR_TIMER)?;
        let retries = IBV_QP_TIMEOUT | IBV_QP_RETRY_CNT | IBV_QP_RNR_RETRY;
        self.enter(IBV_QPS_RTS, attributes, retries | IBV_QP_SQ_PSN | IBV_QP_MAX_QP_RD_ATOMIC)
    }

    fn enter(&self, qp_state: u32, attributes: QpAttr, mask: u32) -> io::Result<()> {
        let mut attributes = QpAttr { qp_state, ..attributes };
        // SAFETY: the pair lives, and the attributes hold no pointer.
        check(unsafe { (self.port.verbs.ibv_modify_qp)(self.pair.pointer(), &mut attributes, mask | IBV_QP_STATE) })
    }

    /// Each write of the other end's uses up one of these.
    pub fn expect_write(&self) -> io::Result<()> {
        let post = self.operations.post_recv.ok_or(io::ErrorKind::Unsupported)?;
        // SAFETY: the request names no memory, and is copied.
        check(unsafe { post(self.pair.pointer(), &mut RecvWr::default(), &mut null_mut()) })
    }

    /// Writes at `offset` of the remote ring, by way of the same place in our own, which no unfinished write may be
    /// using. With a receipt, the write is signalled.
    pub fn write(&mut self, offset: usize, bytes: &[u8], immediate: u32, receipt: Option<u64>) -> io::Result<()> {
        let post = self.operations.post_send.ok_or(io::ErrorKind::Unsupported)?;
        let mut source = Sge { addr: bytes.as_ptr() as u64, length: bytes.len() as u32, lkey: 0 };
        let mut send_flags = receipt.map_or(0, |_| IBV_SEND_SIGNALED);
        if bytes.len() > self.max_inline {
            let place = self.outbound.at(offset, bytes.len());
            // SAFETY: `at` has checked the bounds, and no slice points into a ring.
            unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), place, bytes.len()) };
            (source.addr, source.lkey) = (place as u64, self.outbound.region.get().lkey);
        } else if !bytes.is_empty() {
            send_flags |= IBV_SEND_INLINE;
        }
        let mut request = SendWr {
            wr_id: receipt.unwrap_or(0),
            sg_list: &mut source,
            // To some devices, a length of 0 means 2 GiB.
            num_sge: c_int::from(!bytes.is_empty()),
            opcode: IBV_WR_RDMA_WRITE_WITH_IMM,
            send_flags,
            imm_data: immediate.to_be(),
            remote_addr: self.peer.ring.wrapping_add(offset as u64),
            rkey: self.peer.key,
            ..SendWr::default()
        };
        // SAFETY: the call copies the request and inline bytes. Other bytes are in a ring that outlives the pair.
        check(unsafe { post(self.pair.pointer(), &mut request, &mut null_mut()) })
    }

    /// Copies out of the ring that the other end writes into.
    pub fn read(&self, offset: usize, buffer: &mut [u8]) {
        // SAFETY: `at` checks the bounds. A peer that writes out of turn spoils only the copy, which is parsed warily.
        unsafe { ptr::copy_nonoverlapping(self.inbound.at(offset, buffer.len()), buffer.as_mut_ptr(), buffer.len()) };
    }

    /// Makes no system call.
    pub fn next_completion(&self) -> io::Result<Option<Completion>> {
        let (poll, mut done) = (self.operations.poll_cq.ok_or(io::ErrorKind::Unsupported)?, Wc::default());
        // SAFETY: the queue lives, and there is room for one entry. The call orders it before reads of the ring.
        match (unsafe { poll(self.completions.pointer(), 1, &mut done) }, done.status, done.opcode) {
            (0, ..) => Ok(None),
            (1, IBV_WC_SUCCESS, IBV_WC_RDMA_WRITE) => Ok(Some(Completion::Sent { receipt: done.wr_id })),
            (1, IBV_WC_SUCCESS, IBV_WC_RECV_RDMA_WITH_IMM) => Ok(Some(Completion::Received {
                length: done.byte_len as usize,
                immediate: u32::from_be(done.imm_data),
            })),
            (1, IBV_WC_SUCCESS, _) => Err(io::Error::other("it made an RDMA operation that is not a write")),
            (1, status, _) => {
                // SAFETY: for any status, the result is a constant string.
                let status = unsafe { CStr::from_ptr((self.port.verbs.ibv_wc_status_str)(status)) };
                Err(io::Error::other(format!("the queue pair failed: {}", status.to_string_lossy())))
            }
            _ => Err(io::Error::other("the completion queue failed")),
        }
    }

    /// After [`Self::arm`], this becomes readable with the next completion.
    pub fn channel(&self) -> RawFd {
        self.channel.get().fd
    }

    pub fn arm(&self) -> io::Result<()> {
        let request = self.operations.req_notify_cq.ok_or(io::ErrorKind::Unsupported)?;
        // SAFETY: the queue lives.
        check(unsafe { request(self.completions.pointer(), 0) })
    }

    /// Takes the channel's event, and returns whether there was one.
    pub fn take_event(&self) -> bool {
        let verbs = self.port.verbs;
        // SAFETY: the channel has this one queue. Its events are acknowledged at once, or destroying it would block.
        unsafe {
            let has_event = (verbs.ibv_get_cq_event)(self.channel.pointer(), &mut null_mut(), &mut null_mut()) == 0;
            if has_event {
                (verbs.ibv_ack_cq_events)(self.completions.pointer(), 1);
            }
            has_event
        }
    }
}

/// Also returns how many bytes fit inline.
fn create_pair(verbs: &Verbs, domain: &Owned<c_void>, queue: &Owned<c_void>) -> io::Result<(Owned<Qp>, usize)> {
    let create = |max_inline_data| {
        let cap = QpCap { max_send_wr: DEPTH, max_recv_wr: DEPTH, max_send_sge: 1, max_recv_sge: 1, max_inline_data };
        let (send_cq, recv_cq) = (queue.pointer(), queue.pointer());
        let mut wishes = QpInitAttr { send_cq, recv_cq, cap, qp_type: IBV_QPT_RC, ..QpInitAttr::default() };
        // SAFETY: the domain and the queue live.
        let pair = unsafe { Owned::new((verbs.ibv_create_qp)(domain.pointer(), &mut wishes), verbs.ibv_destroy_qp) };
        pair.map(|pair| (pair, max_inline_data as usize))
    };
    let [largest, others @ ..] = INLINE_SIZES;
    others.into_iter().fold(create(largest), |outcome, size| outcome.or_else(|_| create(size)))
}

fn check(outcome: c_int) -> io::Result<()> {
    match outcome {
        0 => Ok(()),
        1.. => Err(io::Error::from_raw_os_error(outcome)),
        _ => Err(io::Error::last_os_error()),
    }
}

/// As far as the hard limit. If that is too low, [`pinning`] says so.
pub fn raise_pinning_limit() {
    let Rlimit { maximum, .. } = rustix::process::getrlimit(Resource::Memlock);
    _ = rustix::process::setrlimit(Resource::Memlock, Rlimit { current: maximum, maximum });
}

/// Explains a failure of something that pins memory.
fn pinning(error: io::Error) -> io::Error {
    match (error.raw_os_error(), rustix::process::getrlimit(Resource::Memlock).current) {
        (Some(libc::ENOMEM | libc::EPERM), Some(limit)) => io::Error::other(format!(
            "`ulimit -l` is {} KiB, and each link pins up to 1024 KiB; raise it, with `memlock` in \
             /etc/security/limits.conf or `LimitMEMLOCK` in a systemd unit",
            limit >> 10
        )),
        _ => error,
    }
}

#[cfg(test)]
mod tests;
