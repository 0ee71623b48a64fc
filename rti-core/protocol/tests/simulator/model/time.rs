//! Grants: when one may come, and when one must.

use super::*;
use crate::call::Form;
use crate::times::number;

impl Model {
    pub(super) fn regulation_enabled(&mut self, federate: FederateHandle, time: &Time) {
        let (time, clock) = (number(time), &mut self.at(federate).clock);
        assert!(clock.regulation == Role::Pending && time >= clock.regulates_from, "{federate} regulates from {time}");
        clock.regulation = Role::On;
        clock.disputed = Some(time);
        if time > clock.regulates_from {
            self.count("late regulators moved forward");
        }
        self.arrive(federate, Cut::before(time));
        self.last_new_regulator = self.moment;
        self.state.members.values_mut().for_each(|member| member.clock.told_lbts = 0.0);
    }

    pub(super) fn constraint_enabled(&mut self, federate: FederateHandle, time: &Time) {
        let (time, member) = (number(time), self.at(federate));
        assert!(
            member.clock.constraint == Role::Pending && time == member.clock.now,
            "{federate} is constrained at {time}"
        );
        (member.clock.constraint, member.clock.closed) = (Role::On, Cut::before(time));
        member.calls_since_grant = 0;
    }

    pub(super) fn granted(&mut self, federate: FederateHandle, time: &Time) {
        let (time, clock) = (number(time), &mut self.at(federate).clock);
        let advance = clock.advance.take().unwrap_or_else(|| panic!("{federate} is granted {time} unasked"));
        let may_fall_short = advance.form == Form::Flush && !advance.is_settled;
        let earliest = if may_fall_short { clock.now } else { advance.to };
        assert!((earliest..=advance.to).contains(&time), "{federate} is granted {time} for {advance:?}");
        self.arrive(federate, advance.closes(time));
        self.at(federate).history.push(Happening::Grant(time));
        self.count(match advance.form {
            Form::Tar | Form::Tara => "grants of a time",
            Form::Ner | Form::Nera => "grants of a next event",
            Form::Flush => "grants of a flush",
        });
    }

    fn arrive(&mut self, federate: FederateHandle, reached: Cut) {
        let member = self.at(federate);
        member.calls_since_grant = 0;
        let clock = &mut member.clock;
        (clock.now, clock.floor) = (reached.time, clock.floor_at(reached));
        clock.lookahead = clock.lookahead_after_grant.take().unwrap_or(clock.lookahead);
        if clock.constraint == Role::On {
            clock.closed.raise(reached);
            self.expire_letters(federate, "a grant", |letter| letter.time.is_some_and(|time| !reached.is_below(time)));
        }
    }

    /// An event has been delivered in time-stamp order.
    pub(super) fn delivered_in_order(&mut self, federate: FederateHandle, id: Id, time: f64) {
        let member = self.at(federate);
        member.history.push(Happening::Event(time, id));
        let clock = &mut member.clock;
        assert!(clock.constraint == Role::On && clock.is_advancing(), "{federate} gets {id:?} in order: {clock:?}");
        assert!(time >= clock.now, "{federate} gets {id:?} at {time}, in its past: {clock:?}");
        let mut reached = Cut::before(time);
        if let Some(advance) = &mut clock.advance {
            reached = advance.closes(time);
            if advance.form == Form::Flush {
                advance.to = advance.to.min(time);
                return self.count("events flushed");
            }
            assert!(time <= advance.to, "{federate} gets {id:?} at {time} during {advance:?}");
            if !advance.is_settled {
                (advance.to, advance.requested) = (time, time);
                clock.settle_advance();
            }
        }
        clock.closed.raise(reached);
        let rank = |id: Id| self.state.sent[&id].rank();
        self.check_none_lost(federate, "a later event", |letter| {
            letter
                .time
                .is_some_and(|other| other < time || other == time && reached.after && rank(letter.id) < rank(id))
                && letter.is_ordered
        });
        self.count("events in time-stamp order");
    }

    pub(super) fn told_lbts(&mut self, federate: FederateHandle, lbts: f64) {
        if self.last_new_regulator < self.at(federate).call_began
            && self.is_up_to_date(federate)
            && !self.setup.time_managed_ddm
        {
            self.at(federate).clock.told_lbts = lbts;
        }
    }

    /// How far a federate that waits will get next, unless it is sent something earlier.
    fn next_stop(&self, member: &Member) -> Option<Cut> {
        let advance = member.clock.advance?;
        let events = member.letters.iter().filter(|letter| letter.is_ordered && self.must_deliver(member, letter));
        Some(advance.closes(events.filter_map(|letter| letter.time).fold(advance.to, f64::min)))
    }

    /// Every request that can be granted has been.
    pub(super) fn check_is_rightly_waiting(&mut self, federate: FederateHandle) {
        let member = &self.state.members[&federate];
        let clock = &member.clock;
        let needed = match clock.constraint {
            _ if !clock.is_waiting() => return,
            Role::Off => Cut::default(),
            // How far it has been moved forward is not known yet.
            _ if clock.regulation == Role::Pending => Cut::END,
            Role::Pending => Cut::before(clock.now),
            Role::On if clock.advance.is_some_and(|advance| advance.form == Form::Flush) => Cut::default(),
            Role::On => self.next_stop(member).expect("it is advancing"),
        };
        let others = self.state.members.values().filter(|other| other.handle != federate);
        let mut floors = (others.filter(|other| other.clock.regulation != Role::Off))
            .map(|other| self.next_stop(other).map_or(other.clock.floor, |stop| other.clock.floor_at(stop)));
        assert!(
            floors.any(|floor| floor < needed),
            "{federate} waits for {needed:?}, which nobody holds back: {clock:?}"
        );
        self.count("rightful waits");
    }
}
