//! A queue of bytes that is always one slice.

/// An empty queue keeps this much memory.
const RESERVE: usize = 16 << 10;

#[derive(Default)]
pub struct Queue {
    buffer: Vec<u8>,
    head: usize,
    consumed_lately: usize,
}

impl Queue {
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.head..]
    }

    pub fn len(&self) -> usize {
        self.buffer.len() - self.head
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// For appending only.
    pub fn tail(&mut self) -> &mut Vec<u8> {
        // Each byte that is moved was paid for by one that was consumed.
        if self.head > 0 && self.head >= self.len() {
            self.buffer.drain(..self.head);
            self.head = 0;
        }
        &mut self.buffer
    }

    pub fn consume(&mut self, length: usize) {
        self.head += length;
        self.consumed_lately += length;
    }

    /// Gives back the memory of a burst, if little has passed since the last call.
    pub fn shrink_if_idle(&mut self) {
        if std::mem::take(&mut self.consumed_lately) < RESERVE && self.is_empty() {
            self.tail().shrink_to(RESERVE);
        }
    }
}
