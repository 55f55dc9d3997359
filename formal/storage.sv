// The proofs about units, limits, progress and words, for a core of up to four inputs and four queues.
`include "checks.vh"

// Whether input `i` is at this stage of the write pipeline, and output `j` at this stage of the read pipeline.
`define WRITE_STAGE(i, stage) (turn == (i + stage) % 4)
`define READ_STAGE(j, stage) (turn == (j + 1 + stage) % 4)

// Where queue `q`'s view of the units starts among the ledger's tags.
`define VIEW(q) (MULTICAST ? (q) * RING : 0)

module proof (clk);
    `include "binding.vh"

    // What a design does not have is 0.
`ifndef SCHEDULED
    wire m_id[0:OUTPUTS-1], in_id[0:INPUTS-1], chosen_class[0:OUTPUTS-1], fill_class[0:OUTPUTS-1];
    for (genvar i = 0; i < INPUTS; i++) assign in_id[i] = 0;
    for (genvar j = 0; j < OUTPUTS; j++) assign m_id[j] = 0, chosen_class[j] = 0, fill_class[j] = 0;
`endif
`ifndef COPIES
    wire fill_is_guest[0:OUTPUTS-1];
    for (genvar j = 0; j < OUTPUTS; j++) assign fill_is_guest[j] = 0;
`endif

    for (genvar j = 0; j < OUTPUTS; j++) begin : stream
        handshake #(9 * WORD_BYTES + 1 + CLASS_BITS) beat (
            clk, rst, m_valid[j], m_ready[j], {m_data[j], m_keep[j], m_last[j], m_id[j]}
        );
    end

    `include "ledger.vh"
    `include "lemmas/tags.vh"
    `include "lemmas/writing.vh"
    `include "lemmas/reading.vh"
    `include "lemmas/sending.vh"
    `include "units.vh"
`ifdef COPIES
    `include "multicast.vh"
`else
    `include "limits.vh"
`endif
`ifdef PROGRESS
    `include "progress.vh"
`endif
`ifdef WORD
    `include "tracker.vh"
    `include "lemmas/tracking.vh"
    `include "word.vh"
`endif
endmodule
