//! One federate's logical time, as its own calls change it.

use super::*;
use crate::call::Form;

/// A cut in the time axis: just before a time, or just after it.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Cut {
    pub time: f64,
    pub after: bool,
}

impl Cut {
    pub const END: Self = Self { time: f64::INFINITY, after: true };

    pub fn before(time: f64) -> Self {
        Self { time, after: false }
    }

    pub fn is_below(self, time: f64) -> bool {
        self <= Self::before(time)
    }

    pub fn raise(&mut self, to: Self) {
        if to > *self {
            *self = to;
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Role {
    #[default]
    Off,
    Pending,
    On,
}

#[derive(Clone, Copy, Debug)]
pub struct Advance {
    pub form: Form,
    pub requested: f64,
    /// The latest time that it may be granted, and whether it must be just that.
    pub to: f64,
    pub is_settled: bool,
}

impl Advance {
    /// What this advance closes when it gets to `time`.
    pub fn closes(&self, time: f64) -> Cut {
        Cut { time, after: matches!(self.form, Form::Tar | Form::Ner) }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Clock {
    pub now: f64,
    pub lookahead: f64,
    pub(super) lookahead_after_grant: Option<f64>,
    pub regulation: Role,
    pub constraint: Role,
    pub asynchronous: bool,
    pub advance: Option<Advance>,
    /// The earliest time at which regulation that is pending may begin.
    pub(super) regulates_from: f64,
    /// It may send nothing below this.
    pub(super) floor: Cut,
    /// A late regulator may have to send later than this time, though its lookahead would let it send at it.
    pub(super) disputed: Option<f64>,
    /// Nothing may be sent to it below this while it is constrained.
    pub(super) closed: Cut,
    /// What `queryLBTS` last said, unless a regulator has appeared since.
    pub(super) told_lbts: f64,
}

impl Clock {
    pub fn is_waiting(&self) -> bool {
        self.is_advancing() || self.constraint == Role::Pending
    }

    pub(super) fn is_advancing(&self) -> bool {
        self.advance.is_some() || self.regulation == Role::Pending
    }

    pub(super) fn takes_receive_order(&self) -> bool {
        self.constraint != Role::On || self.asynchronous || self.is_advancing()
    }

    /// Where it could send from, having got to `reached`.
    pub(super) fn floor_at(&self, reached: Cut) -> Cut {
        let time = reached.time + self.lookahead;
        let mut floor = Cut { time, after: (reached.after && self.lookahead == 0.0) || time.is_infinite() };
        floor.raise(self.floor);
        floor
    }

    /// During an advance, it sends as if it had the time that it asked for.
    pub fn send_floor(&self) -> Cut {
        self.advance.map_or(self.floor, |advance| self.floor_at(advance.closes(advance.requested)))
    }

    pub(super) fn settle_advance(&mut self) {
        let Some(advance) = &mut self.advance else { return };
        advance.is_settled = true;
        let reached = advance.closes(advance.to);
        self.floor = self.floor_at(reached);
    }

    /// Follows a call of a time service, or says how it must be refused.
    pub(super) fn follow(&mut self, call: &Call) -> Result<(), ExceptionKind> {
        use ExceptionKind::*;
        match *call {
            Call::EnableRegulation { time, lookahead } => {
                require(self.regulation != Role::On, TimeRegulationAlreadyEnabled)?;
                require(self.regulation == Role::Off, EnableTimeRegulationPending)?;
                require(self.advance.is_none(), TimeAdvanceAlreadyInProgress)?;
                (self.regulation, self.regulates_from) = (Role::Pending, time.max(self.now));
                (self.lookahead, self.floor) = (lookahead, Cut::default());
                self.floor = self.floor_at(Cut::before(self.regulates_from));
            }
            Call::DisableRegulation => {
                require(self.regulation == Role::On, TimeRegulationWasNotEnabled)?;
                self.regulation = Role::Off;
            }
            Call::EnableConstraint => {
                require(self.constraint != Role::On, TimeConstrainedAlreadyEnabled)?;
                require(self.constraint == Role::Off, EnableTimeConstrainedPending)?;
                require(self.advance.is_none(), TimeAdvanceAlreadyInProgress)?;
                self.constraint = Role::Pending;
            }
            Call::DisableConstraint => {
                require(self.constraint == Role::On, TimeConstrainedWasNotEnabled)?;
                self.constraint = Role::Off;
                // A flush may have found its time already, and be waiting only for a save.
                if self.advance.is_some_and(|advance| advance.form != Form::Flush) {
                    self.settle_advance();
                }
            }
            Call::Asynchronous(on) => {
                let refusal = if on { AsynchronousDeliveryAlreadyEnabled } else { AsynchronousDeliveryAlreadyDisabled };
                require(std::mem::replace(&mut self.asynchronous, on) != on, refusal)?;
            }
            Call::Lookahead(lookahead) if self.is_advancing() && lookahead < self.lookahead => {
                self.lookahead_after_grant = Some(lookahead);
            }
            Call::Lookahead(lookahead) => {
                (self.lookahead, self.lookahead_after_grant) = (lookahead, None);
                let settled = self.advance.filter(|advance| advance.is_settled);
                self.floor = self.floor_at(Cut::before(settled.map_or(self.now, |advance| advance.to)));
            }
            Call::Advance(form, to) => {
                require(self.regulation != Role::Pending, EnableTimeRegulationPending)?;
                require(self.constraint != Role::Pending, EnableTimeConstrainedPending)?;
                require(self.advance.is_none(), TimeAdvanceAlreadyInProgress)?;
                require(to >= self.now, FederationTimeAlreadyPassed)?;
                self.advance = Some(Advance { form, requested: to, to, is_settled: false });
                if matches!(form, Form::Tar | Form::Tara) || self.constraint == Role::Off {
                    self.settle_advance();
                }
            }
            _ => {}
        }
        Ok(())
    }
}
