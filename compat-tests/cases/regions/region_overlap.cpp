// When two regions overlap.
#include "region_fixture.h"

namespace {

constexpr int sender = 0, receiver = 1;

bool overlap(Range a, Range b) { return a.lower == b.lower || (a.lower < b.upper && b.lower < a.upper); }

// Extents in the five dimensions of Phase, the same in every rank for one seed.
using Shape = std::vector<std::vector<Range>>;

Shape shapeOf(unsigned long seed) {
    const auto random = [&](unsigned limit) {
        seed = seed * 6364136223846793005UL + 1442695040888963407UL;
        return (seed >> 33) % limit;
    };
    random(1);
    Shape shape(1 + random(3), std::vector<Range>(5));
    for (std::vector<Range>& extent : shape) {
        for (Range& range : extent) {
            range.lower = random(8) << 60;
            range.upper = range.lower + (random(8) << 60);
        }
    }
    return shape;
}

bool overlap(const Shape& a, const Shape& b) {
    for (const std::vector<Range>& one : a) {
        for (const std::vector<Range>& other : b) {
            if (std::equal(one.begin(), one.end(), other.begin(), [](Range x, Range y) { return overlap(x, y); })) {
                return true;
            }
        }
    }
    return false;
}

RTI::Region& regionOf(Federate& f, const Shape& shape) {
    RTI::Region& region = createRegion(f, "Phase", shape.size());
    for (size_t extent = 0; extent < shape.size(); ++extent) {
        for (size_t i = 0; i < shape[extent].size(); ++i) {
            setRange(region, extent, dimension(f, ("d" + std::to_string(i)).c_str(), "Phase"), shape[extent][i]);
        }
    }
    f.rti.notifyAboutRegionModification(region);
    return region;
}

} // namespace

CASE(ranges_are_half_open_over_the_whole_of_ulong, 2, tactusOnly) {
    constexpr RTI::ULong top = MAX_EXTENT, half = 1UL << 63, wide = 1UL << 32;
    const std::vector<Range> ranges = {
        {0, 0},     {0, 10},          {9, 10},         {10, 10},       {10, 20},   {15, 15}, {20, 20},         {20, 30},
        {10, half}, {half, half + 1}, {half + 1, top}, {top - 1, top}, {top, top}, {0, top}, {wide, wide + 9}};
    RTI::Region& region = createRegion(f);
    ON(sender) f.publish("Message");
    ON(receiver) subscribeIn(f, region, "Message");
    for (const Range subscribed : ranges) {
        ON(receiver) moveRegion(f, region, subscribed);
        ON(sender) {
            for (size_t i = 0; i < ranges.size(); ++i) {
                moveRegion(f, region, ranges[i]);
                sendIn(f, region, "Message", "text=" + std::to_string(i));
            }
        }
        ON(receiver) {
            for (size_t i = 0; i < ranges.size(); ++i) {
                if (overlap(subscribed, ranges[i])) expectText(f, std::to_string(i));
            }
        }
        f.expectSilence();
    }
}

CASE(extents_must_overlap_in_every_dimension_and_any_two_will_do, 2) {
    ON(receiver) {
        RTI::Region& region = createRegion(f, "Map", 2);
        for (const char* name : {"x", "y"}) setRange(region, 1, dimension(f, name), east);
        moveRegion(f, region, west, west);
        subscribeIn(f, region, "Message");
    }
    ON(sender) {
        f.publish("Message");
        sendIn(f, regionAt(f, west, east), "Message", "text=between");
        sendIn(f, regionAt(f, west, west), "Message", "text=first");
        sendIn(f, regionAt(f, east, east), "Message", "text=second");
        sendIn(f, regionAt(f, middle, middle), "Message", "text=both");
    }
    ON(receiver) for (const char* text : {"first", "second", "both"}) expectText(f, text);
    f.expectSilence();
}

CASE(receivers_equal_a_brute_force_overlap_test_in_five_dimensions, 4, tactusOnly) {
    constexpr int subscriptions = 3, sends = 400;
    std::vector<Shape> mine;
    ON(1, 2, 3) {
        for (int i = 0; i < subscriptions; ++i) {
            mine.push_back(shapeOf(1000 * rank() + i));
            subscribeIn(f, regionOf(f, mine.back()), "Pulse");
        }
    }
    ON(sender) {
        f.publish("Pulse");
        for (int i = 0; i < sends; ++i) {
            RTI::Region& region = regionOf(f, shapeOf(i));
            sendIn(f, region, "Pulse", "text=" + std::to_string(i));
            f.rti.deleteRegion(&region);
        }
    }
    ON(1, 2, 3) {
        int heard = 0;
        for (int i = 0; i < sends; ++i) {
            const auto hit = [&](const Shape& shape) { return overlap(shape, shapeOf(i)); };
            if (std::none_of(mine.begin(), mine.end(), hit)) continue;
            f.expectNext("receiveInteraction Pulse {text=" + std::to_string(i) + "}");
            ++heard;
        }
        CHECK(heard > 10 && heard < sends - 10);
    }
    f.expectSilence();
}
