// Moving entities. Rank 0 has half of the regions, each for the updates of one object, and rank 1 subscribes with the
// other half. All are squares, so sized that each overlaps one of the other kind on average, however many there are.

#include <algorithm>
#include <cmath>
#include <random>

#include "harness/pair.hh"
#include "harness/usage.hh"

namespace {

constexpr long operationsPerCycle = 10000;

// The places of one rank's squares, on a grid. Both ranks follow both swarms, and so know what must arrive.
class Swarm {
public:
    static constexpr long side = 1000;
    struct Corner {
        long x, y;
    };
    struct Move {
        size_t square;
        Corner to;
    };

    Swarm(long count, int seed) : world(2 * side * std::sqrt(count)), corners(count), random(seed) {
        for (Corner& corner : corners) corner = {upTo(world - side), upTo(world - side)};
    }

    // Each takes a square up to a quarter of its side along each axis.
    std::vector<Move> wander(long count) {
        const auto step = [this](long from) { return std::clamp(from + upTo(side / 2) - side / 4, 0L, world - side); };
        std::vector<Move> moves(count);
        for (auto& [square, to] : moves) {
            square = upTo(corners.size() - 1);
            to = corners[square] = {step(corners[square].x), step(corners[square].y)};
        }
        return moves;
    }

    // The squares that overlap one of `other`'s, in order.
    std::vector<long> overlapping(const Swarm& other) const {
        std::vector<Corner> sorted = other.corners;
        const auto leftOf = [](const Corner& a, const Corner& b) { return a.x < b.x; };
        std::sort(sorted.begin(), sorted.end(), leftOf);
        std::vector<long> found;
        for (size_t square = 0; square < corners.size(); ++square) {
            const Corner ours = corners[square];
            const auto first = std::upper_bound(sorted.begin(), sorted.end(), Corner{ours.x - side, 0}, leftOf);
            const auto last = std::lower_bound(first, sorted.end(), Corner{ours.x + side, 0}, leftOf);
            if (std::any_of(first, last, [&](Corner theirs) { return std::abs(theirs.y - ours.y) < side; }))
                found.push_back(square);
        }
        return found;
    }

    // The grid spans the whole routing space.
    RTI::ULong bound(long place) const { return MIN_EXTENT + (MAX_EXTENT - MIN_EXTENT) / world * place; }

    const long world;
    std::vector<Corner> corners;

private:
    long upTo(long most) { return random() % (most + 1); }

    std::mt19937_64 random;
};

class Regions : public Pair {
public:
    using Pair::Pair;

private:
    void run() override {
        declare();
        const AllProcesses processes;
        const double memoryBefore = processes.memory();
        meet();
        createRegions();
        report("memory", "B", {(processes.memory() - memoryBefore) / (2 * squares)});
        meet();

        report("move_update_region", "µs", timeMoves(0, false), micro);
        report("move_subscription_region", "µs", timeMoves(1, false), micro);
        report("move_and_update", "µs", timeMoves(0, true), micro);

        const std::vector<long> visible = swarms[0].overlapping(swarms[1]);
        require(!visible.empty(), "no regions overlap: raise --count");
        checkThatOnlyTheseArrive(visible);
        compareUpdates(visible);
    }

    // The objects come first, so that the memory counted is that of regions, and of the discoveries that they cause.
    void declare() {
        entity = objectClass("Entity");
        plain = objectClass("Certain");
        space = rti.getRoutingSpaceHandle("Map");
        x = rti.getDimensionHandle("x", space);
        y = rti.getDimensionHandle("y", space);
        connect();
        if (rank == 0) {
            entities = registerObjects(entity);
            plainObjects = registerObjects(plain);
        } else {
            rti.subscribeObjectClassAttributes(plain.handle, *plain.attributes);
            until([this] { return discoveries == squares; });
        }
        settle();
    }

    std::vector<RTI::ObjectHandle> registerObjects(const ObjectClass& type) {
        rti.publishObjectClass(type.handle, *type.attributes);
        std::vector<RTI::ObjectHandle> objects(squares);
        for (RTI::ObjectHandle& object : objects) object = rti.registerObjectInstance(type.handle);
        return objects;
    }

    void createRegions() {
        // An entity with no region yet would match every subscription.
        if (rank == 1) meet();
        for (long square = 0; square < squares; ++square) {
            RTI::Region& region = *(regions[square] = rti.createRegion(space, 1));
            place(region, swarms[rank].corners[square]);
            if (rank == 0) rti.associateRegionForUpdates(region, entities[square], *entity.attributes);
            else rti.subscribeObjectClassAttributesWithRegion(entity.handle, region, *entity.attributes);
            tickNowAndThen(square);
        }
        if (rank == 0) meet();
        settle();
    }

    void place(RTI::Region& region, Swarm::Corner corner) {
        const Swarm& swarm = swarms[rank];
        region.setRangeLowerBound(0, x, swarm.bound(corner.x));
        region.setRangeUpperBound(0, x, swarm.bound(corner.x + Swarm::side));
        region.setRangeLowerBound(0, y, swarm.bound(corner.y));
        region.setRangeUpperBound(0, y, swarm.bound(corner.y + Swarm::side));
        rti.notifyAboutRegionModification(region);
    }

    // A cycle ends at a synchronization point, so that it includes the work that a move leaves to other processes.
    Samples timeMoves(int mover, bool withUpdates) {
        Samples seconds;
        for (long cycle = 0; cycle < options.cycles; ++cycle) {
            const std::vector<Swarm::Move> moves = swarms[mover].wander(operationsPerCycle);
            meet();
            const double start = now();
            for (long i = 0; rank == mover && i < operationsPerCycle; ++i) {
                place(*regions[moves[i].square], moves[i].to);
                if (withUpdates) update(entities[moves[i].square], entity, moves[i].square);
                tickNowAndThen(i);
            }
            meet();
            synchronize();
            awaitReceiver();
            seconds.push_back((now() - start) / operationsPerCycle);
        }
        return seconds;
    }

    void checkThatOnlyTheseArrive(const std::vector<long>& visible) {
        settle();
        arrived.clear();
        meet();
        for (long square = 0; rank == 0 && square < squares; ++square) update(entities[square], entity, square);
        awaitReceiver();
        std::sort(arrived.begin(), arrived.end());
        require(rank == 0 || arrived == visible, "the updates that arrived are not those whose regions overlap");
    }

    // Both kinds of update go round as many objects, and all of them arrive.
    void compareUpdates(const std::vector<long>& visible) {
        const long count = std::max<long>(10 * operationsPerCycle, visible.size());
        const auto timeUpdates = [&](const std::vector<RTI::ObjectHandle>& objects, const ObjectClass& type) {
            arrived.clear();
            meet();
            const double start = now();
            for (long i = 0; rank == 0 && i < count; ++i) {
                update(objects[visible[i % visible.size()]], type, i);
                tickNowAndThen(i);
            }
            awaitReceiver();
            require(rank == 0 || long(arrived.size()) == count, "updates were lost or repeated");
            return (now() - start) / count;
        };
        Samples with, without;
        for (long cycle = 0; cycle < options.cycles; ++cycle) {
            with.push_back(timeUpdates(entities, entity));
            without.push_back(timeUpdates(plainObjects, plain));
        }
        report("update_with_region", "µs", with, micro);
        report("update_without_region", "µs", without, micro);
    }

    void onUpdate(long number) override { arrived.push_back(number); }

    const long squares = (options.count + 1) / 2;
    Swarm swarms[2] = {{squares, 1}, {squares, 2}};
    std::vector<RTI::Region*> regions = std::vector<RTI::Region*>(squares);
    std::vector<RTI::ObjectHandle> entities, plainObjects;
    std::vector<long> arrived;
    ObjectClass entity, plain;
    RTI::SpaceHandle space = 0;
    RTI::DimensionHandle x = 0, y = 0;
};

const Program regions("regions", "moves, updates and memory among --count regions at a constant density",
                      "-c 3 -u 10000 -s 128", Federates::two, play<Regions>);

}  // namespace
