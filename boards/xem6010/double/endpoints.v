// A test bench that stands in for FrontPanel's host interface and endpoints, and takes its updates from standard input.
// A line is `1 WIRES` to set the 32 wire-ins or `0 0` only to wait, and is answered with the 32 wire-outs.
`timescale 1ns / 1ps

module bench;
    reg clock = 0;
    reg [511:0] ins = 0, outs = 0, given;
    wire [7:0] led;
    integer sets, cycles;

    top top (.led(led));

    initial begin
        while ($fscanf(32'h8000_0000, "%d %h", sets, given) == 2) begin
            if (sets) ins = given;
            // Time passes faster while the LED for a run is lit.
            for (cycles = 0; cycles < 3 || (!led[1] && cycles < 2000); cycles = cycles + 1) begin
                #10 clock = 1;
                #10 clock = 0;
            end
            $display("%h", outs);
            $fflush;
        end
        $finish;
    end
endmodule

module okHost (
    input wire [7:0] hi_in, output wire [1:0] hi_out, inout wire [15:0] hi_inout, inout wire hi_aa,
    output wire ti_clk, output wire [30:0] ok1, input wire [16:0] ok2
);
    assign ti_clk = bench.clock;
    assign ok1 = 1;
endmodule

// An endpoint works only if it is wired to the host interface, both ways.
module okWireIn (input wire [30:0] ok1, input wire [7:0] ep_addr, output wire [15:0] ep_dataout);
    assign ep_dataout = ok1 == 1 ? bench.ins[16 * ep_addr +: 16] : 0;
endmodule

module okWireOut (input wire [30:0] ok1, output wire [16:0] ok2, input wire [7:0] ep_addr, input wire [15:0] ep_datain);
    assign ok2 = ok1 << (ep_addr - 32);
    always @(posedge bench.clock) #1 if (bench.top.host.ok2[ep_addr - 32]) bench.outs[16 * (ep_addr - 32) +: 16] = ep_datain;
endmodule
