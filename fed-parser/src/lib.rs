//! FED, XML and RID text in, plain data out.
