//! Proofs on the exported Verilog.
