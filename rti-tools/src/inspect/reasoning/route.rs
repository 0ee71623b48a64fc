//! Why one federate does not get another's updates or interactions.

use protocol::model::{ObjectModel, Topic};
use protocol::wire::inspection::{ObjectGroup, Reach, Route, Traffic};
use rti_core::{AttributeHandle, AttributeSet, Extents, ObjectClassHandle};

use super::Reason;
use super::words::{condition, list};
use crate::inspect::snapshot::{Comparison, Condition, Federate};
use crate::inspect::{counted, shown};

pub struct Case<'a> {
    pub comparison: &'a Comparison,
    pub model: &'a ObjectModel,
    pub topic: Topic,
    pub from: &'a Federate,
    pub to: &'a Federate,
    pub route: Route,
    /// What each end has said, if it has answered.
    pub sender: Option<Traffic>,
    pub receiver: Option<Traffic>,
}

/// Every publisher has the privilege to delete, and it is seldom what is meant.
fn meant(attributes: &AttributeSet) -> impl Iterator<Item = AttributeHandle> {
    attributes.iter().filter(|&attribute| attribute != AttributeHandle::PRIVILEGE_TO_DELETE)
}

impl Case<'_> {
    /// In the order in which a message would meet them.
    pub fn reasons(&self) -> Vec<Reason> {
        if self.from.handle() == self.to.handle() {
            return vec![self.blame_sender("own", "A federate never gets what it sends itself.".into())];
        }
        let mut reasons: Vec<_> = self.unpublished().into_iter().chain(self.unsubscribed()).collect();
        if reasons.is_empty() {
            match self.topic {
                Topic::Object(_) => reasons.extend(self.objects_out_of_reach()),
                Topic::Interaction(_) => reasons.extend(self.interactions_out_of_reach()),
            }
            reasons.extend(self.unsent().filter(|_| reasons.is_empty()));
        }
        reasons.extend(self.held());
        reasons
    }

    pub fn summary(&self) -> String {
        let (from, to, class) = (self.from, self.to, self.name(self.topic));
        let sent = self.sender.as_ref().map(|traffic| counted(traffic.sent, self.noun()));
        let sent = sent.map(|sent| format!("{from} has sent {sent} of {class}."));
        let delivered = self.receiver.as_ref().map(|traffic| traffic.delivered);
        let delivered = delivered.map(|count| format!("{to} has been given {count}, from all senders."));
        sent.into_iter().chain(delivered).collect::<Vec<_>>().join(" ")
    }

    fn noun(&self) -> &'static str {
        if matches!(self.topic, Topic::Object(_)) { "update" } else { "interaction" }
    }

    /// Without the root, which every class has.
    fn name(&self, topic: impl Into<Topic>) -> String {
        let name = self.model.name(topic);
        shown(name.split_once('.').map_or(name, |(_, rest)| rest))
    }

    fn names(&self, topics: impl Iterator<Item = Topic>) -> String {
        let distinct: std::collections::BTreeSet<_> = topics.collect();
        list(&distinct.into_iter().map(|topic| self.name(topic)).collect::<Vec<_>>())
    }

    fn attributes(&self, class: ObjectClassHandle, attributes: &AttributeSet) -> String {
        let name = |attribute: AttributeHandle| shown(self.model.member_name(class, attribute.into()).unwrap_or("?"));
        let names: Vec<_> = meant(attributes).map(name).collect();
        if names.is_empty() { name(AttributeHandle::PRIVILEGE_TO_DELETE) } else { names.join(", ") }
    }

    fn regions<'e>(&self, regions: impl Iterator<Item = &'e Extents>) -> String {
        let mut extents = Vec::new();
        for region in regions {
            let names = self.model.space(region.space()).map_or(&[][..], |space| &space.dimensions);
            extents.extend(region.iter().map(|ranges| {
                let ranges =
                    names.iter().zip(ranges).map(|(name, r)| format!("{} [{}, {})", shown(name), r.lower, r.upper));
                ranges.collect::<Vec<_>>().join(" × ")
            }));
        }
        list(&extents)
    }

    fn blame_sender(&self, kind: &'static str, sentence: String) -> Reason {
        Reason::new(kind, &[self.to], &[self.from], vec![sentence])
    }

    fn blame_receiver(&self, kind: &'static str, sentence: String) -> Reason {
        Reason::new(kind, &[self.to], &[self.to], vec![sentence])
    }

    /// The classes that the sender sends as: this one, or those below it.
    fn published(&self) -> impl Iterator<Item = Topic> + Clone {
        self.route.published.iter().map(|(topic, _)| *topic).filter(|topic| self.model.is_a(*topic, self.topic))
    }

    fn owns_any(&self) -> bool {
        self.route.objects.iter().any(|(reach, _)| !reach.owned.is_empty())
    }

    /// The receiver's subscriptions that what is sent can match.
    fn subscriptions(&self) -> impl Iterator<Item = &(Topic, AttributeSet, Option<Extents>)> + Clone {
        self.route.subscribed.iter().filter(|(wanted, ..)| {
            self.model.is_a(self.topic, *wanted) || self.published().any(|sent| self.model.is_a(sent, *wanted))
        })
    }

    fn subscription_regions(&self) -> impl Iterator<Item = &Extents> + Clone {
        self.subscriptions().filter_map(|(.., region)| region.as_ref())
    }

    fn unpublished(&self) -> Option<Reason> {
        // One that knows an object as a superclass can own and update its attributes all the same.
        if self.published().next().is_some() || self.owns_any() {
            return None;
        }
        let mut sentence = format!("{} does not publish {}.", self.from, self.name(self.topic));
        if !self.route.published.is_empty() {
            let above = self.names(self.route.published.iter().map(|(topic, _)| *topic));
            sentence += &format!(" It publishes {above}, and that does not cover a subclass.");
        }
        Some(self.blame_sender("not-published", sentence))
    }

    fn unsubscribed(&self) -> Option<Reason> {
        if self.subscriptions().next().is_some() {
            return None;
        }
        let mut sentence = format!("{} does not subscribe to {} or to a superclass.", self.to, self.name(self.topic));
        if !self.route.subscribed.is_empty() {
            let below = self.names(self.route.subscribed.iter().map(|(topic, ..)| *topic));
            sentence += &format!(" It subscribes to {below}, which {} does not publish.", self.from);
        }
        Some(self.blame_receiver("not-subscribed", sentence))
    }

    fn objects_out_of_reach(&self) -> Vec<Reason> {
        let (from, class) = (self.from, self.name(self.topic));
        if !self.owns_any() {
            let sentence = match self.route.objects.iter().map(|(_, group)| group.count).sum() {
                0 => format!("No object of {class} is registered, so {from} has nothing to update."),
                count => format!(
                    "{from} owns no attribute of the {} of {class}, so it may update none.",
                    counted(count, "object")
                ),
            };
            return vec![self.blame_sender("not-owned", sentence)];
        }
        let owned = self.route.objects.iter().filter(|(reach, _)| !reach.owned.is_empty());
        owned.flat_map(|(reach, group)| self.group_out_of_reach(reach, group)).collect()
    }

    fn group_out_of_reach(&self, reach: &Reach, ObjectGroup { count, example, regions }: &ObjectGroup) -> Vec<Reason> {
        let (from, to, class) = (self.from, self.to, self.name(reach.registered));
        let objects = match count {
            1 => format!("{example:?} ({class})"),
            _ => format!("{example:?} and {} more of {class}", count - 1),
        };
        let Some(received_as) = reach.received_as else {
            let sentence =
                format!("{from} updates {objects}, and {to} does not subscribe to {class} or to a superclass.");
            return vec![self.blame_receiver("not-subscribed", sentence)];
        };
        let names = |attributes: &AttributeSet| self.attributes(reach.registered, attributes);
        let mut reasons = Vec::new();
        let unwanted = &reach.owned - &reach.subscribed;
        if meant(&unwanted).next().is_some() || reach.subscribed.is_empty() {
            let (unwanted, known) = (names(&unwanted), self.name(received_as));
            let mut sentence =
                format!("{from} owns {unwanted} of {objects}, to which {to} does not subscribe at {known}.");
            if !reach.in_scope.is_empty() {
                sentence += &format!(" It does get {}.", names(&reach.in_scope));
            }
            let mut classes = self.subscriptions().map(|(class, ..)| *class);
            if classes.any(|other| other != received_as.into() && self.model.is_a(reach.registered, other)) {
                sentence += " Only the subscription to the class that an object was discovered as counts.";
            }
            reasons.push(self.blame_receiver("not-subscribed", sentence));
        }
        let apart = &reach.subscribed - &reach.in_scope;
        if !apart.is_empty() {
            let wanted =
                self.subscriptions().filter(|(topic, set, _)| *topic == received_as.into() && set.intersects(&apart));
            let wanted = self.regions(wanted.filter_map(|(.., region)| region.as_ref()));
            let (apart, updated) = (names(&apart), self.regions(regions.iter()));
            let sentences = vec![
                format!("The regions are apart for {apart} of {objects}."),
                format!("{from} updates {example:?} in {updated}, and {to} subscribes in {wanted}."),
            ];
            reasons.push(Reason::new("regions-apart", &[to], &[from, to], sentences));
        }
        reasons
    }

    /// An interaction's region is chosen at each send, from among those that the sender has made.
    fn interactions_out_of_reach(&self) -> Option<Reason> {
        let (from, to, wanted) = (self.from, self.to, self.subscription_regions());
        let made =
            self.sender.as_ref()?.regions.iter().filter(|made| wanted.clone().any(|w| w.space() == made.space()));
        let is_apart = self.subscriptions().all(|(.., region)| region.is_some())
            && made.clone().next().is_some()
            && made.clone().all(|made| wanted.clone().all(|wanted| !wanted.overlaps(made)));
        let (made, wanted) = (self.regions(made), self.regions(wanted.clone()));
        let sentences = vec![
            format!("The regions are apart, so only what {from} sends without a region gets to {to}."),
            format!("{from} has regions in {made}, and {to} subscribes in {wanted}."),
        ];
        is_apart.then(|| Reason::new("regions-apart", &[to], &[from, to], sentences))
    }

    fn unsent(&self) -> Option<Reason> {
        let (from, class, noun) = (self.from, self.name(self.topic), self.noun());
        let sentence = match (&self.sender, from.condition()) {
            (Some(Traffic { sent: 0, .. }), _) => format!("The way is open, but {from} has sent no {noun} of {class}."),
            (None, _) | (_, Condition::Blocked(_)) => {
                format!("The way is open, but {from} {}.", condition(&self.comparison.now, from)?)
            }
            _ => return None,
        };
        Some(self.blame_sender("not-sent", sentence))
    }

    /// What has been sent, and waits at the receiver.
    fn held(&self) -> Vec<Reason> {
        let (to, now, mut reasons) = (self.to, &*self.comparison.now, Vec::new());
        if let Some(state) = condition(now, to) {
            let unread =
                self.sender.as_ref().zip(self.receiver.as_ref()).is_some_and(|(from, to)| from.written > to.read);
            let unread = if unread { format!(" Messages from {} lie unread.", self.from) } else { String::new() };
            let sentence = format!("Callbacks come only inside tick, and {to} {state}.{unread}");
            reasons.push(self.blame_receiver("inattentive", sentence));
        }
        let (Some(traffic), Some(status)) = (&self.receiver, &to.status) else { return reasons };
        let held = |count| format!("{to} holds {} from {}", counted(count, self.noun()), self.from);
        if status.is_suspended {
            reasons.push(self.blame_receiver("suspended", format!("{to} stands still for a save or a restore.")));
        }
        if traffic.in_receive_order > 0 && !status.takes_receive_order {
            let sentence = format!(
                "{} in receive order. It is constrained, so it gets them only while it advances, unless it enables \
                 asynchronous delivery.",
                held(traffic.in_receive_order)
            );
            reasons.push(self.blame_receiver("held-for-time", sentence));
        }
        if let Some(earliest) = &traffic.earliest {
            let doing = match (&to.time, &to.pending) {
                (_, Some((service, time))) => format!(" It has called {service} for time {time}."),
                (Some(time), None) => format!(" It is at time {time}, and has not asked to advance."),
                (None, None) => String::new(),
            };
            let sentence =
                format!("{} for time, the earliest for {earliest}.{doing}", held(traffic.in_time_stamp_order));
            reasons.push(self.blame_receiver("held-for-time", sentence));
            let grants = super::time::grants(self.comparison).into_iter();
            reasons.extend(grants.filter(|reason| reason.waiting.contains(&to.handle())));
        }
        reasons
    }
}
