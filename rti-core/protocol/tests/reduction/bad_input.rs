//! Nonsense is refused, changes nothing, and takes bounded room.

use fastrand::Rng;
use tactus_protocol::lbts::nodes::{Error, Message, Output, Reducer, Round, Tally};
use tactus_protocol::lbts::schedule::Schedule;

use crate::cluster::Cluster;
use crate::seeded::for_each_seed;
use crate::{SCHEDULES, id, view};

fn round(view: u64, number: u64) -> Round {
    Round { view, number }
}

fn message(round: Round) -> Message<Tally<u64>> {
    Message { round, value: Some(Tally { least: 0, in_transit: 0 }) }
}

#[test]
fn nonsense_is_refused_and_the_reduction_goes_on() {
    let mut cluster = Cluster::new(5..9, Schedule::Butterfly);
    let reducer = &mut cluster.nodes[0].reducer;
    for stranger in [id(0), id(9)] {
        assert_eq!(reducer.sent(stranger, &0), Err(Error::NotAPeer(stranger)));
        assert_eq!(reducer.received(stranger, round(1, 0)), Err(Error::NotAPeer(stranger)));
        assert_eq!(reducer.handle(stranger, &message(round(1, 1))), Err(Error::NotAPeer(stranger)));
    }
    for unreachable in [round(1, 2), round(2, 2), round(u64::MAX, u64::MAX)] {
        assert_eq!(reducer.received(id(1), unreachable), Err(Error::Unexpected(id(1), unreachable)));
        assert_eq!(reducer.handle(id(1), &message(unreachable)), Err(Error::Unexpected(id(1), unreachable)));
    }
    // No round has the number zero, and node 3 is no partner of node 0.
    for (from, round) in [(id(1), round(1, 0)), (id(1), round(2, 0)), (id(3), round(1, 1))] {
        assert_eq!(reducer.handle(from, &message(round)), Err(Error::Unexpected(from, round)));
    }
    assert_eq!(reducer.install(&view(1, [0], Schedule::Star)), Err(Error::StaleView(1)));

    reducer.start();
    cluster.settle();
    cluster.assert_results(&[5]);
}

#[test]
fn a_repeated_value_is_refused_before_and_after_its_use() {
    let mut reducer = Reducer::new(id(0));
    reducer.install(&view(1, 0..4, Schedule::Butterfly)).unwrap();
    let (value, refusal) = (message(round(1, 1)), Err(Error::Unexpected(id(1), round(1, 1))));
    reducer.handle(id(1), &value).unwrap();
    assert_eq!(reducer.handle(id(1), &value), refusal);
    while reducer.poll(|| 5).is_some() {}
    assert_eq!(reducer.handle(id(1), &value), refusal);
}

#[test]
fn more_received_than_sent_ends_the_reduction_without_a_result() {
    let mut cluster = Cluster::new(5..8, Schedule::Butterfly);
    cluster.nodes[0].reducer.received(id(1), round(1, 0)).unwrap();
    cluster.nodes[0].reducer.start();
    cluster.settle();
    cluster.nodes.iter().for_each(|node| assert_eq!(node.ends, [Output::Miscounted]));
}

#[test]
fn room_for_later_views_is_limited_and_freed_by_installing_them() {
    let mut reducer = Reducer::new(id(0));
    reducer.install(&view(1, 0..2, Schedule::Butterfly)).unwrap();
    let early = round(2, 1);
    let colour = (2..1000).map(|view| round(view, 0)).find(|&colour| reducer.received(id(1), colour).is_err()).unwrap();
    let sender = (2..10_000).map(id).find(|&from| reducer.received(from, early).is_err()).unwrap();
    let caller = (2..10_000).map(id).find(|&from| reducer.handle(from, &message(early)).is_err()).unwrap();
    assert_eq!(reducer.received(id(1), colour), Err(Error::TooEarly(id(1), colour)));
    assert_eq!(reducer.received(sender, early), Err(Error::TooEarly(sender, early)));
    assert_eq!(reducer.handle(caller, &message(early)), Err(Error::TooEarly(caller, early)));
    assert_eq!(reducer.handle(id(1), &message(early)), Ok(()), "strangers must not crowd a member out");

    reducer.install(&view(3, 0..2, Schedule::Butterfly)).unwrap();
    assert_eq!(reducer.received(id(1), colour), Ok(()));
    assert_eq!(reducer.received(sender, round(4, 1)), Ok(()));
    assert_eq!(reducer.handle(caller, &message(round(4, 1))), Ok(()));
}

#[test]
fn random_input_neither_panics_nor_outlasts_its_senders() {
    for_each_seed(|seed| {
        let mut rng = Rng::with_seed(seed);
        let mut reducer = Reducer::new(id(0));
        let mut views = 0;
        for _ in 0..200 {
            let mut near = |base: u64| if rng.u8(..10) == 0 { u64::MAX } else { base + rng.u64(..4) };
            let round = round(near(views).saturating_sub(1), near(0));
            let peer = id(rng.usize(..5));
            let in_transit = [0, 0, 1, -1, i64::MAX, i64::MIN][rng.usize(..6)];
            let value = rng.bool().then_some(Tally { least: rng.u64(..), in_transit });
            match rng.u8(..40) {
                0 => {
                    views += 1;
                    let schedule = SCHEDULES[rng.usize(..3)];
                    reducer.install(&view(views, (0..4).filter(|_| rng.u8(..4) > 0), schedule)).unwrap();
                }
                1 => reducer.start(),
                2..5 => _ = reducer.sent(peer, &rng.u64(..)),
                5..10 => _ = reducer.received(peer, round),
                _ => _ = reducer.handle(peer, &Message { round, value }),
            }
            assert!((0..100).any(|_| reducer.poll(|| 7).is_none()), "polling never ends");
        }
        reducer.install(&view(views + 1, [0], Schedule::Butterfly)).unwrap();
        reducer.start();
        assert_eq!(reducer.poll(|| 7), Some(Output::Bound(7)));
    });
}
