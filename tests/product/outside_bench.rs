//! The export under cocotb.
