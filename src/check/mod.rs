//! Static checks of rules: their sorts, their overlaps and the cases that they miss.

mod sorts;
mod written;

pub(crate) use sorts::sort_warnings;
