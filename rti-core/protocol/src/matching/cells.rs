//! Blocks of a grid's cells, and an order of cells in which those of a block lie close together.

use std::cmp::{Ordering, Reverse};
use std::collections::BTreeSet;
use std::ops::ControlFlow;

/// A search visits up to 3 cells along each axis, so more axes would cost more than they filter.
pub const AXES: usize = 3;

/// Cells are ordered as if the bits of their coordinates were interleaved, which is called Z order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell(pub [u64; AXES]);

impl Cell {
    /// The axis whose coordinates differ in the highest bit.
    fn deciding_axis(&self, other: &Self) -> usize {
        (0..AXES).min_by_key(|&axis| ((self.0[axis] ^ other.0[axis]).leading_zeros(), Reverse(axis))).unwrap_or(0)
    }
}

impl Ord for Cell {
    fn cmp(&self, other: &Self) -> Ordering {
        let axis = self.deciding_axis(other);
        self.0[axis].cmp(&other.0[axis])
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// All the cells from one corner to the opposite one.
#[derive(Clone, Copy)]
pub struct Block {
    pub first: Cell,
    pub last: Cell,
}

/// So many steps along the order cost about as much as a jump.
const STEPS: usize = 8;

impl Block {
    pub fn size(&self) -> u64 {
        (0..AXES).map(|axis| (self.last.0[axis] - self.first.0[axis]).saturating_add(1)).fold(1, u64::saturating_mul)
    }

    pub fn contains(&self, cell: &Cell) -> bool {
        (0..AXES).all(|axis| (self.first.0[axis]..=self.last.0[axis]).contains(&cell.0[axis]))
    }

    /// The smallest block that holds both.
    pub fn around(&self, other: &Self) -> Self {
        Self {
            first: Cell(std::array::from_fn(|axis| self.first.0[axis].min(other.first.0[axis]))),
            last: Cell(std::array::from_fn(|axis| self.last.0[axis].max(other.last.0[axis]))),
        }
    }

    /// Two blocks, of which all of the first comes before all of the second. It must have more than one cell.
    fn halves(self) -> [Self; 2] {
        let axis = self.first.deciding_axis(&self.last);
        let bit = (self.first.0[axis] ^ self.last.0[axis]).ilog2();
        let (mut lower, mut upper) = (self, self);
        upper.first.0[axis] = self.last.0[axis] >> bit << bit;
        lower.last.0[axis] = upper.first.0[axis] - 1;
        [lower, upper]
    }

    /// Visits those of `cells` that it contains. Where the order strays from the block, that is halved.
    pub fn visit(self, cells: &BTreeSet<Cell>, mut visit: impl FnMut(&Cell) -> ControlFlow<()>) -> ControlFlow<()> {
        let (mut blocks, mut reached) = (vec![self], self.first);
        while let Some(block) = blocks.pop() {
            if block.last < reached {
                continue;
            }
            let mut strays = 0;
            for cell in cells.range(reached.max(block.first)..=block.last) {
                if block.contains(cell) {
                    visit(cell)?;
                    continue;
                }
                strays += 1;
                if strays == STEPS {
                    reached = *cell;
                    blocks.extend(block.halves().into_iter().rev());
                    break;
                }
            }
        }
        ControlFlow::Continue(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_visits_each_of_its_cells_once_and_no_other() {
        let mut random = fastrand::Rng::with_seed(1);
        for scale in [0, 20, 58] {
            let mut any = || Cell([(); AXES].map(|()| (random.u64(..64) << scale) | random.u64(..1 << scale)));
            let cells: BTreeSet<_> = (0..2000).map(|_| any()).collect();
            for _ in 0..200 {
                let [a, b] = [any(), any()].map(|cell| Block { first: cell, last: cell });
                let (block, mut visited) = (a.around(&b), Vec::new());
                _ = block.visit(&cells, |cell| {
                    visited.push(*cell);
                    ControlFlow::Continue(())
                });
                assert!(visited.iter().eq(cells.iter().filter(|cell| block.contains(cell))));
            }
        }
    }
}
