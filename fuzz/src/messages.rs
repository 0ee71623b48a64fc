//! What comes over a socket, from a federate or from another node. The first byte says what the rest is.

use std::sync::LazyLock;
use std::time::Duration;

use protocol::executive::Executive;
use protocol::mesh::Reassembly;
use protocol::mesh::wire as link;
use protocol::model::Peer;
use protocol::wire::cluster::NodeId;
use protocol::wire::cluster::{Batch, Card, Envelope, RecordKind, Relayed, SiteReport, ToHome};
use protocol::wire::control::{Charter, Entry, Request, Submission};
use protocol::wire::{self, compact};
use rti_core::calls::{Call, Outcome, Response};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::federation::{CHARTER, Federation, PEERS, application};
use crate::shared_memory::{check_record, expand};

const CALL: u8 = 0;
const OUTCOME: u8 = 1;
const ENTRY: u8 = 2;
const ENVELOPE: u8 = 3;
/// Requests, which an executive then serves.
const SUBMISSIONS: u8 = 4;
const RELAYED_RECORD: u8 = 5;
const FRAMES: u8 = 6;
const MESH_NOTICE: u8 = 7;
/// The fragments of UDP bundles, each with its length.
const FRAGMENTS: u8 = 8;

static SUBMITTED: LazyLock<Vec<(Peer, Submission)>> = LazyLock::new(|| Federation::record().submissions);

pub fn seeds() -> Vec<Vec<u8>> {
    let (recording, mut seeds) = (Federation::record(), Vec::new());
    let mut add = |kind: u8, bytes: Vec<u8>| seeds.push([vec![kind], bytes].concat());

    let fed = b"(FED (spaces (space S (dimension D))) (objects (class A (attribute B reliable receive S))))";
    let fom = fed_parser::parse_object_model(fed).expect("it is sound").value;
    let (charter, card) = (
        Box::new(Charter { fom, ..CHARTER.clone() }),
        Card { backlog_limit: 1 << 30, best_effort_limit: 1 << 24, direct: None },
    );
    add(
        CALL,
        wire::encode(&Call::Create { charter, save_directory: "/saves".into(), empty_timeout: Duration::from_secs(5) }),
    );
    add(CALL, wire::encode(&Call::Join { federation: "Harbour".into(), application: application(), card }));
    add(OUTCOME, wire::encode(&Outcome::Ok(Response::Done)));

    let mut batch = Batch::default();
    for entry in recording.entries {
        add(ENTRY, wire::encode(&entry));
        batch.add(PEERS[0], entry);
    }
    add(ENVELOPE, wire::encode(&Envelope::Batch(1, Box::new(batch))));
    for submission in recording.submissions {
        add(SUBMISSIONS, wire::encode(&vec![submission.clone()]));
        add(ENVELOPE, wire::encode(&Envelope::ToHome(ToHome::FromSite(1, SiteReport::Submit(vec![submission])))));
    }
    for record in recording.records {
        let mut message = Vec::new();
        Relayed::write(1, PEERS[0], &PEERS[1..], RecordKind::Plain, &mut message);
        compact::compress(&record, &mut message).expect("it is sound");
        add(RELAYED_RECORD, message);
    }

    let mut frames = link::PREAMBLE.to_vec();
    for signal in [link::Signal::Bind { slot: 1, node: NodeId(9), offset: 300 }, link::Signal::Refusal("no".into())] {
        frames.push(link::kind::SIGNAL);
        link::put_counted(&mut frames, &[&wire::encode(&signal)]);
    }
    add(FRAMES, frames);
    add(MESH_NOTICE, wire::encode(&link::Notice::Lost(NodeId(9), "silence".into())));
    add(FRAGMENTS, [&[6, 1, 5, 2][..], b"cde", &[5, 1, 5, 0], b"ab"].concat());
    seeds
}

pub fn check(input: &[u8]) -> bool {
    let Some((&kind, bytes)) = input.split_first() else { return false };
    match kind {
        CALL => match decode(bytes) {
            Some(Call::Create { charter, .. }) => Executive::new(*charter).is_ok(),
            other => other.is_some(),
        },
        OUTCOME => decode::<Outcome>(bytes).is_some(),
        ENTRY => decode::<Entry>(bytes).is_some(),
        ENVELOPE => decode::<Envelope>(bytes).is_some(),
        SUBMISSIONS => decode(bytes).map(serve).is_some(),
        RELAYED_RECORD => Relayed::default().read(bytes).and_then(expand).is_some_and(|record| check_record(&record)),
        FRAMES => check_frames(bytes).is_some(),
        MESH_NOTICE => decode::<link::Notice>(bytes).is_some(),
        FRAGMENTS => check_fragments(bytes),
        _ => false,
    }
}

/// Nodes pass messages on, so whatever decodes must encode to something that decodes to the same.
fn decode<T: Serialize + DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    let message: T = wire::decode(bytes).ok()?;
    let passed_on = wire::encode(&message);
    assert!(passed_on.len() <= bytes.len());
    assert_eq!(wire::encode(&wire::decode::<T>(&passed_on).expect("it was just encoded")), passed_on);
    Some(message)
}

/// One node holds many federations, so no request may bring it down. These follow the recording's, short of its save.
fn serve(submissions: Vec<(Peer, Submission)>) {
    let mut executive = Executive::new(CHARTER.clone()).expect("the charter is sound");
    for peer in PEERS {
        executive.join(peer, application()).expect("there is room");
    }
    let earlier = SUBMITTED.iter().take_while(|(_, submission)| !matches!(submission.request, Request::Save(_)));
    earlier.cloned().chain(submissions).for_each(|(peer, submission)| executive.submit(peer, submission));
    PEERS.into_iter().for_each(|peer| executive.lose(peer));
    executive.ensure_destroyable().expect("all have left");
}

fn check_frames(bytes: &[u8]) -> Option<()> {
    link::check_preamble(bytes).ok()?.then_some(())?;
    let mut rest = &bytes[link::PREAMBLE.len()..];
    while let Some((kind, payload)) = link::take_frame(&mut rest, link::MAX_GREETING).ok()? {
        assert!(payload.len() <= link::MAX_GREETING);
        if kind == link::kind::SIGNAL {
            decode::<link::Signal>(payload)?;
        }
    }
    Some(())
}

/// A bundle is whole only once as many bytes have come.
fn check_fragments(bytes: &[u8]) -> bool {
    let (mut rest, mut reassembly, mut whole) = (bytes, Reassembly::default(), 0);
    while let Some(fragment) = link::take_counted(&mut rest) {
        whole += reassembly.add(fragment, Duration::ZERO).map_or(0, |bundle| bundle.len());
    }
    assert!(whole <= bytes.len());
    whole > 0
}
