//! From the keys of a scenario to the library's types: the parts that commands share.

pub(crate) mod channel;
pub(crate) mod code;
pub(crate) mod frame;
mod idma;
pub(crate) mod pe_table;
pub(crate) mod slot;
