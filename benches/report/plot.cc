#include "report/plot.hh"

#include <algorithm>
#include <cmath>
#include <set>
#include <sstream>

namespace {

constexpr double width = 720, height = 400, left = 80, right = 570, top = 50, bottom = 340;
// From Okabe and Ito's palette, which colour-blind readers can tell apart.
constexpr const char* colours[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"};

struct Line {
    std::string name, colour;
    std::map<double, double> points;
};

struct LogarithmicAxis {
    double least, most, from, to;

    double operator()(double value) const {
        return least == most ? (from + to) / 2 : from + (to - from) * std::log(value / least) / std::log(most / least);
    }
};

class Drawing {
public:
    Drawing() {
        out << "<svg xmlns='http://www.w3.org/2000/svg' width='" << width << "' height='" << height << "' viewBox='0 0 "
            << width << ' ' << height << "' font-family='sans-serif' font-size='12'>\n"
            << "<rect width='" << width << "' height='" << height << "' fill='white'/>\n";
    }

    void segment(double x1, double y1, double x2, double y2, const std::string& colour, double thickness = 1) {
        out << "<line x1='" << x1 << "' y1='" << y1 << "' x2='" << x2 << "' y2='" << y2 << "' stroke='" << colour
            << "' stroke-width='" << thickness << "'/>\n";
    }

    void dot(double x, double y, const std::string& colour) {
        out << "<circle cx='" << x << "' cy='" << y << "' r='3.5' fill='" << colour << "'/>\n";
    }

    void text(double x, double y, const char* anchor, const std::string& words, int size = 12) {
        out << "<text x='" << x << "' y='" << y << "' text-anchor='" << anchor << "' font-size='" << size << "'>";
        for (char letter : words) {
            if (letter == '<' || letter == '>' || letter == '&') out << "&#" << int(letter) << ';';
            else out << letter;
        }
        out << "</text>\n";
    }

    std::string finish() const { return out.str() + "</svg>\n"; }

private:
    std::ostringstream out;
};

std::string tickLabel(const Section& section, double value) {
    constexpr double KiB = 1 << 10, MiB = 1 << 20;
    if (section.axis != "bytes" || value < KiB) return rounded(value);
    return value < MiB ? rounded(value / KiB) + " Ki" : rounded(value / MiB) + " Mi";
}

}  // namespace

std::optional<std::string> plot(const Section& section, const Results& results) {
    std::vector<Line> lines;
    std::set<double> xs, ys;
    std::string unit;
    for (const Rti& rti : results.rtis) {
        Line line{rti.name, colours[(&rti - results.rtis.data()) % std::size(colours)], {}};
        for (const Row& row : section.rows) {
            if (!(row.x > 0 && rti.value(row) > 0.0)) continue;
            xs.insert(row.x);
            ys.insert(line.points[row.x] = *rti.value(row));
            unit = rti.find(row)->figure(row.figure)->unit;
        }
        if (!line.points.empty()) lines.push_back(line);
    }
    if (section.axis.empty() || lines.empty()) return std::nullopt;

    const int lowestPower = std::floor(std::log10(*ys.begin()));
    const int highestPower = std::floor(std::log10(*ys.rbegin())) + 1;
    const LogarithmicAxis x{*xs.begin(), *xs.rbegin(), left + 20, right - 20};
    const LogarithmicAxis y{std::pow(10, lowestPower), std::pow(10, highestPower), bottom, top};

    Drawing drawing;
    drawing.text(width / 2, 26, "middle", section.title, 15);
    drawing.text((left + right) / 2, bottom + 42, "middle", section.axis);
    drawing.text(left - 8, top - 14, "end", unit);
    for (int power = lowestPower; power <= highestPower; ++power) {
        const double value = std::pow(10, power);
        drawing.segment(left, y(value), right, y(value), "#ddd");
        drawing.text(left - 8, y(value) + 4, "end", rounded(value));
    }
    for (double value : xs) {
        drawing.segment(x(value), bottom, x(value), bottom + 5, "#888");
        drawing.text(x(value), bottom + 20, "middle", tickLabel(section, value));
    }

    double legend = top;
    for (const Line& line : lines) {
        const auto draw = [&](const auto& from, const auto& to) {
            drawing.segment(x(from.first), y(from.second), x(to.first), y(to.second), line.colour, 2);
            drawing.dot(x(to.first), y(to.second), line.colour);
        };
        for (auto point = line.points.begin(), last = point; point != line.points.end(); last = point++)
            draw(*last, *point);
        drawing.dot(right + 24, legend, line.colour);
        drawing.text(right + 34, legend + 4, "start", line.name);
        legend += 20;
    }
    return drawing.finish();
}
