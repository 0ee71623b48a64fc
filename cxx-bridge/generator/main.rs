//! Writes what is derived from the table of services, and has cxx write the C++ half of the bridge. The Makefile finds
//! both by way of `target/cxxbridge`, and compiles them with the rest of the C++.

mod cpp;
#[path = "../../rti-core/protocol/src/model/exception_table.rs"]
mod exception_table;
mod forms;
#[path = "../../rti-core/protocol/src/services/row.rs"]
mod row;
mod rust;
#[path = "../../rti-core/protocol/src/services/table.rs"]
mod table;

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=src/lib.rs");
    let bridge = cxx_build::bridge("src/lib.rs");
    let beside = bridge.get_files().next().expect("cxx has written its half");
    fs::write(beside.with_file_name("table.hh"), cpp::header())?;
    fs::write(beside.with_file_name("table.cc"), cpp::source())?;
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    fs::write(out.join("services.rs"), rust::source())
}
