//! Atomics with the layout of the real ones. In a race they go through their shadows, and memory has the last value.

use super::shadow;
use crate::system::sync as real;
pub use crate::system::sync::Ordering;
use crate::system::sync::Ordering::Relaxed;

pub fn fence(ordering: Ordering) {
    if shadow::is_on() { loom::sync::atomic::fence(ordering) } else { real::fence(ordering) }
}

macro_rules! atomic {
    ($name:ident, $integer:ty) => {
        #[repr(transparent)]
        pub struct $name(real::$name);

        impl $name {
            /// # Safety
            /// As for the real one.
            pub unsafe fn from_ptr<'a>(pointer: *mut $integer) -> &'a Self {
                // SAFETY: the layout is the same.
                unsafe { &*pointer.cast() }
            }

            fn shadow(&self) -> Option<std::rc::Rc<shadow::Word>> {
                shadow::word(self.0.as_ptr() as usize, self.0.load(Relaxed).into())
            }

            pub fn load(&self, ordering: Ordering) -> $integer {
                self.shadow().map_or(self.0.load(Relaxed), |word| word.load(ordering) as $integer)
            }

            pub fn store(&self, value: $integer, ordering: Ordering) {
                self.shadow().inspect(|word| word.store(value.into(), ordering));
                self.0.store(value, Relaxed);
            }

            fn update(&self, ordering: Ordering, change: impl Fn($integer) -> $integer) -> $integer {
                let old = self.shadow().map_or(self.0.load(Relaxed), |word| {
                    word.update(ordering, |old| change(old as $integer).into()) as $integer
                });
                self.0.store(change(old), Relaxed);
                old
            }

            pub fn swap(&self, value: $integer, ordering: Ordering) -> $integer {
                self.update(ordering, |_| value)
            }

            pub fn fetch_add(&self, value: $integer, ordering: Ordering) -> $integer {
                self.update(ordering, |old| old.wrapping_add(value))
            }

            pub fn fetch_sub(&self, value: $integer, ordering: Ordering) -> $integer {
                self.update(ordering, |old| old.wrapping_sub(value))
            }

            pub fn fetch_or(&self, value: $integer, ordering: Ordering) -> $integer {
                self.update(ordering, |old| old | value)
            }

            pub fn fetch_and(&self, value: $integer, ordering: Ordering) -> $integer {
                self.update(ordering, |old| old & value)
            }

            /// A failure is modelled as a success that changes nothing.
            pub fn compare_exchange(
                &self,
                expected: $integer,
                new: $integer,
                success: Ordering,
                _failure: Ordering,
            ) -> Result<$integer, $integer> {
                let old = self.update(success, |old| if old == expected { new } else { old });
                if old == expected { Ok(old) } else { Err(old) }
            }
        }
    };
}

atomic!(AtomicU32, u32);
atomic!(AtomicU64, u64);

/// One queue of sleepers, with no timeouts: a lost wake-up is a deadlock, which loom reports.
pub mod futex {
    use std::cell::Cell;

    use rustix::io::Result;

    pub use super::real::futex::{Flags, Timespec, WakeOp, WakeOpCmp};
    use super::{AtomicU32, Relaxed, shadow};

    loom::thread_local! {
        static IS_DOOMED: Cell<bool> = Cell::new(false);
    }

    /// Runs `wake` as a process that is killed just before its system call.
    pub fn dying_before_the_call(wake: impl FnOnce()) {
        IS_DOOMED.with(|is_doomed| is_doomed.set(true));
        wake();
        IS_DOOMED.with(|is_doomed| is_doomed.set(false));
    }

    pub fn wait(word: &AtomicU32, _: Flags, expected: u32, _: Option<&Timespec>) -> Result<()> {
        let kernel = shadow::kernel();
        let guard = kernel.lock.lock().unwrap();
        if word.load(Relaxed) == expected {
            drop(kernel.sleepers.wait(guard));
        }
        Ok(())
    }

    #[expect(clippy::too_many_arguments, reason = "the system call has them")]
    pub fn wake_op(
        _: &AtomicU32,
        _: Flags,
        _: u32,
        _: u32,
        word: &AtomicU32,
        op: WakeOp,
        _: WakeOpCmp,
        to: u16,
        _: u16,
    ) -> Result<()> {
        assert_eq!(op, WakeOp::Set);
        if !IS_DOOMED.with(Cell::get) {
            let kernel = shadow::kernel();
            let _guard = kernel.lock.lock().unwrap();
            word.swap(to.into(), Relaxed);
            kernel.sleepers.notify_all();
        }
        Ok(())
    }
}
