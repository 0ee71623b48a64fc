//! The cells of one size that hold something.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::collections::hash_map::Entry;
use std::ops::ControlFlow::{self, Break, Continue};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::cells::{Block, Cell};
use super::shrink::shrink_if_sparse;
use crate::model::RegionHandle;

/// The most regions of a cell, or cells of a search, that are gone through one by one.
const FEW: usize = 256;

enum Members {
    Few(SmallVec<[RegionHandle; 4]>),
    Many(BTreeSet<RegionHandle>),
}

impl Members {
    fn insert(&mut self, region: RegionHandle) {
        match self {
            Self::Few(list) if list.len() < FEW => list.push(region),
            Self::Few(list) => *self = Self::Many(list.iter().copied().chain([region]).collect()),
            Self::Many(set) => _ = set.insert(region),
        }
    }

    /// Returns whether any are left.
    fn remove(&mut self, region: RegionHandle) -> bool {
        match self {
            Self::Few(list) => {
                if let Some(place) = list.iter().position(|other| *other == region) {
                    list.swap_remove(place);
                }
                !list.is_empty()
            }
            Self::Many(set) => {
                set.remove(&region);
                !set.is_empty()
            }
        }
    }

    #[inline]
    fn append_to(&self, found: &mut Vec<RegionHandle>, most: usize) -> ControlFlow<()> {
        match self {
            Self::Few(list) => found.extend_from_slice(list),
            Self::Many(set) => found.extend(set.iter().take(most.saturating_add(1))),
        }
        if found.len() > most { Break(()) } else { Continue(()) }
    }
}

#[derive(Default)]
pub struct Tier {
    cells: FxHashMap<Cell, Members>,
    /// For searches that are far wider than a cell. It slows moves down, so it is kept only while there are such.
    order: OnceCell<BTreeSet<Cell>>,
    changes_since_wide_search: std::cell::Cell<usize>,
}

impl Tier {
    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    pub fn insert(&mut self, cell: Cell, region: RegionHandle) {
        match self.cells.entry(cell) {
            Entry::Occupied(members) => members.into_mut().insert(region),
            Entry::Vacant(place) => {
                place.insert(Members::Few(SmallVec::from_slice(&[region])));
                self.change_order(|order| order.insert(cell));
            }
        }
    }

    pub fn remove(&mut self, cell: Cell, region: RegionHandle) {
        if self.cells.get_mut(&cell).is_some_and(|members| !members.remove(region)) {
            self.cells.remove(&cell);
            shrink_if_sparse(&mut self.cells);
            self.change_order(|order| order.remove(&cell));
        }
    }

    fn change_order(&mut self, change: impl FnOnce(&mut BTreeSet<Cell>) -> bool) {
        let Some(order) = self.order.get_mut() else { return };
        change(order);
        let changes = self.changes_since_wide_search.get_mut();
        *changes += 1;
        // By now its upkeep has cost as much as making it anew.
        if *changes > order.len() / 2 {
            self.order.take();
        }
    }

    /// Appends the regions of the block's cells. Gives up where that means going through more than `most` things.
    pub fn search(&self, block: Block, most: usize, found: &mut Vec<RegionHandle>) -> ControlFlow<()> {
        let mut take = |cell: &Cell| self.cells.get(cell).map_or(Continue(()), |it| it.append_to(found, most));
        if block.size() <= FEW.min(self.cells.len()) as u64 {
            let Block { first: Cell(first), last: Cell(last) } = block;
            (first[0]..=last[0]).try_for_each(|x| {
                (first[1]..=last[1]).try_for_each(|y| (first[2]..=last[2]).try_for_each(|z| take(&Cell([x, y, z]))))
            })
        } else if self.cells.len() <= FEW {
            let mut inside = self.cells.iter().filter(|(cell, _)| block.contains(cell));
            inside.try_for_each(|(_, members)| members.append_to(found, most))
        } else if self.order.get().is_none() && self.cells.len() > most {
            Break(())
        } else {
            self.changes_since_wide_search.set(0);
            block.visit(self.order.get_or_init(|| self.cells.keys().copied().collect()), take)
        }
    }
}
