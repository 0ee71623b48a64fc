//! Derives a service's C function from its row of the table.

/// Takes lines of `rust_name(parameter, array[count], ..) -> result;`. Such a line has only what the header adds to the
/// row: its comment, and C's names for the parameters.
macro_rules! export {
    ($($(#[$comment:meta])* $service:ident $parameters:tt $(-> $result:ident)?;)*) => {
        $(row! { $service [$(#[$comment])* $parameters $($result)?] })*
    };
}

macro_rules! rows {
    ($(
        $kind:ident $name:ident $rust_name:ident($($argument:ident: $type:ident),*) $(-> $result:ident)?
        $(= $method:ident $given:tt)? $(throws $($exception:ident)*)?;
    )*) => {
        /// Joins a line of `export!` to its row.
        macro_rules! row {
            $(($rust_name $line:tt) => { function! { $line $kind $rust_name($($type)*) $($result)? } };)*
        }
    };
}

protocol::service_table!(rows);

macro_rules! function {
    (
        [$(#[$comment:meta])* ($($parameter:ident $([$count:ident])?),*) $($place:ident)?]
        $kind:ident $service:ident($($type:ident)*) $($result:ident)?
    ) => {
        $(#[$comment])*
        #[unsafe(export_name = concat!("tactus_", stringify!($service)))]
        pub unsafe extern "C" fn $service(
            rti: *mut Ambassador,
            $($parameter: c_type!($type), $($count: usize,)?)*
            $($place: *mut c_type!(-> $result))?
        ) -> Status {
            unsafe {
                enter(rti, of_kind!(access $kind), |_state| {
                    let _result =
                        of_kind!(_state $kind).$service($(argument!(_state $type $parameter $($count)?)),*)?;
                    $(result!($result $place _result);)?
                    Ok(())
                })
            }
        }
    };
}

/// When a kind of service may be called, and who serves it.
#[rustfmt::skip]
macro_rules! of_kind {
    (access LookUp) => { Access::LookUp };
    (access $other:ident) => { Access::Service };
    ($state:ident Ambassador) => { $state.ambassador };
    ($state:ident $other:ident) => { $state.ambassador.federate()? };
}

#[rustfmt::skip]
macro_rules! c_type {
    (Federate) => { FederateHandle };             (ObjectClass) => { ObjectClassHandle };
    (Attribute) => { AttributeHandle };           (InteractionClass) => { InteractionClassHandle };
    (Parameter) => { ParameterHandle };           (Object) => { ObjectHandle };
    (Space) => { SpaceHandle };                   (Dimension) => { DimensionHandle };
    (Region) => { RegionHandle };                 (Transportation) => { TransportationHandle };
    (Order) => { OrderingHandle };                (Retraction) => { EventRetractionHandle };
    (Attributes) => { *const AttributeHandle };   (OptionalFederates) => { *const FederateHandle };
    (AttributeValues) => { *const Value };        (ParameterValues) => { *const Value };
    (Time) => { f64 };                            (Lookahead) => { f64 };
    (OptionalTime) => { *const f64 };             (OptionalRetraction) => { EventRetractionHandle };
    (Count) => { usize };                         (Switch) => { bool };
    (Name) => { *const c_char };                  (-> Name) => { *mut c_char };
    (ObjectName) => { *const c_char };            (-> ObjectName) => { *mut c_char };
    (Label) => { *const c_char };                 (OptionalObjectName) => { *const c_char };
    (Tag) => { *const c_char };                   (Text) => { *const c_char };
    (-> $other:ident) => { c_type!($other) };
}

/// What Rust's method is given for a parameter.
#[rustfmt::skip]
macro_rules! argument {
    ($_:ident Attributes $first:ident $count:ident) => { &handles($first, $count)? };
    ($_:ident OptionalFederates $first:ident $count:ident) => { ($count > 0).then_some(&handles($first, $count)?) };
    ($state:ident AttributeValues $first:ident $count:ident) => { gather(&mut $state.gathered, $first, $count)? };
    ($state:ident ParameterValues $first:ident $count:ident) => { gather(&mut $state.gathered, $first, $count)? };
    ($_:ident Name $name:ident) => { &fed_parser::decode_name(text($name, stringify!($name))?) };
    ($_:ident ObjectName $name:ident) => { text($name, stringify!($name))? };
    ($_:ident Label $label:ident) => { text($label, stringify!($label))? };
    ($_:ident Text $text:ident) => { text($text, stringify!($text))? };
    ($_:ident OptionalObjectName $name:ident) => { optional_text($name) };
    ($_:ident Tag $tag:ident) => { optional_text($tag).unwrap_or_default() };
    ($_:ident Time $time:ident) => { $time.into() };
    ($_:ident Lookahead $time:ident) => { $time.into() };
    ($_:ident OptionalTime $time:ident) => { $time.as_ref().map(|&time| time.into()).as_ref() };
    ($_:ident Retraction $event:ident) => { $event.into() };
    ($_:ident Count $count:ident) => { $count as u64 };
    ($_:ident Switch $on:ident) => { $on };
    ($_:ident $other:ident $handle:ident) => { handle($handle) };
}

#[rustfmt::skip]
macro_rules! result {
    (Name $place:ident $name:ident) => { give_name($place, $name.as_bytes()) };
    (ObjectName $place:ident $name:ident) => { give_name($place, &$name) };
    (Time $place:ident $time:ident) => { give($place, double(&$time)) };
    (Lookahead $place:ident $time:ident) => { give($place, double(&$time)) };
    (OptionalRetraction $place:ident $event:ident) => { give($place, $event.into()) };
    (Switch $place:ident $on:ident) => { give($place, $on) };
    ($other:ident $place:ident $handle:ident) => { give($place, $handle.0) };
}
