// The functions by which model.rs runs the Verilated wrapper.
#include <cstdint>
#include <cstring>

#include "Vwrapper.h"
#include "verilated.h"

namespace {
// Replications are what run in parallel, so a model starts no threads of its own.
struct Context : VerilatedContext {
    Context() { threads(1); }
};

struct Model {
    Context context;
    Vwrapper top{&context};
};
}  // namespace

// Null unless the wrapper has just these numbers of lanes.
extern "C" void* sharebuf_new(size_t driven, size_t seen) {
    if (8 * driven != sizeof(Vwrapper::driven) || 8 * seen != sizeof(Vwrapper::seen)) return nullptr;
    Model* model = new Model;
    model->top.tick = 0;
    model->top.eval();
    return model;
}

extern "C" void sharebuf_cycle(void* model, const uint64_t* driven, uint64_t* seen) {
    Vwrapper& top = static_cast<Model*>(model)->top;
    std::memcpy(&top.driven[0], driven, sizeof top.driven);
    top.tick = !top.tick;
    top.eval();
    std::memcpy(seen, &top.seen[0], sizeof top.seen);
}

extern "C" void sharebuf_delete(void* model) {
    Verilated::threadContextp(&static_cast<Model*>(model)->context);
    delete static_cast<Model*>(model);
}
