//! Synchronization points: each is reached once all its members have achieved it, and no sooner.

use std::collections::{BTreeSet, VecDeque};

use super::*;

/// Those who have yet to achieve it.
pub(super) type Point = BTreeSet<FederateHandle>;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum News {
    Registered(bool),
    Announced,
    /// A manager has achieved it for the federate already.
    AnnouncedLate,
    Synchronized,
}

/// One federate's part in them.
#[derive(Clone, Default)]
pub struct Points {
    /// What it has been told of, and has yet to achieve.
    pub announced: BTreeSet<Text>,
    /// What it has achieved, unknown as yet to the executive.
    achieved: BTreeSet<Text>,
    owed: VecDeque<(Text, News)>,
}

impl Model {
    fn owe_news(&mut self, federate: FederateHandle, label: &Text, news: News) {
        self.at(federate).points.owed.push_back((label.clone(), news));
    }

    pub(super) fn register_point(&mut self, federate: FederateHandle, label: &Text) {
        let is_new = !self.state.points.contains_key(label);
        self.owe_news(federate, label, News::Registered(is_new));
        if is_new {
            let awaited: BTreeSet<_> = self.state.members.keys().copied().collect();
            awaited.iter().for_each(|&member| self.owe_news(member, label, News::Announced));
            self.state.points.insert(label.clone(), awaited);
        }
    }

    pub(super) fn join_points(&mut self, federate: FederateHandle) {
        for label in self.state.points.keys().cloned().collect::<Vec<_>>() {
            self.state.points.entry(label.clone()).and_modify(|point| _ = point.insert(federate));
            self.owe_news(federate, &label, News::Announced);
        }
    }

    /// By a call of its own, or by a manager's command.
    pub(super) fn achieve(&mut self, federate: FederateHandle, label: &Text) {
        let member = self.at(federate);
        if !member.points.announced.remove(label) {
            let announcement = member.points.owed.iter_mut().find(|owed| **owed == (label.clone(), News::Announced));
            announcement.unwrap_or_else(|| panic!("{federate} achieves {label:?} for no reason")).1 =
                News::AnnouncedLate;
        }
        member.points.achieved.insert(label.clone());
        member.managed.must_achieve.remove(label);
    }

    /// The executive has heard that a federate has achieved a point, or has left all.
    pub(super) fn stop_awaiting(&mut self, federate: FederateHandle, label: Option<&Text>) {
        label.inspect(|label| _ = self.at(federate).points.achieved.remove(*label));
        let mut reached = Vec::new();
        for (own, point) in self.state.points.iter_mut().filter(|(own, _)| label.is_none_or(|label| label == *own)) {
            point.remove(&federate);
            reached.extend(point.is_empty().then(|| own.clone()));
        }
        self.state.points.retain(|_, point| !point.is_empty());
        for label in reached {
            let members: Vec<_> = self.state.members.keys().copied().collect();
            members.into_iter().for_each(|member| self.owe_news(member, &label, News::Synchronized));
            self.count("points reached");
        }
    }

    pub(super) fn told_of_point(&mut self, federate: FederateHandle, label: &Text, news: News) {
        let points = &mut self.at(federate).points;
        let owed = points.owed.pop_front().filter(|(own, _)| own == label).map(|(_, owed)| owed);
        match (news, owed) {
            (News::Announced, Some(News::Announced)) => _ = points.announced.insert(label.clone()),
            (News::Announced, Some(News::AnnouncedLate)) => {}
            (news, owed) => assert_eq!(Some(news), owed, "what {federate} hears of {label:?}, and what it should"),
        }
    }

    pub(super) fn check_points_are_told(&mut self, federate: FederateHandle) {
        assert_eq!(self.at(federate).points.owed.front(), None, "{federate} has not heard of a point");
    }

    /// A site may hold achievements back, but only while one of its members has yet to achieve that point.
    pub(super) fn check_points_are_awaited(&self) {
        for (label, point) in &self.state.points {
            let is_awaited = point.iter().any(|member| !self.state.members[member].points.achieved.contains(label));
            assert!(is_awaited, "everybody has achieved {label:?}, and it is not reached");
        }
    }
}
