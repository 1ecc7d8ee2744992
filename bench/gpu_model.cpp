// Counts what some work asks of a GPU, on the CUDA stand-in, and prints the time that this implies beside the host's
// own. It is a model, not a measurement. With the argument "check" it only tries its count of bytes.
#include <omp.h>

#include <algorithm>
#include <cstdio>

#include "../examples/paper_shapes.hpp"
#include "backend/combine.hpp"
#include "backend/cuda_backend.hpp"
#include "standin.hpp"

namespace {

using namespace sfe;

/// Shares of the makers' peaks: 85% for memory, 80% for the link to the host, and 70% for arithmetic in doubles.
struct Card {
    double bytes_per_second;
    double link_bytes_per_second;
    double flops_per_second;
};
constexpr Card a100{0.85 * 2039e9, 0.8 * 32e9, 0.7 * 19.5e12};
constexpr Card t4{0.85 * 320e9, 0.8 * 16e9, 0.7 * 0.254e12};

// Typical delays, in seconds.
constexpr double each_kernel = 4e-6;
constexpr double each_kernel_in_graph = 2e-6;
constexpr double each_serial_row = 1e-7;
constexpr double each_wait_or_transfer = 1e-5;

// Nothing is taken to overlap.
double modelled_seconds(const standin::Counters& counts, const Card& card) {
    const auto of = [](std::int64_t count) { return static_cast<double>(count); };
    return of(counts.device_bytes) / card.bytes_per_second + of(counts.flops) / card.flops_per_second +
           of(counts.bytes_to_device + counts.bytes_to_host) / card.link_bytes_per_second +
           of(counts.kernels - counts.graph_kernels) * each_kernel + of(counts.graph_kernels) * each_kernel_in_graph +
           of(counts.serial_rows) * each_serial_row + of(counts.waits + counts.transfers) * each_wait_or_transfer;
}

using Work = std::function<void()>;

double seconds_of(const Work& work) {
    const double start = omp_get_wtime();
    work();
    return omp_get_wtime() - start;
}

/// `prepare` gives the work for a back end. What the host does between a GPU's calls is timed, and added to the model.
void print_row(const std::string& name, const std::function<Work(Backend)>& prepare) {
    std::array<double, 5> on_host{};
    const Work host_work = prepare(Backend::host);
    for (double& seconds : on_host) seconds = seconds_of(host_work);
    std::ranges::sort(on_host);
    const Work work = prepare(Backend::cuda);
    work();
    standin::take_counters();
    const double whole = seconds_of(work);
    const standin::Counters counts = standin::take_counters();
    const double between = std::max(whole - 1e-9 * static_cast<double>(counts.nanoseconds_inside), 0.0);
    std::printf("| %s | %ld | %ld | %.0f | %.3g | %.3g | %.3g |\n", name.c_str(), counts.kernels, counts.serial_rows,
                static_cast<double>(counts.device_bytes) / 1e6, 1e3 * on_host[2],
                1e3 * (between + modelled_seconds(counts, a100)), 1e3 * (between + modelled_seconds(counts, t4)));
    std::fflush(stdout);
}

// Sixteen steps share one look for instability, and here one wait.
void print_steps(const char* name, const Shape& shape, std::int64_t points) {
    const double step = 16 * std::pow(6.0 / static_cast<double>(points), 2) * 25 / 12;
    print_row(std::string("16 heat steps, ") + name + ", N = " + std::to_string(points), [&](Backend backend) {
        const auto stepper = std::make_shared<HeatStepper>(shape, HeatProblem{.forcing = 1.0}, step,
                                                           Options{.grid = points, .backend = backend});
        stepper->advance(4);
        return [stepper] {
            stepper->advance(16);
            stepper->wait();
        };
    });
}

void print_solve(const char* name, const Shape& shape, std::int64_t points) {
    print_row(std::string("Poisson solve, ") + name + ", N = " + std::to_string(points), [&](Backend backend) {
        return [=] {
            static_cast<void>(
                solve_poisson(shape, formula("exp(sin(x))*cos(y)"), {}, {.grid = points, .backend = backend}));
        };
    });
}

// Two short arrays within a long one are read, and a third is written.
bool counts_true_bytes() {
    constexpr detail::Index size = 4096;
    const auto executor = detail::cuda_backend().make_executor(0, nullptr);
    detail::Array<double> all(*executor, 100 * size);
    all.clear();
    executor->wait();
    standin::take_counters();
    combine(*executor, all.data(), size, {{1, all.data() + size}, {2, all.data() + size}, {3, all.data() + 2 * size}});
    executor->wait();
    return standin::take_counters().device_bytes == 3 * size * sizeof(double);
}

}  // namespace

int main(int count, char** /*arguments*/) {
    if (!counts_true_bytes()) {
        std::printf("The kernels' bytes are not being counted rightly.\n");
        return 1;
    }
    if (count > 1) return 0;
    std::printf("| work | kernels | serial rows | MB | host ms | A100 ms | T4 ms |\n|---|---|---|---|---|---|---|\n");
    const Shape solid = ellipsoid({0, 0, 0}, {2.5, 2, 1.6});
    for (const int points : {64, 128, 256, 512, 1024}) print_steps("star", paper::star(), points);
    for (const int points : {16, 24, 48}) print_steps("ellipsoid", solid, points);
    for (const int points : {256, 1024}) print_solve("star", paper::star(), points);
    for (const int points : {32, 64}) print_solve("ellipsoid", solid, points);
    const Shape l_shape = polygon({{0, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 2}});
    print_row("ten eigenvalues, L", [&](Backend backend) {
        return [=] { static_cast<void>(solve_eigen(l_shape, {.count = 10}, {.backend = backend})); };
    });
    print_row("heat by shifts, L", [&](Backend backend) {
        return [=] { static_cast<void>(solve_heat(l_shape, {.forcing = 1.0}, {.end = 0.1}, {.backend = backend})); };
    });
}
