//! The part of libibverbs that is used, loaded when first needed. Names are those of `<infiniband/verbs.h>`.
//!
//! Structures that only the library makes are declared as far as the last field that is read.

use std::ffi::{c_char, c_int, c_void};
use std::sync::OnceLock;

use libloading::Library;

/// Declares constants, and lists them for the test against the header.
macro_rules! constants {
    ($($name:ident = $value:expr,)*) => {
        $(pub const $name: u32 = $value;)*

        #[cfg(test)]
        const CONSTANTS: &[(&str, u32)] = &[$((stringify!($name), $name)),*];
    };
}

constants! {
    IBV_PORT_ACTIVE = 4,
    IBV_LINK_LAYER_ETHERNET = 2,
    IBV_MTU_256 = 1,
    IBV_ACCESS_LOCAL_WRITE = 1,
    IBV_ACCESS_REMOTE_WRITE = 2,
    IBV_QPT_RC = 2,
    IBV_QPS_INIT = 1,
    IBV_QPS_RTR = 2,
    IBV_QPS_RTS = 3,
    IBV_QP_STATE = 1,
    IBV_QP_ACCESS_FLAGS = 1 << 3,
    IBV_QP_PKEY_INDEX = 1 << 4,
    IBV_QP_PORT = 1 << 5,
    IBV_QP_AV = 1 << 7,
    IBV_QP_PATH_MTU = 1 << 8,
    IBV_QP_TIMEOUT = 1 << 9,
    IBV_QP_RETRY_CNT = 1 << 10,
    IBV_QP_RNR_RETRY = 1 << 11,
    IBV_QP_RQ_PSN = 1 << 12,
    IBV_QP_MAX_QP_RD_ATOMIC = 1 << 13,
    IBV_QP_MIN_RNR_TIMER = 1 << 15,
    IBV_QP_SQ_PSN = 1 << 16,
    IBV_QP_MAX_DEST_RD_ATOMIC = 1 << 17,
    IBV_QP_DEST_QPN = 1 << 20,
    IBV_WR_RDMA_WRITE_WITH_IMM = 1,
    IBV_SEND_SIGNALED = 2,
    IBV_SEND_INLINE = 8,
    IBV_WC_SUCCESS = 0,
    IBV_WC_RDMA_WRITE = 1,
    IBV_WC_RECV_RDMA_WITH_IMM = 129,
}

/// Declares structures, and lists their layouts for the test against the header. A field that starts with `_` stands
/// for some that are not used, and a path in brackets is the field's place in C.
macro_rules! structures {
    ($($name:ident = $extent:ident $c:ident { $($field:ident $([$path:literal])?: $type:ty),* $(,)? })*) => {
        $(
            #[repr(C)]
            #[derive(Clone, Copy, Default)]
            pub struct $name { $(pub $field: $type),* }
        )*

        #[cfg(test)]
        fn layouts() -> Vec<tests::Layout> {
            vec![$(tests::Layout {
                name: stringify!($c),
                size: (stringify!($extent) == "whole").then_some(size_of::<$name>()),
                fields: vec![$((
                    [$($path,)? stringify!($field)][0],
                    std::mem::offset_of!($name, $field),
                    size_of::<$type>(),
                )),*],
            }),*]
        }
    };
}

/// Something of the library's that is only handed back to it.
pub type Handle = *mut c_void;

structures! {
    Context = start ibv_context {
        _device_and_ops: [usize; 12],
        poll_cq ["ops.poll_cq"]: Option<unsafe extern "C" fn(Handle, c_int, *mut Wc) -> c_int>,
        req_notify_cq ["ops.req_notify_cq"]: Option<unsafe extern "C" fn(Handle, c_int) -> c_int>,
        _ops: [usize; 12],
        post_send ["ops.post_send"]: Option<unsafe extern "C" fn(*mut Qp, *mut SendWr, *mut *mut SendWr) -> c_int>,
        post_recv ["ops.post_recv"]: Option<unsafe extern "C" fn(*mut Qp, *mut RecvWr, *mut *mut RecvWr) -> c_int>,
    }
    CompChannel = start ibv_comp_channel { _context: usize, fd: c_int }
    Mr = start ibv_mr { _region: [usize; 4], _handle: u32, lkey: u32, rkey: u32 }
    Qp = start ibv_qp { _parts: [usize; 6], _handle: u32, qp_num: u32 }
    PortAttr = start ibv_port_attr {
        state: u32, _max_mtu: u32, active_mtu: u32, gid_tbl_len: c_int, _counts: [u16; 9], lid: u16,
        _subnet: [u8; 10], link_layer: u8, _room_for_the_rest: [u32; 16],
    }
    QpCap = whole ibv_qp_cap {
        max_send_wr: u32, max_recv_wr: u32, max_send_sge: u32, max_recv_sge: u32, max_inline_data: u32,
    }
    QpInitAttr = whole ibv_qp_init_attr {
        _qp_context: usize, send_cq: Handle, recv_cq: Handle, _srq: usize, cap: QpCap, qp_type: u32, sq_sig_all: c_int,
    }
    GlobalRoute = whole ibv_global_route {
        _alignment: [u64; 0], dgid: [u8; 16], _flow_label: u32, sgid_index: u8, hop_limit: u8,
    }
    AhAttr = whole ibv_ah_attr { grh: GlobalRoute, dlid: u16, _service: [u8; 3], is_global: u8, port_num: u8 }
    QpAttr = whole ibv_qp_attr {
        qp_state: u32, _cur_qp_state: u32, path_mtu: u32, _migration_and_qkey: [u32; 2], rq_psn: u32, sq_psn: u32,
        dest_qp_num: u32, qp_access_flags: u32, _cap: QpCap, ah_attr: AhAttr, _alt_ah_attr: AhAttr, pkey_index: u16,
        _draining: [u8; 4], max_rd_atomic: u8, max_dest_rd_atomic: u8, min_rnr_timer: u8, port_num: u8, timeout: u8,
        retry_cnt: u8, rnr_retry: u8, _alternative: [u8; 2], _rate_limit: u32,
    }
    Sge = whole ibv_sge { addr: u64, length: u32, lkey: u32 }
    SendWr = whole ibv_send_wr {
        wr_id: u64, next: *mut SendWr, sg_list: *mut Sge, num_sge: c_int, opcode: u32, send_flags: u32, imm_data: u32,
        remote_addr ["wr.rdma.remote_addr"]: u64, rkey ["wr.rdma.rkey"]: u32, _other_operations: [u64; 9],
    }
    RecvWr = whole ibv_recv_wr { wr_id: u64, next: *mut RecvWr, sg_list: *mut Sge, num_sge: c_int }
    Wc = whole ibv_wc {
        wr_id: u64, status: u32, opcode: u32, _vendor_err: u32, byte_len: u32, imm_data: u32, _source: [u32; 5],
    }
}

macro_rules! functions {
    ($($name:ident($($parameter:ty),*) $(-> $result:ty)?;)*) => {
        pub struct Verbs {
            $(pub $name: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)*
            _library: Library,
        }

        fn load() -> Result<Verbs, libloading::Error> {
            // SAFETY: the library's initializers have no preconditions, and the types are those of its header.
            unsafe {
                let library = Library::new("libibverbs.so.1")?;
                Ok(Verbs { $($name: *library.get(stringify!($name).as_bytes())?,)* _library: library })
            }
        }
    };
}

functions! {
    ibv_get_device_list(*mut c_int) -> *mut Handle;
    ibv_free_device_list(*mut Handle);
    ibv_get_device_name(Handle) -> *const c_char;
    ibv_open_device(Handle) -> *mut Context;
    ibv_close_device(*mut Context) -> c_int;
    ibv_query_port(*mut Context, u8, *mut PortAttr) -> c_int;
    ibv_query_gid(*mut Context, u8, c_int, *mut u128) -> c_int;
    ibv_alloc_pd(*mut Context) -> Handle;
    ibv_dealloc_pd(Handle) -> c_int;
    ibv_reg_mr(Handle, *mut c_void, usize, u32) -> *mut Mr;
    ibv_dereg_mr(*mut Mr) -> c_int;
    ibv_create_comp_channel(*mut Context) -> *mut CompChannel;
    ibv_destroy_comp_channel(*mut CompChannel) -> c_int;
    ibv_create_cq(*mut Context, c_int, *mut c_void, *mut CompChannel, c_int) -> Handle;
    ibv_destroy_cq(Handle) -> c_int;
    ibv_get_cq_event(*mut CompChannel, *mut Handle, *mut *mut c_void) -> c_int;
    ibv_ack_cq_events(Handle, u32);
    ibv_create_qp(Handle, *mut QpInitAttr) -> *mut Qp;
    ibv_modify_qp(*mut Qp, *mut QpAttr, u32) -> c_int;
    ibv_destroy_qp(*mut Qp) -> c_int;
    ibv_wc_status_str(u32) -> *const c_char;
}

/// Once loaded, the library stays.
pub fn verbs() -> Result<&'static Verbs, String> {
    static VERBS: OnceLock<Result<Verbs, String>> = OnceLock::new();
    let explain = |error| format!("libibverbs, a part of rdma-core, cannot be loaded ({error})");
    VERBS.get_or_init(|| load().map_err(explain)).as_ref().map_err(String::clone)
}

/// An object of the library's, and the function that destroys it.
pub struct Owned<T> {
    pointer: *mut T,
    destroy: unsafe extern "C" fn(*mut T) -> c_int,
}

// SAFETY: libibverbs is thread-safe, and ties no object to a thread.
unsafe impl<T> Send for Owned<T> {}
// SAFETY: as above.
unsafe impl<T> Sync for Owned<T> {}

impl<T> Owned<T> {
    /// # Safety
    /// `pointer` has just been returned by the library, and is null or for `destroy` to destroy.
    pub unsafe fn new(pointer: *mut T, destroy: unsafe extern "C" fn(*mut T) -> c_int) -> std::io::Result<Self> {
        if pointer.is_null() { Err(std::io::Error::last_os_error()) } else { Ok(Self { pointer, destroy }) }
    }

    pub fn pointer(&self) -> *mut T {
        self.pointer
    }
}

impl<T: Copy> Owned<T> {
    pub fn get(&self) -> T {
        // SAFETY: the object lives, and the fields that are declared do not change.
        unsafe { *self.pointer }
    }
}

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: see `new`. The library refuses to destroy what another object still needs.
        unsafe { (self.destroy)(self.pointer) };
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::process::{Command, Stdio};

    pub struct Layout {
        pub name: &'static str,
        pub size: Option<usize>,
        /// Each with its offset and size.
        pub fields: Vec<(&'static str, usize, usize)>,
    }

    #[test]
    #[ignore = "needs rdma-core's headers: make test-rdma"]
    fn layouts_and_constants_match_the_header() {
        let mut claims: Vec<_> = super::CONSTANTS.iter().map(|(name, value)| format!("{name} == {value}")).collect();
        claims.push(format!("sizeof(struct ibv_port_attr) <= {}", size_of::<super::PortAttr>()));
        for Layout { name, size, fields } in super::layouts() {
            claims.extend(size.map(|size| format!("sizeof(struct {name}) == {size}")));
            for (field, offset, size) in fields.into_iter().filter(|(field, ..)| !field.starts_with('_')) {
                claims.push(format!("offsetof(struct {name}, {field}) == {offset}"));
                claims.push(format!("sizeof(((struct {name}*)0)->{field}) == {size}"));
            }
        }
        let mut compiler =
            Command::new("g++").args(["-fsyntax-only", "-xc++", "-"]).stdin(Stdio::piped()).spawn().unwrap();
        let mut source = compiler.stdin.take().unwrap();
        writeln!(source, "#include <infiniband/verbs.h>").unwrap();
        claims.iter().for_each(|claim| writeln!(source, "static_assert({claim}, \"{claim}\");").unwrap());
        drop(source);
        assert!(compiler.wait().unwrap().success());
    }
}
