# Makes selftest.bit, if the design meets timing: vivado -mode batch -source selftest.tcl
cd [file dirname [file normalize [info script]]]
file delete selftest.bit

read_verilog selftest.v
read_xdc selftest.xdc
synth_design -top selftest -part @PART@
opt_design
place_design
route_design
report_utilization -file utilization.txt
report_timing_summary -file timing.txt

# A register that no clock reaches is not timed, and would pass.
if {[llength [all_registers -clock [all_clocks]]] < [llength [all_registers]]} {
    error "some registers have no clock; see timing.txt, and check the clocks in selftest.xdc"
}
foreach check {setup hold} {
    if {[get_property SLACK [get_timing_paths -$check]] < 0} {
        error "the design misses $check timing; see timing.txt, and raise clock_divide in the board's description"
    }
}
write_bitstream -force selftest.bit
