//! Packets of the scheme `ulp`, byte for byte those of `ulp-stream-packer`, which needs an allocator.

pub(crate) mod checks;
mod erasure;
pub(crate) mod grid;
pub(crate) mod header;
mod table;
