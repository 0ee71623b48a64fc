use crate::{HARBOUR_FED, model, objects, outline};

#[test]
fn merging_appends_what_is_lacking_and_keeps_what_is_there() {
    let mut fom = model(HARBOUR_FED);
    fom.merge(&model(
        "(FED (spaces (space Radio (dimension Band)) (space CHART (dimension Other)))
           (objects (class VESSEL (attribute name best_effort timestamp) (attribute Call reliable receive Radio)
                      (class Buoy (attribute Spot reliable receive CHART))))
           (interactions (class signal reliable receive (parameter Time) (class Hail reliable receive Radio))))",
    ));
    let expected = [
        "Chart[East North]",
        "Radio[Band]",
        "ObjectRoot < -",
        "  privilegeToDelete Reliable Timestamp -",
        "Vessel < ObjectRoot",
        "  Position BestEffort Timestamp Chart",
        "  Name Reliable Receive -",
        "  Call Reliable Receive Radio",
        "Ferry < Vessel",
        "  Piétons Reliable Timestamp -",
        "Buoy < ObjectRoot",
        "Buoy < Vessel",
        "  Spot Reliable Receive Chart",
        "InteractionRoot() < - Reliable Receive -",
        "Signal(Sender Time) < InteractionRoot BestEffort Timestamp Chart",
        "Mayday(Cause) < Signal Reliable Receive -",
        "Hail() < Signal Reliable Receive Radio",
    ];
    assert_eq!(outline(&fom), expected);
}

#[test]
fn merging_never_repeats_an_inherited_member() {
    let in_parent = model(objects("(class A (attribute x reliable receive) (class B))"));
    let in_child = model(objects("(class A (class B (attribute x reliable receive)))"));
    for (mut ours, theirs) in [(in_parent.clone(), &in_child), (in_child.clone(), &in_parent)] {
        ours.merge(theirs);
        assert_eq!(ours, in_parent);
    }
}
