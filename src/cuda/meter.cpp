#include "cuda/meter.hpp"

#include <atomic>
#include <chrono>

namespace sfe::detail::gpu {
namespace {

// It has no lock, which a fork could leave shut, and no destructor, which might run before a caller's.
struct Meter {
    DeviceUse counts;
    std::atomic<int> threads_inside = 0;
    /// The times of leaving, less those of entering.
    std::atomic<std::int64_t> nanoseconds = 0;
};

Meter& the_meter() {
    static Meter instance;
    return instance;
}

struct ThreadState {
    bool inside = false;
    bool recording = false;
};

ThreadState& this_thread() {
    thread_local ThreadState state;
    return state;
}

std::int64_t now() { return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count(); }

bool move_thread(bool inside) {
    const bool before = std::exchange(this_thread().inside, inside);
    Meter& own = the_meter();
    if (inside && !before && own.threads_inside++ == 0) own.nanoseconds -= now();
    if (before && !inside && --own.threads_inside == 0) own.nanoseconds += now();
    return before;
}

}  // namespace

DeviceUse metered_use() {
    Meter& own = the_meter();
    DeviceUse use;
    for (const auto counter : {&DeviceUse::launches, &DeviceUse::graphs, &DeviceUse::waits, &DeviceUse::bytes_moved})
        use.*counter = std::atomic_ref(own.counts.*counter);
    const std::chrono::nanoseconds inside(own.nanoseconds + (own.threads_inside > 0 ? now() : 0));
    use.seconds = std::chrono::duration<double>(inside).count();
    return use;
}

void meter(std::int64_t DeviceUse::*counter, std::size_t amount) {
    if (!this_thread().recording) std::atomic_ref(the_meter().counts.*counter) += static_cast<std::int64_t>(amount);
}

void meter_recording(bool recording) { this_thread().recording = recording; }

InCuda::InCuda(bool inside) noexcept : before_(move_thread(inside)) {}
InCuda::~InCuda() { move_thread(before_); }

}  // namespace sfe::detail::gpu
