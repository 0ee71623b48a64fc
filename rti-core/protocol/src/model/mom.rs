//! The management object model within a federation's object model.

pub use super::mom_classes::add_to;
use super::mom_classes::{INTERACTIONS, OBJECTS, outline};
use super::{
    AttributeHandle, AttributeSet, InteractionClassHandle, ObjectClassHandle, ObjectModel, ResignAction, Topic,
};

pub const RTI_VERSION: &str = "RTI-1.3NGv6";

pub const FEDERATE: &str = "Manager.Federate";
pub const FEDERATION: &str = "Manager.Federation";
pub const REPORT: &str = "Manager.Federate.Report";
pub const ALERT: &str = "Manager.Federate.Report.Alert";
pub const SERVICE_INVOCATION: &str = "Manager.Federate.Report.ReportServiceInvocation";

pub const RESIGN_ACTIONS: [(&str, ResignAction); 4] = [
    ("release attributes", ResignAction::ReleaseAttributes),
    ("delete objects", ResignAction::DeleteObjects),
    ("delete objects and release attributes", ResignAction::DeleteObjectsAndReleaseAttributes),
    ("no action", ResignAction::NoAction),
];

/// The attributes of a management object that the RTI owns: all but those that a FED file adds.
pub fn standard_attributes(model: &ObjectModel, class: ObjectClassHandle) -> AttributeSet {
    let lines = outline(OBJECTS).filter(|(name, ..)| name.eq_ignore_ascii_case(leaf(model, class.into())));
    let handles = lines.flat_map(|(.., members)| members).filter_map(|name| model.member_named(class, &name).ok());
    AttributeSet::of(handles.map(AttributeHandle::from).chain([AttributeHandle::PRIVILEGE_TO_DELETE]))
}

/// The standard's name for the Adjust, Request or Service interaction that `class` is, or is a subclass of.
pub fn command_of(model: &ObjectModel, class: InteractionClassHandle) -> Option<&'static str> {
    let federate = model.interaction_class_named(FEDERATE).ok()?;
    let lineage: Vec<_> = model.lineage(class).collect();
    let depth = lineage.iter().position(|&class| class == federate.into())?;
    let name = leaf(model, lineage[depth.checked_sub(2)?]);
    let names = INTERACTIONS.lines().filter_map(|line| line.strip_prefix("....")?.split(' ').next());
    names.filter(|name| !name.starts_with("Report") && *name != "Alert").find(|known| known.eq_ignore_ascii_case(name))
}

fn leaf(model: &ObjectModel, class: Topic) -> &str {
    model.name(class).rsplit('.').next().unwrap_or_default()
}
