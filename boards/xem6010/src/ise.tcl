# Makes selftest.bit with ISE 14.7, if the design meets timing. Run it in its own folder: xtclsh selftest.tcl
if {![info exists ::env(FP_PATH)]} {
    error "set FP_PATH to the FrontPanelHDL folder of Opal Kelly's SDK"
}
file delete selftest.bit selftest.xise top.bit top.par

set sources {top.v selftest.v top.ucf okLibrary.v}
set library [file join $::env(FP_PATH) XEM6010-LX45]
file copy -force [file join $library okLibrary.v] .
foreach netlist [glob -directory $library *.ngc] {
    file copy -force $netlist .
    lappend sources [file tail $netlist]
}

project new selftest.xise
foreach {property value} {family Spartan6 device xc6slx45 package fgg484 speed -2} {
    project set $property $value
}
foreach source $sources {
    xfile add $source
}
project set top top
process run "Generate Programming File"
project close

if {![file exists top.bit]} {
    error "ISE made no bitstream; see its messages above"
}
set report [open top.par]
set is_in_time [string match "*All constraints were met*" [read $report]]
close $report
if {!$is_in_time} {
    error "the design misses timing at 48 MHz; see top.par, and use fewer or narrower ports"
}
file rename top.bit selftest.bit
