// A repeated solve allocates nothing. Replacing operator new counts for the whole test program.
#include <atomic>
#include <cstdlib>

#include "support.hpp"

namespace {

std::atomic<long> allocations = 0;

}  // namespace

[[gnu::noinline]] void* operator new(std::size_t bytes) {
    ++allocations;
    if (void* memory = std::malloc(bytes)) return memory;
    throw std::bad_alloc();
}

[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }

// The host back end's arrays come from here.
extern "C" void* aligned_alloc(std::size_t alignment, std::size_t bytes) noexcept {
    ++allocations;
    void* memory = nullptr;
    return posix_memalign(&memory, alignment, bytes) == 0 ? memory : nullptr;
}

namespace sfe::test {

TEST(Allocation, RepeatedSolvesAndStepsMakeNone) {
    for (const Method method : {Method::automatic, Method::fourier}) {
        const Options options{.method = method, .grid = 64, .backend = Backend::host};
        const long at_start = allocations;
        PoissonSolver solver(circle({0, 0}, 1), {}, options);
        HeatStepper stepper(circle({0, 0}, 1), {.forcing = 1.0}, 0.01, options);
        stepper.advance(4);
        std::vector<double> values(3 * solver.grid().size(), 1);
        const long after_set_up = allocations;
        solver.apply(values, {}, values);
        stepper.advance(20);
        EXPECT_EQ(allocations - after_set_up, 0);
        EXPECT_GT(after_set_up, at_start);
    }
}

}  // namespace sfe::test
