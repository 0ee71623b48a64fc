//! Numbers for people to read.

pub const KIB: u64 = 1 << 10;
pub const MIB: u64 = 1 << 20;

/// The nearest number that has only so many significant digits.
pub fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// Three significant digits, but every digit of a whole part, in groups of three.
pub fn rounded(value: f64) -> String {
    if value < 0.0 {
        return format!("-{}", rounded(-value));
    }
    if value < 100.0 {
        return significant(value, 3).to_string();
    }
    let mut text = format!("{value:.0}");
    for place in (1..text.len().saturating_sub(2)).rev().step_by(3) {
        text.insert(place, ',');
    }
    text
}

#[test]
fn rounding_keeps_three_digits_or_the_whole_part() {
    let values = [0.0, 0.012345, 1.5, -12.34, 99.97, 123.4, 1234.6, 123456.0, 1234567.0];
    assert_eq!(values.map(rounded), ["0", "0.0123", "1.5", "-12.3", "100", "123", "1,235", "123,456", "1,234,567"]);
}
