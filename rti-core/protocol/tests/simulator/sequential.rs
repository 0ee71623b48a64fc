//! Plays a script with one event list and no RTI.

use tactus_protocol::model::FederateHandle;

use crate::call::{Form, Id};
use crate::fom::Area;
use crate::model::Happening;
use crate::script::{Act, Channel, Script};

struct Event {
    id: Id,
    sender: usize,
    time: f64,
    channel: Channel,
    area: Area,
    is_retracted: bool,
}

struct Player {
    now: f64,
    request: Option<(Form, f64)>,
    sends_in: Area,
    listens_in: Area,
    listens_to: [bool; 2],
    history: Vec<Happening>,
}

struct Play<'a> {
    script: &'a Script,
    players: Vec<Player>,
    events: Vec<Event>,
}

/// The history of each character.
pub fn play(script: &Script) -> Vec<Vec<Happening>> {
    let players = script.cast.iter().map(|character| Player {
        now: 0.0,
        request: None,
        sends_in: Area::whole(1),
        listens_in: character.listens_in.clone(),
        listens_to: [true; 2],
        history: Vec::new(),
    });
    let mut play = Play { script, players: players.collect(), events: Vec::new() };
    let everybody = 0..script.cast.len();
    everybody.clone().for_each(|index| play.act(index));
    while let Some((time, index)) =
        everybody.clone().filter_map(|index| Some((play.next_grant(index)?, index))).min_by(|a, b| a.0.total_cmp(&b.0))
    {
        play.grant(index, time);
        play.act(index);
    }
    play.players.into_iter().map(|player| player.history).collect()
}

impl Play<'_> {
    /// The events of a player's future that its present subscriptions cover.
    fn awaited_by(&self, index: usize) -> impl Iterator<Item = &Event> {
        let player = &self.players[index];
        let to_come = self.events.iter().filter(move |e| e.sender != index && e.time > player.now && !e.is_retracted);
        to_come.filter(|event| player.listens_to[event.channel as usize] && player.listens_in.overlaps(&event.area))
    }

    fn next_grant(&self, index: usize) -> Option<f64> {
        let (form, to) = self.players[index].request?;
        Some(self.awaited_by(index).filter(|_| form == Form::Ner).map(|event| event.time).fold(to, f64::min))
    }

    fn grant(&mut self, index: usize, time: f64) {
        let rank = |event: &Event| (self.script.cast[event.sender].federate_type, event.id);
        let mut due: Vec<_> = self.awaited_by(index).filter(|event| event.time <= time).collect();
        due.sort_by(|a, b| a.time.total_cmp(&b.time).then(rank(a).cmp(&rank(b))));
        let delivered: Vec<_> = due.iter().map(|event| Happening::Event(event.time, event.id)).collect();
        let player = &mut self.players[index];
        player.history.extend(delivered.into_iter().chain([Happening::Grant(time)]));
        (player.now, player.request) = (time, None);
    }

    fn act(&mut self, sender: usize) {
        let player = &mut self.players[sender];
        for act in self.script.acts(sender, player.now, &player.history) {
            let mut own = self.events.iter_mut().filter(|event| event.sender == sender);
            match act {
                Act::Send(channel, time) => {
                    let (id, area) =
                        (Id(FederateHandle(sender as u32 + 1), own.count() as u32), player.sends_in.clone());
                    self.events.push(Event { id, sender, time, channel, area, is_retracted: false });
                }
                Act::RetractIfAfter(time) => own.next_back().into_iter().for_each(|e| e.is_retracted |= e.time > time),
                Act::SendIn(area) => player.sends_in = area,
                Act::ListenIn(area) => player.listens_in = area,
                Act::Listen(channel, on) => player.listens_to[channel as usize] = on,
                Act::Advance(form, to) => player.request = Some((form, to)),
            }
        }
    }
}
