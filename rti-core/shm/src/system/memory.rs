//! Anonymous shared memory. It has no name in any file system, so it goes when its last user does.

use std::os::fd::{AsFd, OwnedFd};
use std::ptr::{self, NonNull};
use std::sync::atomic::AtomicUsize;
use std::{io, slice};

use rustix::fs::{MemfdFlags, SealFlags};
use rustix::mm::{Advice, MapFlags, MremapFlags, ProtFlags};

use crate::sync::{AtomicU64, Ordering};

/// The largest that a kernel uses.
pub const PAGE: usize = 64 << 10;

/// A sparse file of `size` bytes. It is sealed, since shrinking it would kill everybody who has it mapped.
pub fn create(name: &str, size: usize) -> io::Result<OwnedFd> {
    let file = rustix::fs::memfd_create(name, MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING)?;
    if size > largest_file() {
        // Checked here, since the kernel would answer with SIGXFSZ.
        return Err(io::Error::other("the limit on file size (ulimit -f) is too low for shared memory"));
    }
    rustix::fs::ftruncate(&file, size as u64)?;
    rustix::fs::fcntl_add_seals(&file, SealFlags::SHRINK | SealFlags::GROW | SealFlags::SEAL)?;
    Ok(file)
}

pub fn largest_file() -> usize {
    rustix::process::getrlimit(rustix::process::Resource::Fsize).current.map_or(usize::MAX, |limit| limit as usize)
}

/// The start of a shared file, mapped. Other processes write to it at any time.
pub struct Mapping {
    start: NonNull<u8>,
    length: usize,
    file_size: usize,
    /// How many bytes at the start have gone to a larger mapping. Boxed, since with an atomic among the fields the
    /// compiler loads the others again after every write to a lane.
    given_away: Box<AtomicUsize>,
}

// SAFETY: the mapping belongs to no thread, and its methods say what callers must ensure about races.
unsafe impl Send for Mapping {}
// SAFETY: as above.
unsafe impl Sync for Mapping {}

impl Mapping {
    /// Maps `length` bytes, or the whole file if that is less. The descriptor is not needed afterwards.
    pub fn new(file: impl AsFd, length: usize) -> io::Result<Self> {
        if !rustix::fs::fcntl_get_seals(&file)?.contains(SealFlags::SHRINK) {
            return Err(io::Error::other("shared memory that is not sealed"));
        }
        let file_size = rustix::fs::fstat(&file)?.st_size as usize;
        let (length, protection) = (length.min(file_size), ProtFlags::READ | ProtFlags::WRITE);
        // SAFETY: the kernel picks an unused address.
        let start = unsafe { rustix::mm::mmap(ptr::null_mut(), length, protection, MapFlags::SHARED, file, 0) }?;
        Self::adopt(start, length, file_size)
    }

    /// A second mapping of the same file that reaches at least to `end`. This one stays valid from [`PAGE`] on.
    ///
    /// The new one is grown from this one's first page, so it needs no descriptor, of which a reader of hundreds of
    /// arenas could not keep one each. An old size of 0 would leave that page in place, but Valgrind refuses it.
    ///
    /// # Safety
    /// Once this has succeeded, nothing may use the first [`PAGE`] bytes of this mapping, nor call this again.
    pub unsafe fn reaching(&self, end: usize) -> io::Result<Self> {
        if end > self.file_size {
            return Err(io::Error::other("an offset beyond the end of shared memory"));
        }
        assert!(PAGE < self.length && self.length < end);
        let length = end.next_power_of_two().min(self.file_size);
        // SAFETY: the caller gives the page up. The rest of this mapping follows it, so it moves to grow.
        let start = unsafe { rustix::mm::mremap(self.start.as_ptr().cast(), PAGE, length, MremapFlags::MAYMOVE) }?;
        // Relaxed: only `drop` reads it, which has the mapping to itself.
        self.given_away.store(PAGE, Ordering::Relaxed);
        Self::adopt(start, length, self.file_size)
    }

    fn adopt(start: *mut libc::c_void, length: usize, file_size: usize) -> io::Result<Self> {
        // A core dump would touch, and so allocate, every page. Failing to prevent that is no reason to stop.
        // SAFETY: the range has just been mapped, and this advice leaves its contents alone.
        _ = unsafe { rustix::mm::madvise(start, length, Advice::LinuxDontDump) };
        let start = NonNull::new(start.cast()).ok_or_else(|| io::Error::other("memory mapped at address 0"))?;
        Ok(Self { start, length, file_size, given_away: Box::default() })
    }

    #[inline]
    pub fn length(&self) -> usize {
        self.length
    }

    pub fn file_size(&self) -> usize {
        self.file_size
    }

    /// # Panics
    /// If the range is not within the mapping.
    #[inline]
    pub fn pointer(&self, offset: usize, length: usize) -> *mut u8 {
        assert!(offset <= self.length && length <= self.length - offset, "outside shared memory");
        self.start.as_ptr().wrapping_add(offset)
    }

    #[inline]
    pub fn word(&self, offset: usize) -> &AtomicU64 {
        assert!(offset.is_multiple_of(8));
        // SAFETY: in bounds and aligned, any bits are a valid atomic, and the memory lives as long as `self`.
        unsafe { &*self.pointer(offset, 8).cast() }
    }

    /// # Safety
    /// Nobody may write the range while the slice lives.
    #[inline]
    pub unsafe fn bytes(&self, offset: usize, length: usize) -> &[u8] {
        // SAFETY: in bounds, and the memory lives as long as `self`.
        unsafe { slice::from_raw_parts(self.pointer(offset, length), length) }
    }

    /// # Safety
    /// Nothing else may refer to the range meanwhile.
    #[inline]
    pub unsafe fn fill(&self, offset: usize, length: usize, write: impl FnOnce(&mut [u8])) {
        // SAFETY: in bounds, and the caller has the range to itself.
        write(unsafe { slice::from_raw_parts_mut(self.pointer(offset, length), length) });
    }

    /// # Safety
    /// No other thread of this process may use the range meanwhile.
    #[inline]
    pub unsafe fn write(&self, offset: usize, bytes: &[u8]) {
        // SAFETY: in bounds, and `bytes` is private memory.
        unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), self.pointer(offset, bytes.len()), bytes.len()) }
    }

    /// Replaces the contents of `copy`. A process that breaks the protocol can spoil the bytes, and nothing else.
    #[inline]
    pub fn read(&self, offset: usize, length: usize, copy: &mut Vec<u8>) {
        let source = self.pointer(offset, length);
        copy.clear();
        copy.reserve(length);
        // SAFETY: the source is in bounds, and the vector has room for the bytes, which this initialises.
        unsafe {
            ptr::copy_nonoverlapping(source, copy.as_mut_ptr(), length);
            copy.set_len(length);
        }
    }

    /// Maps the one page of a word by a write that changes nothing. A read would map its neighbours too, which in a
    /// large federation are mostly other readers' lanes, and would make every federate look megabytes larger.
    pub fn touch(&self, offset: usize) {
        _ = self.word(offset).compare_exchange(u64::MAX, u64::MAX, Ordering::Relaxed, Ordering::Relaxed);
    }

    /// Asks for a cache line that is about to be written, so that a later fence does not wait for it.
    #[inline]
    pub fn prepare_to_write(&self, offset: usize) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch has no effect on memory and cannot fault.
        unsafe {
            let address = self.start.as_ptr().wrapping_add(offset);
            std::arch::asm!("prefetchw [{}]", in(reg) address, options(nostack, preserves_flags, readonly));
        }
    }

    /// Asks for a cache line that is about to be read.
    #[inline]
    pub fn prepare_to_read(&self, offset: usize) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch has no effect on memory and cannot fault.
        unsafe {
            let address = self.start.as_ptr().wrapping_add(offset);
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
        }
    }

    /// As `discard`, for the whole pages of a range that begins on a page.
    ///
    /// # Safety
    /// Nothing may refer to the range.
    pub unsafe fn discard_pages_within(&self, offset: usize, length: usize) {
        // SAFETY: the caller ensures it, and the kernel would round a length up.
        unsafe { self.discard(offset, length - length % rustix::param::page_size()) }
    }

    /// Gives whole pages back to the system. They read as zeros afterwards.
    ///
    /// # Safety
    /// Nothing may refer to the range.
    pub unsafe fn discard(&self, offset: usize, length: usize) {
        // SAFETY: in bounds, and the caller has no use for the contents. If it fails, the memory merely stays.
        _ = unsafe { rustix::mm::madvise(self.pointer(offset, length).cast(), length, Advice::LinuxRemove) };
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // Something else may have been mapped in the place of what was given away.
        let skipped = *self.given_away.get_mut();
        // SAFETY: every reference into the mapping borrows `self`.
        _ = unsafe { rustix::mm::munmap(self.start.as_ptr().wrapping_add(skipped).cast(), self.length - skipped) };
    }
}
