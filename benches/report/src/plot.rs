//! A section's plot, in SVG, with logarithmic axes.

use crate::numbers::{KIB, MIB, rounded, significant};
use crate::results::Results;
use crate::section::Section;

const WIDTH: f64 = 720.0;
const HEIGHT: f64 = 400.0;
const LEFT: f64 = 80.0;
const RIGHT: f64 = 570.0;
const TOP: f64 = 50.0;
const BOTTOM: f64 = 340.0;
/// From Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [&str; 5] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"];

type Point = (f64, f64);

/// Maps values from `least` to `most` on to places from `from` to `to`.
fn logarithmic_axis(least: f64, most: f64, from: f64, to: f64) -> impl Fn(f64) -> f64 {
    move |value| {
        let share = if least == most { 0.5 } else { (value / least).ln() / (most / least).ln() };
        from + (to - from) * share
    }
}

struct Drawing(String);

impl Drawing {
    fn new() -> Self {
        Self(format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{HEIGHT}' viewBox='0 0 {WIDTH} {HEIGHT}' \
             font-family='sans-serif' font-size='12'>\n<rect width='{WIDTH}' height='{HEIGHT}' fill='white'/>\n"
        ))
    }

    fn segment(&mut self, from: Point, to: Point, colour: &str, thickness: u8) {
        let ((x1, y1), (x2, y2)) = (short(from), short(to));
        self.0 +=
            &format!("<line x1='{x1}' y1='{y1}' x2='{x2}' y2='{y2}' stroke='{colour}' stroke-width='{thickness}'/>\n");
    }

    fn dot(&mut self, at: Point, colour: &str) {
        let (x, y) = short(at);
        self.0 += &format!("<circle cx='{x}' cy='{y}' r='3.5' fill='{colour}'/>\n");
    }

    fn text(&mut self, at: Point, anchor: &str, size: u8, words: &str) {
        let (x, y) = short(at);
        let words = words.replace('&', "&#38;").replace('<', "&#60;").replace('>', "&#62;");
        self.0 += &format!("<text x='{x}' y='{y}' text-anchor='{anchor}' font-size='{size}'>{words}</text>\n");
    }
}

fn short((x, y): Point) -> Point {
    (significant(x, 6), significant(y, 6))
}

fn tick_label(section: &Section, value: f64) -> String {
    match (section.axis, value as u64) {
        ("bytes", MIB..) => rounded(value / MIB as f64) + " Mi",
        ("bytes", KIB..) => rounded(value / KIB as f64) + " Ki",
        _ => rounded(value),
    }
}

pub fn plot(section: &Section, results: &Results) -> Option<String> {
    if section.axis.is_empty() {
        return None;
    }
    let mut lines = Vec::new();
    for (rti, colour) in results.rtis.iter().zip(COLOURS.into_iter().cycle()) {
        let points: Vec<Point> = section.rows.iter().filter_map(|row| row.x.zip(rti.positive_value(row))).collect();
        if !points.is_empty() {
            lines.push((rti, colour, points));
        }
    }
    let unit = section.rows.iter().find_map(|row| row.x.and(lines.first()?.0.figure(row)))?.unit;
    let sorted = |coordinate: fn(&Point) -> f64| {
        let mut values: Vec<f64> = lines.iter().flat_map(|line| &line.2).map(coordinate).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        values
    };
    let (xs, ys) = (sorted(|point| point.0), sorted(|point| point.1));
    let (lowest_power, highest_power) = (ys.first()?.log10().floor() as i32, ys.last()?.log10().floor() as i32 + 1);
    let x = logarithmic_axis(*xs.first()?, *xs.last()?, LEFT + 20.0, RIGHT - 20.0);
    let y = logarithmic_axis(10f64.powi(lowest_power), 10f64.powi(highest_power), BOTTOM, TOP);

    let mut drawing = Drawing::new();
    drawing.text((WIDTH / 2.0, 26.0), "middle", 15, section.title);
    drawing.text((LEFT.midpoint(RIGHT), BOTTOM + 42.0), "middle", 12, section.axis);
    drawing.text((LEFT - 8.0, TOP - 14.0), "end", 12, &unit);
    for value in (lowest_power..=highest_power).map(|power| 10f64.powi(power)) {
        drawing.segment((LEFT, y(value)), (RIGHT, y(value)), "#ddd", 1);
        drawing.text((LEFT - 8.0, y(value) + 4.0), "end", 12, &rounded(value));
    }
    for value in xs {
        drawing.segment((x(value), BOTTOM), (x(value), BOTTOM + 5.0), "#888", 1);
        drawing.text((x(value), BOTTOM + 20.0), "middle", 12, &tick_label(section, value));
    }

    let mut legend = TOP;
    for (rti, colour, points) in lines {
        let mut last = None;
        for place in points.into_iter().map(|point| (x(point.0), y(point.1))) {
            drawing.segment(last.replace(place).unwrap_or(place), place, colour, 2);
            drawing.dot(place, colour);
        }
        drawing.dot((RIGHT + 24.0, legend), colour);
        drawing.text((RIGHT + 34.0, legend + 4.0), "start", 12, &rti.name);
        legend += 20.0;
    }
    Some(drawing.0 + "</svg>\n")
}
