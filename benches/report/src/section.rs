//! A table of the report, and its rows.

/// The arguments of `bench`.
pub type Command = Vec<String>;

pub struct Row {
    pub label: String,
    pub command: Command,
    pub figure: &'static str,
    /// What it is divided by: F, T, C or W of the floor, the label of another row, or nothing.
    pub against: String,
    /// Its place along the plot's axis, if it is plotted.
    pub x: Option<f64>,
    /// It shows the 99th percentile, and not the median.
    pub is_tail: bool,
}

impl Row {
    /// The median of the figure "time".
    pub fn new(label: impl Into<String>, words: &str) -> Self {
        let command = words.split(' ').map(str::to_owned).collect();
        Self { label: label.into(), command, figure: "time", against: String::new(), x: None, is_tail: false }
    }

    pub fn showing(self, figure: &'static str) -> Self {
        Self { figure, ..self }
    }

    pub fn against(self, against: &str) -> Self {
        Self { against: against.to_owned(), ..self }
    }

    pub fn at(self, x: f64) -> Self {
        Self { x: Some(x), ..self }
    }

    pub fn tail(self) -> Self {
        Self { is_tail: true, ..self }
    }

    /// If there are several transports, the ranks take them in turn.
    pub fn by(mut self, transport: &str) -> Self {
        self.command.extend(["--rid-text".to_owned(), format!("(RTI (Tactus (Transport {transport})))")]);
        self
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Each RTI in its best wait mode, with a table of the spread.
    Speed,
    /// Each RTI, once in the first wait mode.
    Footprint,
    /// The first RTI only: the others may lack the services, or take hours.
    Growth,
    /// Like `Speed`, but the first RTI only.
    Transports,
}

pub struct Section {
    pub name: &'static str,
    pub title: &'static str,
    pub kind: Kind,
    /// The plot's horizontal axis. If it is empty, there is no plot.
    pub axis: &'static str,
    pub rows: Vec<Row>,
}

impl Section {
    pub fn includes_peers(&self) -> bool {
        matches!(self.kind, Kind::Speed | Kind::Footprint)
    }
}
