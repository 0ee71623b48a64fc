//! Moves bytes between the sockets and the state.

use std::io::{self, ErrorKind};

use net::Purpose;
use protocol::mesh::{LinkId, wire::Fault};

use super::Mesh;

/// How much one socket gets before the others have their turn.
const READS_PER_TURN: usize = 4;

impl Mesh {
    /// Writes what has been queued, as far as sockets and windows allow. What one call finds travels together.
    pub fn flush(&mut self) {
        self.act();
        self.send_datagrams(true);
        while let Some((link, bytes)) = self.state.next_to_write() {
            match self.connections.get_mut(link.0).map_or(Ok(0), |connection| connection.send(bytes)) {
                Ok(length) => self.state.written(link, length),
                Err(error) => {
                    // Its last words may say why.
                    let last = self.read(link, usize::MAX).err().filter(|last| !is_hang_up(last));
                    self.fail(link, &last.unwrap_or(error));
                }
            }
        }
    }

    pub(super) fn serve_link(&mut self, link: LinkId) {
        let Some(connection) = self.connections.get_mut(link.0) else { return };
        let outcome = connection.complete().and_then(|local| {
            local.into_iter().for_each(|local| self.connected(link, local));
            self.read(link, READS_PER_TURN)
        });
        match outcome {
            Ok(()) => self.state.writable(link),
            Err(error) => self.fail(link, &error),
        }
    }

    pub(super) fn read(&mut self, link: LinkId, reads: usize) -> io::Result<()> {
        for _ in 0..reads {
            let Some(connection) = self.connections.get_mut(link.0) else { return Ok(()) };
            let length = connection.receive(&mut self.buffer)?;
            if length > 0 {
                self.state.receive(link, &self.buffer[..length]);
                self.act();
            }
            // To make sure would cost every lone message a second read. An end of the stream that came with these
            // very bytes shows when the next heartbeat is written.
            if length < self.buffer.len() {
                return Ok(());
            }
        }
        self.read_again(Purpose::Connection(link.0));
        Ok(())
    }

    pub(super) fn fail(&mut self, link: LinkId, error: &io::Error) {
        let fault = match error.kind() {
            ErrorKind::InvalidData => Fault::Mismatch,
            _ if is_hang_up(error) => Fault::HungUp,
            _ => Fault::Failed,
        };
        self.state.link_failed(link, fault(error.to_string()));
        self.act();
    }

    pub(super) fn send_datagrams(&mut self, all: bool) {
        if let Some(udp) = &self.udp {
            self.state.take_datagrams(all, |it| udp.send(it.bytes, it.target, it.is_for_group));
        }
    }

    pub(super) fn read_datagrams(&mut self) {
        let take = |datagram: &[u8], source| self.state.receive_datagram(datagram, source);
        if self.udp.as_ref().is_some_and(|udp| !udp.receive(&mut self.buffer, take)) {
            self.read_again(Purpose::Datagrams);
        }
    }
}

fn is_hang_up(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::BrokenPipe | ErrorKind::ConnectionReset | ErrorKind::UnexpectedEof)
}
