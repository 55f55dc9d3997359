// The proof about units, limits and words, for a core of up to four ports and one class.
`include "checks.vh"

// Whether input `i` is at this stage of the write pipeline, and output `j` at this stage of the read pipeline.
`define WRITE_STAGE(i, stage) (turn == (i + stage) % 4)
`define READ_STAGE(j, stage) (turn == (j + 1 + stage) % 4)

module proof (clk);
    `include "binding.vh"

    for (genvar j = 0; j < OUTPUTS; j++) begin : stream
        handshake #(9 * WORD_BYTES + 1) beat (clk, rst, m_valid[j], m_ready[j], {m_data[j], m_keep[j], m_last[j]});
    end

    `include "ledger.vh"
    `include "lemmas/tags.vh"
    `include "lemmas/writing.vh"
    `include "lemmas/reading.vh"
    `include "lemmas/sending.vh"
    `include "units.vh"
    `include "limits.vh"
`ifdef WORD
    `include "tracker.vh"
    `include "lemmas/tracking.vh"
    `include "word.vh"
`endif
endmodule
