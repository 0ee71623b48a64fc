//! Responses that come with descriptors. Linux refuses to pass any while the user has too many in flight, and the node
//! waits for nobody, so it keeps such a response and tries again later.

use std::collections::VecDeque;
use std::io;
use std::os::fd::OwnedFd;
use std::rc::Rc;
use std::time::Instant;

use super::Node;
use crate::runtime::calls::Response;
use net::local_socket::pause_before_passing;
use protocol::model::exception;

#[derive(Default)]
pub(super) struct Queue {
    /// The oldest first.
    refused: VecDeque<Refused>,
    pub due: Option<Instant>,
}

struct Refused {
    token: usize,
    since: Instant,
    is_join: bool,
}

impl Node {
    pub(super) fn pass_files(&mut self, token: usize, response: Response, files: Vec<Rc<OwnedFd>>) -> io::Result<()> {
        let Some(client) = self.clients.get_mut(&token) else { return Ok(()) };
        let is_join = matches!(response, Response::Joined { .. });
        client.respond_with(&Ok(response), files)?;
        if client.awaits_descriptors() {
            let since = Instant::now();
            self.passing.refused.retain(|earlier| earlier.token != token);
            self.passing.refused.push_back(Refused { token, since, is_join });
            self.passing.due.get_or_insert(since);
        }
        Ok(())
    }

    /// Stops at the first that is refused again, since the rest would be too.
    pub(super) fn retry_passing(&mut self, now: Instant) {
        if self.passing.due.take_if(|due| now >= *due).is_none() {
            return;
        }
        while let Some(&Refused { token, since, is_join }) = self.passing.refused.front() {
            if let Some(client) = self.clients.get_mut(&token) {
                let is_lost = match client.flush() {
                    Ok(()) if client.awaits_descriptors() => match pause_before_passing(now - since) {
                        Ok(pause) => return self.passing.due = Some(now + pause),
                        Err(error) => {
                            client.withdraw_response();
                            let error = exception!(RTIinternalError, "the node cannot pass on shared memory: {error}");
                            // A join that throws must be undone.
                            client.respond(&Err(error)).is_err() || is_join
                        }
                    },
                    flushed => flushed.is_err(),
                };
                if is_lost {
                    self.cut_off(token);
                }
            }
            self.passing.refused.pop_front();
        }
    }
}
