//! The sharebuf core in RustHDL, and its Verilog export.
