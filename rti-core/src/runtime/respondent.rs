//! The agent's answers to tools. The node puts a question on the board, and wakes the agent.

use std::time::Instant;

use super::{calls::Call, port::Federate};
use protocol::wire;
use protocol::wire::inspection::{AgentAnswer, Question};
use shm::{board::QUESTION_REGISTER, register::Register};

#[derive(Default)]
pub(super) struct Respondent {
    /// The federate's count of passes, and the first look that found it outside `tick` with that count.
    unticked: Option<(u64, Instant)>,
}

impl Respondent {
    /// A lost node shows at the federate's next call.
    pub fn answer(&mut self, federate: &mut Federate) {
        let register = &federate.port().board.header().question;
        let mut words = vec![0; Register::<QUESTION_REGISTER>::length_at(register.version())];
        register.read(&mut words);
        // If the question has changed meanwhile, the node has given up on the first, and summons again for the second.
        let Ok((serial, question)) = wire::decode(&wire::slot::bytes_of(&words)) else { return };
        let answer = self.look_up(federate, question);
        _ = federate.port().connection.send(&Call::Answer(serial, answer), &[]);
    }

    fn look_up(&mut self, federate: &mut Federate, question: Question) -> AgentAnswer {
        match question {
            Question::Status => {
                let direct = federate.port().direct_receivers();
                let mut status = federate.status(|port, peer, records| port.way_to(peer, records, &direct));
                // With the federate at hand, it can only be `tick` that sleeps.
                let is_in_tick = federate.port().own_seat().doorbell.is_asleep();
                self.unticked.take_if(|(passes, _)| *passes != status.passes || is_in_tick);
                status.unticked = self.unticked.get_or_insert((status.passes, Instant::now())).1.elapsed();
                AgentAnswer::Status(Box::new(status))
            }
            Question::Times(times) => AgentAnswer::Times(federate.rank_times(&times)),
            Question::Traffic { topics, other } => AgentAnswer::Traffic(federate.traffic(&topics, other)),
        }
    }
}
