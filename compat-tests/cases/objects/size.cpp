// Large values, long backlogs and many objects.
#include "compat.h"

namespace {

constexpr int sender = 0, receiver = 1;
constexpr size_t KiB = 1024, MiB = KiB * KiB;

// Bytes that differ with the seed, and whose period is a prime, so that a shifted or swapped block shows.
std::string noise(size_t size, unsigned long seed) {
    constexpr size_t period = 65537;
    std::string bytes;
    bytes.reserve(size);
    while (bytes.size() < std::min(size, period)) {
        seed = seed * 6364136223846793005UL + 1442695040888963407UL;
        bytes += char(seed >> 56);
    }
    while (bytes.size() < size) bytes.append(bytes, 0, std::min(period, size - bytes.size()));
    return bytes;
}

std::vector<size_t> sizesUpTo(size_t largest) {
    std::vector<size_t> sizes = {0};
    for (size_t power = 2; power <= largest; power *= 2) sizes.insert(sizes.end(), {power - 1, power, power + 1});
    return sizes;
}

void sendBytes(Federate& f, const std::string& bytes) {
    const auto parameters = f.parameters("Notice", "");
    parameters->add(f.parameter("Notice", "text"), bytes.data(), bytes.size());
    f.rti.sendInteraction(f.interaction("Notice"), *parameters, "");
}

void expectBytes(Federate& f, const std::string& bytes, Where where = Where()) {
    if (f.expectNext("receiveInteraction Notice*", where).value("text") == bytes) return;
    fail("a value of " + std::to_string(bytes.size()) + " bytes arrived changed", where);
}

void connect(Federate& f) {
    if (rank() == sender) f.publish("Notice");
    else f.subscribe("Notice");
    barrier();
}

// For the backlog cases: the limit is 16 blocks.
constexpr size_t block = 64 * KiB;
constexpr int blocksPastAnyBuffer = 1000;
constexpr char impatientSender[] = "(Tactus (BacklogLimitInBytes 1048576) (BacklogTimeoutInSeconds 1))";
constexpr char patientSender[] = "(Tactus (BacklogLimitInBytes 1048576) (BacklogTimeoutInSeconds 600))";

void sendBlocks(Federate& f) {
    const std::string bytes = noise(block, 0);
    for (int i = 0; i < blocksPastAnyBuffer; ++i, ++sharedCounter()) sendBytes(f, bytes);
}

void waitUntilSenderWaits(Where where = Where()) {
    waitUntil([] { return sharedCounter() >= 8 && processState(pidOf(sender)) == 'S'; }, where);
    CHECK(sharedCounter() < blocksPastAnyBuffer);
}

} // namespace

CASE(values_of_every_size_arrive_byte_for_byte, 3) {
    connect(f);
    for (size_t size : sizesUpTo(2 * MiB)) {
        if (rank() == sender) sendBytes(f, noise(size, size));
        else expectBytes(f, noise(size, size));
    }
    f.expectSilence();
}

CASE(a_value_of_64_mib_arrives_byte_for_byte_between_small_ones, 3) {
    connect(f);
    for (size_t size : {size_t(1), 64 * MiB, size_t(2)}) {
        if (rank() == sender) sendBytes(f, noise(size, size));
        else expectBytes(f, noise(size, size));
    }
}

CASE(large_attributes_and_a_long_tag_arrive_byte_for_byte, 3) {
    const std::string position = noise(64 * MiB, 1), speed = noise(MiB + 3, 2), tag(100000, 't');
    ON(1) f.subscribe("Vehicle", "position speed");
    ON(2) f.subscribe("Vehicle", "speed");
    ON(sender) {
        f.publish("Vehicle", "position speed");
        const auto values = f.values("Vehicle", "");
        values->add(f.attribute("Vehicle", "position"), position.data(), position.size());
        values->add(f.attribute("Vehicle", "speed"), speed.data(), speed.size());
        f.rti.updateAttributeValues(f.registerObject("Vehicle", "car"), *values, tag.c_str());
    }
    ON(1, 2) {
        const Callback update = f.expect("reflectAttributeValues car*");
        CHECK(update.value("speed") == speed && update.tag == tag);
        CHECK(rank() == 1 ? update.value("position") == position : update.members->size() == 1);
    }
}

CASE(values_of_every_size_survive_in_the_time_stamp_queue, 2) {
    const std::vector<size_t> sizes = sizesUpTo(MiB);
    ON(sender) f.regulate(1);
    ON(receiver) {
        f.subscribe("Message");
        f.constrain();
    }
    ON(sender) {
        f.publish("Message");
        for (size_t i = sizes.size(); i-- > 0;) {
            const auto parameters = f.parameters("Message", "");
            parameters->add(f.parameter("Message", "text"), noise(sizes[i], i).data(), sizes[i]);
            f.rti.sendInteraction(f.interaction("Message"), *parameters, Time(1.0 + i), "");
        }
    }
    f.expectSilence();
    ON(sender) f.resign();
    ON(receiver) {
        f.advanceTo(1000);
        for (size_t i = 0; i < sizes.size(); ++i) CHECK(f.next().value("text") == noise(sizes[i], i));
    }
}

CASE(two_federates_that_each_send_100000_updates_before_ticking_lose_none, 2) {
    constexpr int count = 100000;
    const std::string mine = "car" + std::to_string(rank());
    f.publish("Vehicle", "position");
    f.subscribe("Vehicle", "position");
    f.registerObject("Vehicle", mine);
    barrier();
    for (int i = 0; i < count; ++i) f.update(mine, "position=" + std::to_string(i));
    barrier();
    f.expectNext("discoverObjectInstance car" + std::to_string(1 - rank()) + " Vehicle");
    for (int i = 0; i < count; ++i) CHECK_EQ(f.next().value("position"), std::to_string(i));
    f.expectSilence();
}

CASE(a_late_joiner_discovers_200000_named_objects_once_each, 2) {
    constexpr int count = 200000;
    ON(receiver) f.resign();
    ON(sender) {
        f.publish("Vehicle", "position");
        const RTI::ObjectClassHandle vehicle = f.objectClass("Vehicle");
        for (int i = 0; i < count; ++i) f.rti.registerObjectInstance(vehicle, std::to_string(i).c_str());
    }
    ON(receiver) {
        f.join();
        f.subscribe("Vehicle", "position");
        std::vector<char> seen(count);
        for (int i = 0; i < count; ++i) CHECK(!seen.at(std::stoi(f.next().label))++);
    }
    f.expectSilence();
}

CASE(past_the_backlog_limit_a_send_waits_then_throws_having_reached_nobody, 3, tactusOnly, impatientSender) {
    constexpr int slow = 1, quick = 2;
    std::atomic<long>&takenByQuick = sharedCounter(0), &refused = sharedCounter(1);
    connect(f);
    long sent = 0;
    if (rank() == sender) {
        const auto sendUntilRefused = [&] {
            for (; sent < blocksPastAnyBuffer; ++sent) {
                waitUntil([&] { return takenByQuick == sent; });
                sendBytes(f, noise(block, sent));
            }
        };
        const double start = secondsNow();
        THROWS(RTIinternalError, sendUntilRefused()).mentions("federate1");
        CHECK(secondsNow() - start >= 1 && sent >= 8);
        refused = 1;
    } else if (rank() == quick) {
        for (;; ++takenByQuick) {
            f.tickUntil([&] { return refused || f.has("*"); });
            if (!f.has("*")) break;
            expectBytes(f, noise(block, takenByQuick));
        }
    }
    sent = gather(sent)[sender];
    CHECK_EQ(takenByQuick.load(), sent);
    ON(slow) for (long i = 0; i < sent; ++i) expectBytes(f, noise(block, i));
    ON(sender) sendBytes(f, "again");
    ON(slow, quick) expectBytes(f, "again");
    f.expectSilence();
}

CASE(a_waiting_sender_goes_on_when_the_receiver_catches_up, 2, tactusOnly, patientSender) {
    connect(f);
    if (rank() == sender) {
        sendBlocks(f);
    } else {
        waitUntilSenderWaits();
        const std::string bytes = noise(block, 0);
        for (int i = 0; i < blocksPastAnyBuffer; ++i) expectBytes(f, bytes);
    }
    f.expectSilence();
}

CASE(a_waiting_sender_goes_on_when_the_receiver_dies, 3, tactusOnly, patientSender) {
    ON(sender) f.publish("Notice");
    ON(receiver) f.subscribe("Notice");
    if (rank() == sender) sendBlocks(f);
    if (rank() == 2) {
        waitUntilSenderWaits();
        killRank(receiver);
    }
    f.expectSilence();
    CHECK_EQ(sharedCounter().load(), blocksPastAnyBuffer);
}
