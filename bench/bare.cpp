// A bare Verilator loop around bench4: 64-byte frames to random outputs at a load of 0.9, and no checks.
// Takes a number of cycles, and prints the beats that came out.
#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "Vbench4.h"

static uint64_t draw() {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return state >> 32;
}

// `left` counts the beats that remain of a port's frame.
#define PORT(n)                                              \
    if (left[n] == 0 && draw() % 100 < 36) {                 \
        left[n] = 16;                                        \
        top.s0##n##_axis_tdest = draw() % 4;                 \
    }                                                        \
    top.s0##n##_axis_tvalid = left[n] > 0;                   \
    top.s0##n##_axis_tlast = left[n] == 1;                   \
    top.s0##n##_axis_tkeep = 15;                             \
    top.s0##n##_axis_tdata = cycle;                          \
    top.m0##n##_axis_tready = 1;                             \
    left[n] -= left[n] > 0 && top.s0##n##_axis_tready;       \
    received += top.m0##n##_axis_tvalid;

int main(int, char** arguments) {
    VerilatedContext context;
    context.threads(1);
    Vbench4 top{&context};
    uint64_t received = 0;
    int left[4] = {};
    for (uint64_t cycle = 0, cycles = std::atoll(arguments[1]); cycle < cycles; cycle++) {
        PORT(0) PORT(1) PORT(2) PORT(3)
        top.clk = 0;
        top.eval();
        top.clk = 1;
        top.eval();
    }
    std::printf("%llu\n", static_cast<unsigned long long>(received));
}
