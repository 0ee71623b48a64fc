mod settings;

pub use settings::{Settings, Transport};
