// A map of the airspace in characters, with north at the top.

#pragma once

#include <ostream>
#include <string>
#include <vector>

#include "scenario.hh"

class Chart {
public:
    Chart() {
        for (int y = 0; y < kAirspace.upper.y; y += kCell.y) {
            for (int x = 0; x < kAirspace.upper.x; x += kCell.x) {
                if (kRadarCoverage.contains({x, y})) mark({x, y}, '.');
            }
            mark({kSectorBoundary, y}, ':');
        }
    }

    void mark(Point position, char symbol) {
        if (kAirspace.contains(position)) {
            rows_[kRows - 1 - position.y / kCell.y][position.x / kCell.x] = symbol;
        }
    }

    friend std::ostream& operator<<(std::ostream& out, const Chart& chart) {
        std::string edge(kColumns, '-');
        const std::string bottom = edge;
        edge.replace(kColumns / 4 - 3, 6, " West ").replace(kColumns * 3 / 4 - 3, 6, " East ");
        out << '+' << edge << "+\n";
        for (const std::string& row : chart.rows_) out << '|' << row << "|\n";
        return out << '+' << bottom << "+\n";
    }

private:
    static constexpr Point kCell = {4, 10};
    static constexpr int kColumns = kAirspace.upper.x / kCell.x;
    static constexpr int kRows = kAirspace.upper.y / kCell.y;

    std::vector<std::string> rows_{kRows, std::string(kColumns, ' ')};
};
