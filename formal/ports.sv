// The proof that a core with classes, sidebands and registers keeps to AXI4-Stream and AXI4-Lite. It sees only ports.
`include "checks.vh"

module proof (clk);
    `include "binding.vh"

    for (genvar j = 0; j < OUTPUTS; j++) begin : stream
        handshake #(9 * WORD_BYTES + 1 + CLASS_BITS + LABEL_BITS) beat (
            clk, rst, m_valid[j], m_ready[j], {m_data[j], m_keep[j], m_last[j], m_id[j], m_user[j]}
        );
    end

    wire [2:0] obeyed;
    handshake #(16, 0) write_address (clk, rst, s_axil_awvalid, s_axil_awready, s_axil_awaddr, obeyed[0]);
    handshake #(36, 0) write_data (clk, rst, s_axil_wvalid, s_axil_wready, {s_axil_wdata, s_axil_wstrb}, obeyed[1]);
    handshake #(16, 0) read_address (clk, rst, s_axil_arvalid, s_axil_arready, s_axil_araddr, obeyed[2]);
    handshake #(2) write_response (clk, rst, s_axil_bvalid, s_axil_bready, s_axil_bresp);
    handshake #(34) read_data (clk, rst, s_axil_rvalid, s_axil_rready, {s_axil_rdata, s_axil_rresp});

    // A master that breaks the rules is owed nothing more until a reset.
    reg excused = 0;
    always @(posedge clk) excused <= !rst && (excused || !(&obeyed));

    // What has been taken and not answered.
    reg [1:0] addresses = 0, words = 0, reads = 0;
    wire write_answered = s_axil_bvalid && s_axil_bready, read_answered = s_axil_rvalid && s_axil_rready;
    always @(posedge clk) begin
        addresses <= addresses + (s_axil_awvalid && s_axil_awready) - write_answered;
        words <= words + (s_axil_wvalid && s_axil_wready) - write_answered;
        reads <= reads + (s_axil_arvalid && s_axil_arready) - read_answered;
        if (rst) {addresses, words, reads} <= 0;
    end
    `PROMISE(a_write_is_answered_once_after_its_address_and_data, excused || !s_axil_bvalid || (addresses != 0 && words != 0))
    `PROMISE(a_read_is_answered_once_after_its_address, excused || !s_axil_rvalid || reads != 0)
    `PROMISE(one_access_is_made_at_a_time, excused || 0 + (addresses | words) + reads <= 1)

    localparam OKAY = 0, SLVERR = 2;
    `PROMISE(every_answer_is_okay_or_slverr,
             (!s_axil_bvalid || s_axil_bresp == OKAY || s_axil_bresp == SLVERR)
             && (!s_axil_rvalid || s_axil_rresp == OKAY || s_axil_rresp == SLVERR))

    // An access waits for at most one of the other kind. The cycles in which an answer is on offer are the master's.
    localparam LONGEST_WAIT = 32;
    reg [5:0] write_wait = 0, read_wait = 0;
    always @(posedge clk) begin
        if ((s_axil_awvalid && s_axil_wvalid) || addresses != 0) write_wait <= write_wait + !s_axil_rvalid;
        if (s_axil_arvalid || reads != 0) read_wait <= read_wait + !s_axil_bvalid;
        if (rst || s_axil_bvalid) write_wait <= 0;
        if (rst || s_axil_rvalid) read_wait <= 0;
    end
    `PROMISE(every_access_is_answered_in_time, excused || (write_wait <= LONGEST_WAIT && read_wait <= LONGEST_WAIT))

    `COVER(a_write_succeeds, !excused && write_answered && s_axil_bresp == OKAY)
    `COVER(a_read_fails, !excused && read_answered && s_axil_rresp == SLVERR)
    `COVER(a_write_waits_for_a_read, !excused && write_wait == LONGEST_WAIT)
endmodule
