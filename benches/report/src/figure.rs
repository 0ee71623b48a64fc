//! A measured quantity, as the benchmark programs print it with `--format tsv`.

use serde::{Serialize, Serializer};

#[derive(Clone, Serialize)]
pub struct Figure {
    #[serde(skip)]
    pub name: String,
    pub unit: String,
    pub samples: u64,
    pub median: f64,
    pub mean: f64,
    pub deviation: f64,
    pub min: f64,
    pub p90: f64,
    pub p99: f64,
    #[serde(rename = "p99.9")]
    pub p999: f64,
    pub max: f64,
}

impl Figure {
    fn parse(line: &str) -> Option<Self> {
        let mut fields = line.split('\t');
        let (name, unit) = (fields.next()?, fields.next()?);
        let numbers: Vec<f64> = fields.map(|field| field.parse().ok()).collect::<Option<_>>()?;
        Some(Self::new(name, unit, numbers.try_into().ok()?))
    }

    fn new(name: &str, unit: &str, numbers: [f64; 9]) -> Self {
        let [samples, median, mean, deviation, min, p90, p99, p999, max] = numbers;
        let (name, unit) = (name.to_owned(), unit.to_owned());
        Self { name, unit, samples: samples as u64, median, mean, deviation, min, p90, p99, p999, max }
    }

    fn numbers(&self) -> [f64; 9] {
        [self.samples as f64, self.median, self.mean, self.deviation, self.min, self.p90, self.p99, self.p999, self.max]
    }

    /// One figure out of several runs' own: each statistic is the median of the runs'.
    pub fn median_of(runs: &[&Self]) -> Option<Self> {
        let first = runs.first()?;
        let median = |place: usize| {
            let mut values: Vec<f64> = runs.iter().map(|run| run.numbers()[place]).collect();
            values.sort_by(f64::total_cmp);
            values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
        };
        Some(Self::new(&first.name, &first.unit, std::array::from_fn(median)))
    }
}

/// In JSON, an object with a member for each figure, in the order in which they were printed.
pub struct Figures(pub Vec<Figure>);

impl Figures {
    /// Passes over the lines that an RTI may print of its own.
    pub fn parse(text: &str) -> Self {
        Self(text.lines().filter_map(Figure::parse).collect())
    }
}

impl Serialize for Figures {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|figure| (&figure.name, figure)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_their_order_and_their_names_in_json_and_other_lines_are_ignored() {
        let figures =
            Figures::parse("t\"\tµs\t3\t1.5\t2\t3\t4\t5\t6\t7\t8\nchatter\na\t/s\t1\t1\t1\t0\t1\t1\t1\t1\t1\n");
        let json = serde_json::to_string(&figures).unwrap();
        let first = r#"{"t\"":{"unit":"µs","samples":3,"median":1.5,"mean":2.0,"deviation":3.0,"min":4.0,"p90":5.0,"#;
        assert!(json.starts_with(&format!(r#"{first}"p99":6.0,"p99.9":7.0,"max":8.0}},"a":{{"#)), "{json}");
    }

    #[test]
    fn each_statistic_is_the_median_of_the_runs() {
        let [a, b, c] = [[1.0; 9], [9.0; 9], [2.0; 9]].map(|numbers| Figure::new("time", "s", numbers));
        assert_eq!(Figure::median_of(&[&a, &b, &c]).unwrap().numbers(), [2.0; 9]);
        assert_eq!(Figure::median_of(&[&a, &b]).unwrap().numbers(), [5.0; 9]);
    }
}
