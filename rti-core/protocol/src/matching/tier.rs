//! The cells of one size that hold something.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::ops::ControlFlow::{self, Break, Continue};

use rustc_hash::FxHashMap;

use super::cells::{AXES, Block, Cell};
use super::shrink::shrink_if_sparse;
use crate::model::RegionHandle;

/// The most cells that a search goes through one by one.
const FEW: usize = 256;

/// The regions of a cell. Most cells have one or two, and their table is a good part of a region's memory.
enum Members {
    Few(u8, [RegionHandle; 3]),
    #[expect(clippy::box_collection)]
    Many(Box<BTreeSet<RegionHandle>>),
}

impl Members {
    fn insert(&mut self, region: RegionHandle) {
        match self {
            Self::Few(count, list) if usize::from(*count) < list.len() => {
                list[usize::from(*count)] = region;
                *count += 1;
            }
            Self::Few(_, list) => *self = Self::Many(Box::new(list.iter().copied().chain([region]).collect())),
            Self::Many(set) => _ = set.insert(region),
        }
    }

    fn count(&self) -> usize {
        match self {
            Self::Few(count, _) => usize::from(*count),
            Self::Many(set) => set.len(),
        }
    }

    /// Returns whether any are left.
    fn remove(&mut self, region: RegionHandle) -> bool {
        match self {
            Self::Few(count, list) => {
                if let Some(place) = list[..usize::from(*count)].iter().position(|other| *other == region) {
                    *count -= 1;
                    list.swap(place, usize::from(*count));
                }
                *count > 0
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
            Self::Few(count, list) => found.extend_from_slice(&list[..usize::from(*count)]),
            Self::Many(set) => found.extend(set.iter().take(most.saturating_add(1))),
        }
        if found.len() > most { Break(()) } else { Continue(()) }
    }
}

#[derive(Default)]
pub struct Tier {
    cells: FxHashMap<Cell, Members>,
    /// The most regions that a cell has held, and the greatest width that any has had along each axis.
    fullest: usize,
    pub widest: [u64; AXES],
    /// For searches that are far wider than a cell. It slows moves down, so it is kept only while there are such.
    order: OnceCell<BTreeSet<Cell>>,
    changes_since_wide_search: std::cell::Cell<usize>,
}

impl Tier {
    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    pub fn insert(&mut self, cell: Cell, widths: [u64; AXES], region: RegionHandle) {
        let members = self.cells.entry(cell).or_insert(Members::Few(0, [region; 3]));
        let before = members.count();
        members.insert(region);
        self.fullest = self.fullest.max(before + 1);
        self.widest = std::array::from_fn(|axis| self.widest[axis].max(widths[axis]));
        if before == 0 {
            self.change_order(|order| order.insert(cell));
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

    /// No search of the block goes through more.
    pub fn most_in(&self, block: Block) -> usize {
        let cells = if block.size() <= FEW as u64 { block.size() as usize } else { self.cells.len() };
        cells.min(self.cells.len()).saturating_mul(self.fullest)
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
