// A test bench with a UART on the pins of the module `chip`. It takes a byte to send, or 256 to listen, from each line
// of standard input. It answers a 256 with the next byte that it hears, or with 256 if the line stays idle.
`timescale 1ns / 1ps

module bench;
    parameter BIT_CYCLES = 12;
    parameter BUTTON_AT_REST = 1;

    reg clock = 0, rx = 1;
    reg [9:0] bits;
    wire tx;
    integer given, place, waited;

    chip chip (.clock(clock), .reset_0(BUTTON_AT_REST != 0), .rx(rx), .tx(tx));

    task run(input integer cycles);
        repeat (cycles) begin
            #10 clock = 1;
            #10 clock = 0;
        end
    endtask

    initial begin
        while ($fscanf(32'h8000_0000, "%d", given) == 1) begin
            if (given < 256) begin
                bits = {1'b1, given[7:0], 1'b0};
                for (place = 0; place < 10; place = place + 1) begin
                    rx = bits[place];
                    run(BIT_CYCLES);
                end
            end else begin
                for (waited = 0; tx !== 0 && waited < 40 * BIT_CYCLES; waited = waited + 1) run(1);
                for (place = 0; place < 10; place = place + 1) begin
                    run(place == 0 ? BIT_CYCLES / 2 : BIT_CYCLES);
                    bits[place] = tx;
                end
                $display("%0d", bits[0] === 0 && bits[9] === 1 ? bits[8:1] : 256);
                $fflush;
            end
        end
        $finish;
    end
endmodule
