//! The agent's answers to those who look on. The node puts a question on the board, and wakes the agent.

use std::time::Instant;

use super::Federate;
use crate::transport::shm::board::QUESTION_REGISTER;
use crate::transport::shm::register::Register;
use crate::wire;
use crate::wire::inspection::{Question, Testimony};
use crate::wire::session::Call;

#[derive(Default)]
pub(super) struct Witness {
    /// The federate's count of rounds, and the first look that found it outside `tick` with that count.
    unticked: Option<(u64, Instant)>,
}

impl Witness {
    /// A lost node shows at the federate's next call.
    pub fn answer(&mut self, federate: &mut Federate) {
        let register = &federate.port().board.header().question;
        let mut words = vec![0; Register::<QUESTION_REGISTER>::length_at(register.version())];
        register.read(&mut words);
        // If the question has changed meanwhile, the node has given up on the first, and summons again for the second.
        let Ok((serial, question)) = wire::decode(&wire::slot::bytes_of(&words)) else { return };
        let testimony = self.testify(federate, question);
        _ = federate.port().connection.send(&Call::Testify(serial, testimony), &[]);
    }

    fn testify(&mut self, federate: &mut Federate, question: Question) -> Testimony {
        match question {
            Question::Status => {
                let direct = federate.port().direct_receivers();
                let mut status = federate.status(|port, peer, records| port.way_to(peer, records, &direct));
                // With the federate at hand, it can only be `tick` that sleeps.
                let is_in_tick = federate.port().own_seat().doorbell.is_asleep();
                self.unticked.take_if(|(rounds, _)| *rounds != status.rounds || is_in_tick);
                status.unticked = self.unticked.get_or_insert((status.rounds, Instant::now())).1.elapsed();
                Testimony::Status(Box::new(status))
            }
            Question::Times(times) => Testimony::Times(federate.rank_times(&times)),
            Question::Traffic { topics, other } => Testimony::Traffic(federate.traffic(&topics, other)),
        }
    }
}
