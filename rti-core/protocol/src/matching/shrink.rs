//! A hash table keeps its largest size unless it is told otherwise.

use std::collections::HashMap;
use std::hash::{BuildHasher, Hash};

/// A table with no more room than this is not worth making anew.
const SMALL: usize = 256;

/// Call it after a removal. The removals since the table last changed its size pay for the copy.
#[inline]
pub(crate) fn shrink_if_sparse<K: Eq + Hash, V, S: BuildHasher>(table: &mut HashMap<K, V, S>) {
    if table.capacity() > SMALL.max(8 * table.len()) {
        table.shrink_to(2 * table.len());
    }
}

#[cfg(test)]
mod tests {
    use rustc_hash::FxHashMap;

    use super::*;

    #[test]
    fn a_table_that_empties_is_made_anew_only_a_few_times() {
        let mut table: FxHashMap<_, _> = (0..100_000).map(|key| (key, ())).collect();
        let mut copied = 0;
        for key in 0..100_000 {
            table.remove(&key);
            let before = table.capacity();
            shrink_if_sparse(&mut table);
            copied += if table.capacity() == before { 0 } else { table.len() };
        }
        assert!(table.capacity() <= SMALL && copied < 50_000, "{} {copied}", table.capacity());
    }
}
