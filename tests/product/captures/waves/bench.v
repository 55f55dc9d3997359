// Two sources of known frames. In every 50 cycles, stream k sends one of 17 + 9k + n bytes to output (n + k) % 2,
// where n counts the frames. bench.vhd does the same.
// Its dump is verilator.vcd.xz, made by Verilator 5.006 with:
//   verilator --binary --trace -Wno-lint bench.v && obj_dir/Vbench && xz < bench.vcd > verilator.vcd.xz
`ifndef NO_TIMESCALE
`timescale 1ns / 1ps
`endif

module source #(parameter K = 0) (
    input aclk, input aresetn,
    output reg m_axis_tvalid, input m_axis_tready, output reg [31:0] m_axis_tdata,
    output reg [3:0] m_axis_tkeep, output reg m_axis_tlast, output reg [1:0] m_axis_tdest
);
    integer cycle = 0, frame = 0, left = 0;
    always @(posedge aclk)
        if (!aresetn) m_axis_tvalid <= 0;
        else begin
            cycle <= cycle + 1;
            if (!m_axis_tvalid || m_axis_tready) begin
                if (cycle % 50 == 3 * K && frame < 6) begin
                    left = 17 + 9 * K + frame;
                    m_axis_tdest <= (frame + K) % 2;
                    frame <= frame + 1;
                end
                m_axis_tvalid <= left > 0;
                m_axis_tdata <= cycle;
                m_axis_tkeep <= left >= 4 ? 15 : (1 << left) - 1;
                m_axis_tlast <= left <= 4;
                left = left > 4 ? left - 4 : 0;
            end
        end
endmodule

module bench;
    reg aclk = 0, aresetn = 0;
    wire adc_tvalid, adc_tlast, cam_tvalid, cam_tlast;
    wire [31:0] adc_tdata, cam_tdata;
    wire [3:0] adc_tkeep, cam_tkeep;
    wire [1:0] adc_tdest, cam_tdest;
    wire adc_tready = 1, cam_tready = 1;
    source #(0) adc (aclk, aresetn, adc_tvalid, adc_tready, adc_tdata, adc_tkeep, adc_tlast, adc_tdest);
    source #(1) cam (aclk, aresetn, cam_tvalid, cam_tready, cam_tdata, cam_tkeep, cam_tlast, cam_tdest);
    always #4 aclk = !aclk;
    initial begin
        $dumpfile("bench.vcd");
        $dumpvars(0, bench);
        #24 aresetn = 1;
        #2200 $finish;
    end
endmodule
