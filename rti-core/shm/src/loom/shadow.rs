//! Loom's view of shared memory.
//!
//! The transport casts zeroed pages to atomics, and uses one word now as an atomic and now as payload. So a loom
//! atomic is not *in* a word, but shadows its address. Loom's atomics must be made before the threads start, when the
//! words' values are not known; so each holds an index into the values that its word has had, and starts at 0.

use std::cell::{RefCell, UnsafeCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::atomic::Ordering;

use loom::sync::atomic::AtomicUsize;
use loom::sync::{Condvar, Mutex};

const MOST_WORDS: usize = 80;

pub struct Word {
    index: UnsafeCell<AtomicUsize>,
    values: RefCell<Vec<u64>>,
}

#[derive(Default)]
pub struct Kernel {
    pub lock: Mutex<()>,
    pub sleepers: Condvar,
}

struct Shadow {
    words: BTreeMap<usize, Rc<Word>>,
    spare: Vec<AtomicUsize>,
    kernel: Rc<Kernel>,
}

thread_local! {
    /// Loom's threads are coroutines on the test's own thread, so they all share this.
    static SHADOW: RefCell<Option<Shadow>> = const { RefCell::new(None) };
}

pub fn start() {
    let spare = (0..MOST_WORDS).map(|_| AtomicUsize::new(0)).collect();
    SHADOW.set(Some(Shadow { words: BTreeMap::new(), spare, kernel: Rc::default() }));
}

pub fn stop() {
    SHADOW.set(None);
}

pub fn is_on() -> bool {
    !std::thread::panicking() && SHADOW.with_borrow(Option::is_some)
}

pub fn kernel() -> Rc<Kernel> {
    SHADOW.with_borrow(|shadow| shadow.as_ref().expect("a futex outside a race").kernel.clone())
}

/// The shadow of the word that now holds `value`, during a race.
pub fn word(address: usize, value: u64) -> Option<Rc<Word>> {
    is_on().then(|| {
        SHADOW.with_borrow_mut(|shadow| {
            let Shadow { words, spare, .. } = shadow.as_mut().unwrap();
            let adopt = || {
                let index = spare.pop().expect("a race of more than MOST_WORDS words").into();
                Rc::new(Word { index, values: vec![value].into() })
            };
            words.entry(address).or_insert_with(adopt).clone()
        })
    })
}

/// The shadows within a payload, by address: those of its first and last words, and any that exist between.
///
/// # Safety
/// The range must be mapped, and begin on a word.
pub unsafe fn words_in(start: *const u8, length: usize) -> Vec<(*const u64, Rc<Word>)> {
    if !is_on() || length == 0 {
        return Vec::new();
    }
    let (first, last) = (start as usize, start as usize + (length - 1) / 8 * 8);
    for address in [first, last] {
        // SAFETY: mapped and aligned, as the caller ensures.
        word(address, unsafe { *(address as *const u64) });
    }
    SHADOW.with_borrow(|shadow| {
        let within = shadow.as_ref().unwrap().words.range(first..=last);
        within.map(|(&address, word)| (address as *const u64, word.clone())).collect()
    })
}

impl Word {
    fn index(&self) -> &AtomicUsize {
        // SAFETY: only `write_plainly` takes it mutably, and no coroutine runs meanwhile.
        unsafe { &*self.index.get() }
    }

    fn remember(&self, value: u64) -> usize {
        let mut values = self.values.borrow_mut();
        values.push(value);
        values.len() - 1
    }

    pub fn load(&self, ordering: Ordering) -> u64 {
        let index = self.index().load(ordering);
        self.values.borrow()[index]
    }

    pub fn store(&self, value: u64, ordering: Ordering) {
        self.index().store(self.remember(value), ordering);
    }

    /// Returns the earlier value. No other thread runs between the swap and the filling in of the new one.
    pub fn update(&self, ordering: Ordering, change: impl Fn(u64) -> u64) -> u64 {
        let new = self.remember(0);
        let old = self.index().swap(new, ordering);
        let mut values = self.values.borrow_mut();
        values[new] = change(values[old]);
        values[old]
    }

    /// Panics unless every write so far happens before this read.
    pub fn read_plainly(&self) {
        // SAFETY: loom checks for a race, and panics.
        unsafe { self.index().unsync_load() };
    }

    /// Panics unless every access so far happens before this write.
    pub fn write_plainly(&self, value: u64) {
        // SAFETY: loom's atomic is only a handle, which this leaves as it is; the state is in loom's runtime.
        unsafe { &mut *self.index.get() }.with_mut(|index| *index = self.remember(value));
    }
}
