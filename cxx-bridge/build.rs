//! Generates the C++ half of the bridge under `target/cxxbridge`. The Makefile compiles it with the rest of the C++.

fn main() {
    println!("cargo::rerun-if-changed=src/lib.rs");
    drop(cxx_build::bridge("src/lib.rs"));
}
