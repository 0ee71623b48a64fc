// The airspace and its flights. Distances are in kilometres, and logical time is in minutes.

#pragma once

#include <sstream>
#include <string>

struct Point {
    int x = 0;
    int y = 0;
};

inline bool operator==(Point a, Point b) { return a.x == b.x && a.y == b.y; }

// Values travel as text, which reads the same on every machine.
inline std::string encode(Point point) {
    return std::to_string(point.x) + ' ' + std::to_string(point.y);
}

inline Point decodePoint(const std::string& text) {
    Point point;
    std::istringstream(text) >> point.x >> point.y;
    return point;
}

// Half open, as the ranges of an HLA region are.
struct Box {
    Point lower;
    Point upper;

    bool contains(Point p) const {
        return lower.x <= p.x && p.x < upper.x && lower.y <= p.y && p.y < upper.y;
    }
};

struct FlightPlan {
    const char* callsign;
    Point start;
    Point velocity; // per minute

    Point positionAt(int minute) const {
        return {start.x + velocity.x * minute, start.y + velocity.y * minute};
    }
};

constexpr int kLastMinute = 18;
constexpr Box kAirspace = {{0, 0}, {240, 120}};
constexpr Box kRadarCoverage = {{80, 30}, {160, 90}};
constexpr int kSectorBoundary = 120;

constexpr FlightPlan kFlightPlans[] = {
    {"BAW117", {10, 25}, {12, 2}},
    {"DLH402", {232, 105}, {-11, -3}},
    {"KLM065", {130, 5}, {4, 6}},
    {"SAS903", {20, 112}, {4, -6}},
};

inline std::string sectorOf(Point position) {
    return position.x < kSectorBoundary ? "West" : "East";
}
