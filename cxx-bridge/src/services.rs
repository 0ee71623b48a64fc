//! Each service, from C++'s arguments to rti-core's.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use fed_parser::decode_name;
use rti_core::ExceptionKind::{InvalidFederationTime, InvalidLookahead, InvalidResignAction};
use rti_core::{Advisory, Exception, Range, ResignAction};

use crate::bridge::Bridge;
use crate::ffi::{self, Answer, Association, HandlesView, Retraction, TextView, TimeView, ValuesView};

include!(concat!(env!("OUT_DIR"), "/services.rs"));

// Those whose C++ form is not that of their row.
impl Bridge {
    pub(crate) fn create_federation_execution(&mut self, name: &[u8], fed_file: &[u8]) -> *const Answer {
        self.call(|ambassador| ambassador.create_federation_execution(name, Path::new(OsStr::from_bytes(fed_file))))
    }

    pub(crate) fn resign_federation_execution(&mut self, action: i32) -> *const Answer {
        self.call(|ambassador| {
            let action = match action {
                1 => ResignAction::ReleaseAttributes,
                2 => ResignAction::DeleteObjects,
                3 => ResignAction::DeleteObjectsAndReleaseAttributes,
                4 => ResignAction::NoAction,
                _ => {
                    ambassador.federate()?;
                    let reason = format!("{action} is not a ResignAction: they run from 1 to 4");
                    return Err(Exception::new(InvalidResignAction, reason));
                }
            };
            ambassador.resign_federation_execution(action)
        })
    }

    pub(crate) fn region_extents(&mut self, region: u64, extents: &mut ffi::Extents) -> *const Answer {
        self.serve(|federate| federate.region_extents(region.into()).map(|found| *extents = found.into()))
    }

    pub(crate) fn notify_about_region_modification(&mut self, region: u64, ranges: &[ffi::Range]) -> *const Answer {
        let ranges: Vec<_> = ranges.iter().map(|&ffi::Range { lower, upper }| Range { lower, upper }).collect();
        self.serve(|federate| federate.notify_about_region_modification(region.into(), &ranges))
    }

    pub(crate) fn register_object_instance_with_region(
        &mut self,
        class: u64,
        named: bool,
        name: &[u8],
        associations: &[Association],
    ) -> *const Answer {
        let pairs: Vec<_> = associations.iter().map(|pair| (pair.attribute.into(), pair.region.into())).collect();
        self.serve(|federate| {
            federate.register_object_instance_with_region(class.into(), named.then_some(name), &pairs)
        })
    }
}
