//! Area and clock rate of a core, from the open tools.
