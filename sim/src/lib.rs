//! Cycle-accurate simulation of the sharebuf core.
