#include "report/plan.hh"

#include "common/system.hh"

namespace {

constexpr long KiB = 1 << 10, MiB = 1 << 20;

Command command(const std::string& words) { return split(words, ' '); }
Command command(const std::string& words, long last) { return command(words + " " + std::to_string(last)); }

std::string bytes(long size) {
    if (size >= MiB) return std::to_string(size / MiB) + " MiB";
    return size >= KiB ? std::to_string(size / KiB) + " KiB" : std::to_string(size) + " B";
}

std::string federates(long count) { return std::to_string(count) + " federates"; }

// A row for each value of the last option in `words`. With no `against`, each is held against the first.
std::vector<Row> sweep(const std::string& words, const std::vector<long>& values, std::string (*label)(long),
                       const std::string& against = "") {
    std::vector<Row> rows;
    for (long value : values) {
        const std::string base = against.empty() && !rows.empty() ? rows.front().label : against;
        rows.push_back({label(value), command(words, value), "time", base, double(value)});
    }
    return rows;
}

// A row for each count, held against the first.
void addGrowth(Section& section, const std::string& words, const std::vector<long>& counts, const std::string& what,
               const std::string& figure, bool plotted = false) {
    const auto label = [&](long count) { return what + ", " + rounded(count); };
    for (long count : counts) {
        const std::string against = count == counts.front() ? "" : label(counts.front());
        section.rows.push_back({label(count), command(words, count), figure, against, plotted ? double(count) : 0});
    }
}

const std::vector<long> valueSizes{128, 512, KiB, 2 * KiB, 64 * KiB, MiB, 4 * MiB};
const std::vector<long> federationSizes{2, 8, 64, 256, 512};

Command by(const std::string& transport, Command run) {
    run.insert(run.end(), {"--rid-text", "(RTI (Tactus (Transport " + transport + ")))"});
    return run;
}

// Other RTIs ignore our RID text, and use TCP in every row.
Section headline() {
    const auto tcp = [](const std::string& words) { return by("tcp", command(words)); };
    const Command latency = command("latency -s 128");
    Section section{"headline", "At a glance", Kind::speed, "", {}};
    section.rows = {{"latency, 128 B", latency, "time", "F"},
                    {"its 99th percentile", latency, "time", "F", 0, &Figure::p99},
                    {"an update in a stream, 128 B", command("throughput -s", 128), "time", "F"},
                    {"updates of 1 MiB", command("throughput -s", MiB), "rate", "C"},
                    {"a grant by TAR", command("tar -c 5 -n", 2), "time", "F"},
                    {"an event by NER", command("ner -l 1"), "time", "F"},
                    {"a step of 8 federates", command("tar -c 5 -n", 8), "time"},
                    {"a step of 64 federates", command("tar -c 5 -n", 64), "time"},
                    {"1 KiB to 63 and back", command("fanout -c 5 -u 1000 -s 1024 -n", 64), "time"},
                    {"a synchronization point of 64", command("sync -c 5 -u 1000 -n", 64), "time"},
                    {"latency over TCP", tcp("latency"), "time", "T"},
                    {"an update in a stream over TCP", tcp("throughput"), "time", "T"},
                    {"a grant by TAR over TCP", tcp("tar"), "time", "T"}};
    return section;
}

Section latency() {
    Section section{"latency", "Latency of an update, one way", Kind::speed, "bytes",
                    sweep("latency -s", valueSizes, bytes, "F")};
    section.rows.push_back({"128 B, 99th percentile", command("latency -s 128"), "time", "F", 0, &Figure::p99});
    return section;
}

Section throughput() {
    Section section{"throughput", "Throughput: time for an update", Kind::speed, "bytes",
                    sweep("throughput -s", valueSizes, bytes, "F")};
    section.rows.push_back({"128 B, rate", command("throughput -s", 128), "rate"});
    section.rows.push_back({"1 MiB, rate", command("throughput -s", MiB), "rate", "C"});
    section.rows.push_back({"128 B, best effort", command("throughput -b -s", 128), "time", "F"});
    section.rows.push_back({"128 B, best effort, lost", command("throughput -b -s", 128), "lost"});
    return section;
}

Section byLookahead(const std::string& name, const std::string& title, const std::string& program,
                    const std::vector<std::string>& lookaheads) {
    Section section{name, title, Kind::speed, "lookahead", {}};
    for (const std::string& lookahead : lookaheads)
        section.rows.push_back(
            {"lookahead " + lookahead, command(program + " -l " + lookahead), "time", "F", std::stod(lookahead)});
    return section;
}

Section ownership() {
    const Command run = command("ownership");
    return {"ownership", "Ownership", Kind::speed, "", {{"a transfer", run, "time", "T"}, {"rate", run, "rate"}}};
}

Section wake() {
    const Command run = command("wake -u 300");
    Section section{"wake", "Waking a federate that sleeps in tick(min, max)", Kind::footprint, "", {}};
    section.rows = {{"from send to callback", run, "time", "W"},
                    {"99th percentile", run, "time", "W", 0, &Figure::p99},
                    {"the sleeper's processor time, for each", run, "processor"}};
    return section;
}

Section idle() {
    Section section{"idle", "Start-up and idling, for each federate", Kind::footprint, "", {}};
    section.rows.push_back({"create and join, from cold", command("idle -u 500 -n 2"), "create_and_join"});
    for (const auto& [what, figure] : {std::pair{"resident memory added", "resident"},
                                       {"share of all processes' memory", "memory"},
                                       {"processor time in tick(min, max)", "processor"}})
        for (long count : {2, 64})
            section.rows.push_back({what + (", " + federates(count)), command("idle -u 500 -n", count), figure});
    return section;
}

Section objects() {
    Section section{"objects", "Named objects, by their number", Kind::growth, "", {}};
    const std::vector<long> counts{20'000, 200'000};
    addGrowth(section, "objects -u", counts, "registering one", "registering");
    addGrowth(section, "objects -u", counts, "discovering one late", "discovery");
    addGrowth(section, "objects -u", counts, "memory for one", "memory");
    return section;
}

Section queue() {
    Section section{"queue", "Time-stamped events, by the number queued", Kind::growth, "", {}};
    addGrowth(section, "queue -u", {10'000, 1'000'000}, "an event", "time");
    const Command run = command("queue -u", 1'000'000);
    const std::string full = "memory with 1,000,000 queued";
    section.rows.push_back({full, run, "memory_full"});
    section.rows.push_back({"once time has passed them", run, "memory_after_first", full});
    section.rows.push_back({"after doing so three times", run, "memory_after_last", full});
    return section;
}

Section regions() {
    Section section{"regions", "Moving entities, by the number of regions", Kind::growth, "regions", {}};
    const std::vector<long> counts{1'000, 10'000, 100'000};
    addGrowth(section, "regions -u", counts, "moving an update region", "move_update_region");
    addGrowth(section, "regions -u", counts, "moving a subscription region", "move_subscription_region");
    addGrowth(section, "regions -u", counts, "a move and an update", "move_and_update", true);
    addGrowth(section, "regions -u", counts, "memory for a region", "memory");
    for (long count : counts) {
        const Command run = command("regions -u", count);
        const std::string without = "an update without a region, " + rounded(count);
        section.rows.push_back({without, run, "update_without_region"});
        section.rows.push_back({"an update with a region, " + rounded(count), run, "update_with_region", without});
    }
    return section;
}

Section save() {
    Section section{"save", "Save and restore, by objects, with half as many queued events", Kind::growth, "", {}};
    const std::vector<long> counts{20'000, 200'000};
    addGrowth(section, "save -u", counts, "save", "save");
    addGrowth(section, "save -u", counts, "restore", "restore");
    addGrowth(section, "save -u", counts, "peak memory added by the save", "save_peak");
    addGrowth(section, "save -u", counts, "peak memory added by the restore", "restore_peak");
    addGrowth(section, "save -u", counts, "size on disk", "file");
    return section;
}

Section transports() {
    struct Mix {
        std::string name, against;
        std::vector<std::string> transports;  // the ranks take these in turn
    };
    Section section{"transports", "Shared memory, TCP and the mix", Kind::transports, "", {}};
    for (const Mix& mix : {Mix{"shared memory", "F", {"shm"}}, {"TCP", "T", {"tcp"}}, {"mixed", "T", {"auto", "tcp"}}})
        for (const std::string words : {"latency", "throughput", "tar", "tar -n 8 -c 5", "fanout -n 8"}) {
            Command run = command(words);
            for (const std::string& transport : mix.transports) run = by(transport, run);
            section.rows.push_back({words + ", " + mix.name, run, "time", mix.against});
        }
    return section;
}

// Over TCP each federate has a node of its own, so its bound travels by the butterfly's messages.
Section lbts() {
    Section section{"lbts", "A time step on one host: LBTS by slots, and by messages", Kind::transports, "", {}};
    for (long count : {2, 4, 8, 16}) {
        const Command run = command("tar -c 5 -n", count);
        const std::string bySlots = federates(count) + ", by slots";
        section.rows.push_back({bySlots, run, "time"});
        section.rows.push_back({federates(count) + ", by messages", by("tcp", run), "time", bySlots});
    }
    return section;
}

}  // namespace

std::vector<Section> plan() {
    return {
        headline(),
        latency(),
        throughput(),
        byLookahead("tar", "TAR: time for a grant", "tar", {"0.1", "1", "10"}),
        byLookahead("ner", "NER: time for an event, with events 100 apart", "ner", {"0.001", "0.1", "1", "10"}),
        ownership(),
        wake(),
        {"tar-federates", "TAR by federates: time for a step", Kind::speed, "federates",
         sweep("tar -c 5 -n", federationSizes, federates)},
        {"ner-federates", "NER by federates: time for an event", Kind::speed, "federates",
         sweep("ner -c 5 -n", federationSizes, federates)},
        {"fanout-size", "One to seven and back, by payload", Kind::speed, "bytes",
         sweep("fanout -c 5 -u 1000 -n 8 -s", {KiB, 64 * KiB, MiB, 4 * MiB}, bytes)},
        {"fanout-federates", "One to many and back, 1 KiB, by federates", Kind::speed, "federates",
         sweep("fanout -c 5 -u 1000 -s 1024 -n", federationSizes, federates)},
        {"sync", "A synchronization point, by federates", Kind::speed, "federates",
         sweep("sync -c 5 -u 1000 -n", federationSizes, federates)},
        idle(),
        objects(),
        queue(),
        regions(),
        save(),
        transports(),
        lbts(),
    };
}
