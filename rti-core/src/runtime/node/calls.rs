//! Passes the clients' calls to the node's federations, and does what comes of them.

use std::io;

use protocol::cluster::{ClientId, Host, Output, Reply};
use protocol::model::Result;
use protocol::wire::cluster::{Envelope, Inspection, ToHome};

use super::client::{Role, too_many_files};
use super::{Node, board::Process, panics};
use crate::runtime::calls::{Call, Response};

fn out_of_turn() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "a call that does not fit its membership")
}

impl Node {
    pub(super) fn answer(&mut self, token: usize, call: Call) -> io::Result<()> {
        let id = token as ClientId;
        let client =
            self.clients.get_mut(&token).filter(|client| !client.is_locating && !self.federations.is_waiting(id));
        let client = client.ok_or_else(out_of_turn)?;
        if self.federations.has_joined(id) {
            return self.answer_member(token, call);
        }
        if !matches!(call, Call::Inquire(_)) {
            client.role = if matches!(call, Call::LocateForTool(None)) { Role::Tool } else { Role::User };
        }
        let (message, process) = match call {
            Call::Locate(route) | Call::LocateForTool(route) => return self.locate(token, route),
            Call::Listen(config) => return self.listen_on_loopback(token, *config),
            Call::Inquire(inquiry) => (Inspection::Inquire(id, inquiry).into(), None),
            Call::Create { charter, save_directory, empty_timeout } => {
                (Envelope::ToHome(ToHome::Create { call: id, charter, save_directory, empty_timeout }), None)
            }
            Call::Destroy { federation } => (Envelope::ToHome(ToHome::Destroy { call: id, federation }), None),
            Call::Join { federation, application, card } => {
                let descriptors = Vec::from(std::mem::take(&mut client.inbound.descriptors));
                let Ok([arena, event]) = <[_; 2]>::try_from(descriptors) else {
                    return client.respond(&Err(too_many_files()));
                };
                let join =
                    ToHome::Join { call: id, federation, application, card, host: self.federations.host().name() };
                (Envelope::ToHome(join), Some(Process { arena, event, id: client.process_id }))
            }
            _ => return Err(out_of_turn()),
        };
        self.federations.call(id, client.mesh, message, process);
        Ok(())
    }

    fn answer_member(&mut self, token: usize, call: Call) -> io::Result<()> {
        let id = token as ClientId;
        match call {
            Call::Submit(submission) => {
                #[cfg(test)]
                super::tests::panic_if_asked("node", super::tests::requested_in(&submission));
                self.federations.submit(id, submission);
            }
            Call::Hurry => self.federations.hurry(id),
            Call::Wake => {}
            Call::Leave => self.cut_off(token),
            Call::Tapped(tap, tapped) => self.federations.pass_to_tap(id, tap, tapped),
            Call::Answer(survey, answer) => self.federations.take_answer(id, survey, answer),
            Call::ArenaOf(writer) => {
                if let Some(Ok(arena)) = self.federations.with_board(id, |board| board.arena_of(writer)) {
                    let response = if arena.is_some() { Response::Arena } else { Response::Done };
                    self.pass_files(token, response, Vec::from_iter(arena))?;
                }
            }
            _ => return Err(out_of_turn()),
        }
        Ok(())
    }

    /// Does all that the federations have for the node to do.
    pub(super) fn settle(&mut self) {
        while let Some(output) = self.federations.next_output() {
            match output {
                Output::Respond(id, Ok(Reply::Joined { peer, welcome, board })) => {
                    if self.pass_files(id as usize, Response::Joined { peer, welcome }, board).is_err() {
                        self.cut_off(id as usize);
                    }
                }
                Output::Respond(id, Ok(Reply::Found(finding))) => {
                    self.respond(id as usize, Ok(Response::Found(finding)))
                }
                Output::Respond(id, outcome) => self.respond(id as usize, outcome.map(|_| Response::Done)),
                Output::CutOff(id) => self.cut_off(id as usize),
                Output::Store(job) => self.workers.store(job),
                Output::Work(work) => self.workers.work(work),
                Output::Log(line) => (self.log)(line),
                Output::Failure(line) => {
                    panics::note(&line);
                    (self.log)(line);
                }
            }
        }
    }

    /// Answers a call that has had to wait.
    pub(super) fn respond(&mut self, token: usize, outcome: Result<Response>) {
        if self.clients.get_mut(&token).is_some_and(|client| client.respond(&outcome).is_err()) {
            self.cut_off(token);
        }
    }

    /// For a client whose process may live on, and be reading what others have written to it.
    pub(super) fn cut_off(&mut self, token: usize) {
        let Some(client) = self.clients.get_mut(&token).filter(|client| !client.is_cut_off) else { return };
        if !self.federations.has_joined(token as ClientId) {
            return self.disconnect(token);
        }
        client.cut_off();
        // The event of its closing may have been used up already.
        self.unfinished.push_back(token);
        self.federations.lose_client(token as ClientId);
    }

    /// For a client whose process has died, or has closed the connection.
    pub(super) fn disconnect(&mut self, token: usize) {
        self.clients.remove(&token);
        self.federations.disconnect(token as ClientId);
    }
}
