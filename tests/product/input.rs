//! Input as people bring it.
