//! `sharebuf board`.
