//! The C interface as an archive of its own, for `main.rs` to link.

use tactus_c as _;
