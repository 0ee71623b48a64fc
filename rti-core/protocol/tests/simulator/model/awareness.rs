//! Rule 1: by the time that a subscription, a join or a new regulator's call returns, the news has been written for
//! every federate whose host answers. One on a silent host hears later.

use super::*;

/// An entry that has been logged, and has yet to reach its reader's host.
pub(super) struct News {
    reader: Peer,
    position: u64,
    author: Option<Peer>,
    is_overdue: bool,
}

#[derive(Default)]
pub(super) struct Awareness {
    /// Whose request or join the executive is dealing with.
    pub author: Option<Peer>,
    unwritten: Vec<News>,
    /// When each federate last had overdue news.
    caught_up: BTreeMap<Peer, Moment>,
}

fn is_news(notice: &Notice) -> bool {
    matches!(notice, Notice::Subscription(_) | Notice::RegionMoved { .. } | Notice::Member(_))
}

impl Awareness {
    pub fn logged(&mut self, reader: Peer, entry: &Entry) {
        let news = News { reader, position: entry.position, author: self.author, is_overdue: false };
        self.unwritten.extend(is_news(&entry.notice).then_some(news));
    }

    /// Whether it has had all the news that was due at that moment.
    pub fn was_up_to_date(&self, peer: Peer, at: Moment) -> bool {
        self.unwritten.iter().all(|news| news.reader != peer || !news.is_overdue)
            && self.caught_up.get(&peer).is_none_or(|moment| *moment < at)
    }
}

impl Model {
    pub fn written(&mut self, reader: Peer, entry: &Entry) {
        self.moment += 1;
        let Awareness { unwritten, caught_up, .. } = &mut self.awareness;
        let place = unwritten.iter().position(|news| (news.reader, news.position) == (reader, entry.position));
        if place.filter(|_| is_news(&entry.notice)).is_some_and(|place| unwritten.remove(place).is_overdue) {
            caught_up.insert(reader, self.moment);
        }
    }

    pub fn check_others_have_heard(&mut self, caller: Peer, may_have_silent_host: bool) {
        let is_owed = |news: &News| news.author == Some(caller) && !news.is_overdue && !self.is_shut_out(news.reader);
        let late: Vec<_> =
            (0..self.awareness.unwritten.len()).filter(|&at| is_owed(&self.awareness.unwritten[at])).collect();
        for at in late {
            let news = &mut self.awareness.unwritten[at];
            assert!(may_have_silent_host, "a call of {caller:?} returns before {:?} can know of it", news.reader);
            news.is_overdue = true;
            self.count("news that a silent host has late");
        }
    }
}
