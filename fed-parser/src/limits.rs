//! What the readers refuse. Each limit is far above any real file, and bounds the memory that a bad one can take.

/// Bytes in a file. A caller need read only one byte more than this to get the refusal.
pub const FILE_BYTES: usize = 16 << 20;

/// Levels of parentheses, or of XML elements.
pub const NESTING: usize = 128;

/// Words in a FED or RID file; elements, and the attributes that are read, in an XML file.
pub const ITEMS: usize = 2_000_000;

/// Bytes of UTF-8 in one unqualified name.
pub const NAME_BYTES: usize = 256;

/// Object classes, and likewise interaction classes.
pub const CLASSES: usize = 50_000;

/// Attributes, and likewise parameters, each counted once for every class that declares or inherits it.
pub const MEMBERS: usize = 5_000_000;

/// Warnings for one file. One more then says how many were left out.
pub const WARNINGS: usize = 100;
