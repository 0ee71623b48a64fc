//! What the report measures and shows.

use crate::numbers::{KIB, MIB, rounded};
use crate::section::Kind::{Footprint, Growth, Speed, Transports};
use crate::section::{Row, Section};

const VALUE_SIZES: [u64; 7] = [128, 512, KIB, 2 * KIB, 64 * KIB, MIB, 4 * MIB];
const OBJECT_COUNTS: [u64; 2] = [20_000, 200_000];

pub fn plan() -> Vec<Section> {
    let section = |name, title, kind, axis, rows| Section { name, title, kind, axis, rows };
    let by_federates = |name, title, words| {
        section(name, title, Speed, "federates", sweep(words, &[2, 8, 64, 256, 512], federates, None))
    };
    let by_lookahead = |name, title, lookaheads: &[f64]| {
        let row = |&x: &f64| Row::new(format!("lookahead {x}"), &format!("{name} -l {x}")).against("F").at(x);
        section(name, title, Speed, "lookahead", lookaheads.iter().map(row).collect())
    };
    let payloads = sweep("fanout -c 5 -u 1000 -n 8 -s", &[KIB, 64 * KIB, MIB, 4 * MIB], bytes, None);
    vec![
        section("headline", "At a glance", Speed, "", headline()),
        section("latency", "Latency of an update, one way", Speed, "bytes", latency()),
        section("throughput", "Throughput: time for an update", Speed, "bytes", throughput()),
        by_lookahead("tar", "TAR: time for a grant", &[0.1, 1.0, 10.0]),
        by_lookahead("ner", "NER: time for an event, with events 100 apart", &[0.001, 0.1, 1.0, 10.0]),
        section("ownership", "Ownership", Speed, "", ownership()),
        section("wake", "Waking a federate that sleeps in tick(min, max)", Footprint, "", wake()),
        by_federates("tar-federates", "TAR by federates: time for a step", "tar -c 5 -n"),
        by_federates("ner-federates", "NER by federates: time for an event", "ner -c 5 -n"),
        section("fanout-size", "One to seven and back, by payload", Speed, "bytes", payloads),
        by_federates("fanout-federates", "One to many and back, 1 KiB, by federates", "fanout -c 5 -u 1000 -s 1024 -n"),
        by_federates("sync", "A synchronization point, by federates", "sync -c 5 -u 1000 -n"),
        section("idle", "Start-up and idling, for each federate", Footprint, "", idle()),
        section("objects", "Named objects, by their number", Growth, "", objects()),
        section("queue", "Time-stamped events, by the number queued", Growth, "", queue()),
        section("regions", "Moving entities, by the number of regions", Growth, "regions", regions()),
        section("save", "Save and restore, by objects, with half as many queued events", Growth, "", save()),
        section("backlog", "Peak memory with a full backlog of 64 MiB", Growth, "", backlog()),
        section("catch-up", "Catching up on object cycles, and memory after deletions", Growth, "", catch_up()),
        section("growth", "Services at one size, and at four times that", Growth, "", fourfold()),
        section("transports", "Shared memory, TCP and the mix", Transports, "", transports()),
        section("lbts", "A time step on one host: LBTS by slots, and by messages", Transports, "", lbts()),
    ]
}

fn bytes(size: u64) -> String {
    match size {
        MIB.. => format!("{} MiB", size / MIB),
        KIB.. => format!("{} KiB", size / KIB),
        _ => format!("{size} B"),
    }
}

fn federates(count: u64) -> String {
    format!("{count} federates")
}

/// A row for each value of the last option in `words`. With no `against`, each is held against the first.
fn sweep(words: &str, values: &[u64], label: impl Fn(u64) -> String, against: Option<&str>) -> Vec<Row> {
    let first = label(values[0]);
    let row = |&value: &u64| {
        let base = against.unwrap_or(if value == values[0] { "" } else { &first });
        Row::new(label(value), &format!("{words} {value}")).against(base).at(value as f64)
    };
    values.iter().map(row).collect()
}

/// For each label and figure, a row for each count.
fn growth(program: &str, counts: &[u64], figures: &[(&str, &'static str)]) -> Vec<Row> {
    let rows = |&(what, figure): &(&str, &'static str)| {
        let label = |count| format!("{what}, {}", rounded(count as f64));
        sweep(&format!("{program} -u"), counts, label, None).into_iter().map(move |row| row.showing(figure))
    };
    figures.iter().flat_map(rows).collect()
}

/// Other RTIs ignore our RID text, and use TCP in every row.
fn headline() -> Vec<Row> {
    vec![
        Row::new("latency, 128 B", "latency -s 128").against("F"),
        Row::new("its 99th percentile", "latency -s 128").against("F").tail(),
        Row::new("an update in a stream, 128 B", "throughput -s 128").against("F"),
        Row::new("updates of 1 MiB", "throughput -s 1048576").showing("rate").against("C"),
        Row::new("a grant by TAR", "tar -c 5 -n 2").against("F"),
        Row::new("an event by NER", "ner -l 1").against("F"),
        Row::new("a step of 8 federates", "tar -c 5 -n 8"),
        Row::new("a step of 64 federates", "tar -c 5 -n 64"),
        Row::new("1 KiB to 63 and back", "fanout -c 5 -u 1000 -s 1024 -n 64"),
        Row::new("a synchronization point of 64", "sync -c 5 -u 1000 -n 64"),
        Row::new("latency over TCP", "latency").by("tcp").against("T"),
        Row::new("an update in a stream over TCP", "throughput").by("tcp").against("T"),
        Row::new("a grant by TAR over TCP", "tar").by("tcp").against("T"),
    ]
}

fn latency() -> Vec<Row> {
    let mut rows = sweep("latency -s", &VALUE_SIZES, bytes, Some("F"));
    rows.push(Row::new("128 B, 99th percentile", "latency -s 128").against("F").tail());
    rows
}

fn throughput() -> Vec<Row> {
    let mut rows = sweep("throughput -s", &VALUE_SIZES, bytes, Some("F"));
    rows.extend([
        Row::new("128 B, rate", "throughput -s 128").showing("rate"),
        Row::new("1 MiB, rate", "throughput -s 1048576").showing("rate").against("C"),
        Row::new("128 B, best effort", "throughput -b -s 128").against("F"),
        Row::new("128 B, best effort, lost", "throughput -b -s 128").showing("lost"),
    ]);
    rows
}

fn ownership() -> Vec<Row> {
    vec![Row::new("a transfer", "ownership").against("T"), Row::new("rate", "ownership").showing("rate")]
}

fn wake() -> Vec<Row> {
    let row = |label| Row::new(label, "wake -u 300");
    vec![
        row("from send to callback").against("W"),
        row("99th percentile").against("W").tail(),
        row("the sleeper's processor time, for each").showing("processor"),
    ]
}

fn idle() -> Vec<Row> {
    let row = |label: &str, count, figure| Row::new(label, &format!("idle -u 500 -n {count}")).showing(figure);
    let mut rows = vec![row("create and join, from cold", 2, "create_and_join")];
    for (what, figure) in [
        ("resident memory added", "resident"),
        ("share of all processes' memory", "memory"),
        ("processor time in tick(min, max)", "processor"),
    ] {
        rows.extend([2, 64].map(|count| row(&format!("{what}, {}", federates(count)), count, figure)));
    }
    rows
}

fn objects() -> Vec<Row> {
    let figures =
        [("registering one", "registering"), ("discovering one late", "discovery"), ("memory for one", "memory")];
    growth("objects", &OBJECT_COUNTS, &figures)
}

fn queue() -> Vec<Row> {
    let mut rows = growth("queue", &[10_000, 1_000_000], &[("an event", "time")]);
    let row = |label, figure| Row::new(label, "queue -u 1000000").showing(figure);
    let full = "memory with 1,000,000 queued";
    rows.extend([
        row(full, "memory_full"),
        row("once time has passed them", "memory_after_first").against(full),
        row("after doing so three times", "memory_after_last").against(full),
    ]);
    rows
}

fn regions() -> Vec<Row> {
    let counts = [1_000, 10_000, 100_000];
    let figures = [
        ("moving an update region", "move_update_region"),
        ("moving a subscription region", "move_subscription_region"),
        ("a move and an update", "move_and_update"),
        ("memory for a region", "memory"),
    ];
    let mut rows = growth("regions", &counts, &figures);
    for row in &mut rows {
        row.x = row.x.filter(|_| row.figure == "move_and_update");
    }
    for count in counts {
        let (words, count) = (format!("regions -u {count}"), rounded(count as f64));
        let without = format!("an update without a region, {count}");
        let with = format!("an update with a region, {count}");
        rows.push(Row::new(&without, &words).showing("update_without_region"));
        rows.push(Row::new(with, &words).showing("update_with_region").against(&without));
    }
    rows
}

fn save() -> Vec<Row> {
    let figures = [
        ("save", "save"),
        ("restore", "restore"),
        ("peak memory added by the save", "save_peak"),
        ("peak memory added by the restore", "restore_peak"),
        ("size on disk", "file"),
    ];
    growth("save", &OBJECT_COUNTS, &figures)
}

fn backlog() -> Vec<Row> {
    let set_ups = [
        ("stopped, receive order", "-S"),
        ("stopped, time-stamp order", "-S -O"),
        ("ticking, receive order", "-n 2"),
        ("ticking, time-stamp order", "-O"),
        ("8 stopped receivers", "-S -n 9"),
    ];
    let mut rows = Vec::new();
    for (hosts, transport) in [("one host", "shm"), ("a host each", "tcp")] {
        for size in [8, MIB] {
            for (set_up, words) in set_ups {
                let row = |label| Row::new(label, &format!("backlog -s {size} {words}")).by(transport);
                let label = format!("{hosts}, {}, {set_up}", bytes(size));
                rows.push(row(label.clone()).showing("peak"));
                if transport == "tcp" {
                    rows.push(row(format!("{label}: the sender's host")).showing("peak_at_sender"));
                }
            }
        }
    }
    rows
}

fn catch_up() -> Vec<Row> {
    let cycles = |label, figure| Row::new(label, "catch-up").showing(figure);
    let deletions = |label, figure| Row::new(label, "deletions").showing(figure);
    let (node, all) = ("the node's memory with 300,000 objects", "all processes' memory with them");
    vec![
        cycles("catching up on 1,000,000 cycles", "catching_up"),
        cycles("the longest tick(0, 0.01)", "longest_tick"),
        cycles("peak memory", "peak"),
        deletions(node, "node_full"),
        deletions("the node's, once they are deleted", "node_after").against(node),
        deletions(all, "all_full"),
        deletions("all processes', once they are deleted", "all_after").against(all),
    ]
}

/// Work that grows in proportion to the count has a ratio of 4, and work that grows with its square has 16.
fn fourfold() -> Vec<Row> {
    let programs = [
        ("retract", 10_000, "retracting events", "in_all"),
        ("forget", 10_000, "local deletions with callbacks queued", "in_all"),
        ("wide", 1_000, "an update, by attributes with a region each", "time"),
        ("rejoin", 50_000, "a join and a resignation, by others' objects", "time"),
        ("resign", 10_000, "a resignation, by regions", "in_all"),
        ("resign", 10_000, "another federation's longest call meanwhile", "longest_call"),
    ];
    let rows = |(program, count, what, figure)| growth(program, &[count, 4 * count], &[(what, figure)]);
    programs.into_iter().flat_map(rows).collect()
}

fn transports() -> Vec<Row> {
    let mixes = [("shared memory", "F", &["shm"][..]), ("TCP", "T", &["tcp"]), ("mixed", "T", &["auto", "tcp"])];
    let mut rows = Vec::new();
    for (mix, against, transports) in mixes {
        for words in ["latency", "throughput", "tar", "tar -n 8 -c 5", "fanout -n 8"] {
            let row = Row::new(format!("{words}, {mix}"), words).against(against);
            rows.push(transports.iter().copied().fold(row, Row::by));
        }
    }
    rows
}

/// Over TCP each federate has a node of its own, so its bound travels by the butterfly's messages.
fn lbts() -> Vec<Row> {
    let rows = |count| {
        let (words, by_slots) = (format!("tar -c 5 -n {count}"), format!("{}, by slots", federates(count)));
        let by_messages = Row::new(format!("{}, by messages", federates(count)), &words).by("tcp").against(&by_slots);
        [Row::new(by_slots, &words), by_messages]
    };
    [2, 4, 8, 16].into_iter().flat_map(rows).collect()
}
