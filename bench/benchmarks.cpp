// Set-up, repeated solves and heat steps, in units of one FFT pair on the same grid (the counter fft_pairs).
// Where there is a GPU, each runs there too, under a name that starts with Gpu, with its arrays on the device.
#include <benchmark/benchmark.h>
#include <omp.h>

#include <algorithm>

#include "backend/cuda_backend.hpp"
#include "fft_floor.hpp"
#include "ladders.hpp"
#include "paper_shapes.hpp"
#include "process_memory.hpp"

namespace {

using benchmark::State;

// A shared machine's speed drifts, so work and floor are timed in turn, and the median ratio is taken.
// `work` does `units` of what is being timed; the Time column is for all of them.
template <class Work>
void time_in_pairs(State& state, const sfe::Grid& grid, double units, const Work& work) {
    FftFloor& floor = FftFloor::of(grid);
    while (state.KeepRunning()) work();
    std::vector<std::pair<double, double>> ratios;
    for (const double begun = omp_get_wtime(); ratios.empty() || (ratios.size() < 9 && omp_get_wtime() - begun < 6);) {
        const double start = omp_get_wtime();
        work();
        const double seconds = (omp_get_wtime() - start) / units;
        ratios.emplace_back(seconds / floor.pair_seconds(), seconds);
    }
    std::sort(ratios.begin(), ratios.end());
    state.counters["fft_pairs"] = ratios[ratios.size() / 2].first;
    state.counters["each_ms"] = 1e3 * ratios[ratios.size() / 2].second;
}

// The process's peak, so it means most when a filter leaves one benchmark.
void report_memory(State& state) { state.counters["peak_GB"] = peak_gigabytes(); }

sfe::Options on(sfe::Backend backend, sfe::Options options) {
    options.backend = backend;
    return options;
}

sfe::PoissonSolver eye_solver(const State& state, sfe::Backend backend) {
    return sfe::PoissonSolver(paper::eye(), {sfe::dirichlet(1.0)}, on(backend, paper::options(state.range(0), -1)));
}

// The step keeps 12 dt / (25 h^2) at 16, so that every size does the same kind of work.
sfe::HeatStepper stepper_on(const sfe::Shape& shape, const State& state, sfe::Backend backend) {
    const double spacing = 6.0 / static_cast<double>(state.range(0));
    return {shape,
            {.initial = sfe::formula("exp(sin(x))*cos(y)"), .forcing = 1.0},
            16 * spacing * spacing * 25 / 12,
            on(backend, {.grid = state.range(0)})};
}

void solve_batches(State& state, sfe::Backend backend, std::size_t count) {
    auto solver = eye_solver(state, backend);
    const auto memory = backend == sfe::Backend::cuda ? sfe::detail::cuda_backend().make_executor(0, nullptr)
                                                      : sfe::detail::make_host_executor(0);
    const std::size_t size = count * solver.grid().size();
    const sfe::detail::Array<double> forcing(*memory, std::vector<double>(size, 1));
    const sfe::detail::Array<double> result(*memory, forcing.size());
    memory->wait();
    time_in_pairs(state, solver.grid(), 16, [&] {
        for (std::size_t done = 0; done < 16; done += count)
            solver.apply({forcing.data(), size}, {}, {result.data(), size}, sfe::Memory::device);
        solver.wait();
    });
}

void step_heat(State& state, sfe::Backend backend, const sfe::Shape& shape) {
    auto stepper = stepper_on(shape, state, backend);
    stepper.advance(8);
    stepper.wait();
    time_in_pairs(state, stepper.grid(), 16, [&] {
        stepper.advance(16);
        stepper.wait();
    });
    report_memory(state);
}

void register_all(const std::string& prefix, sfe::Backend backend) {
    const auto add = [&](const char* name, std::initializer_list<int> sizes, const std::function<void(State&)>& run) {
        auto* added = benchmark::RegisterBenchmark((prefix + name).c_str(), run)->Unit(benchmark::kMillisecond);
        for (const int size : sizes) added->Arg(size);
    };
    const sfe::Shape ellipsoid = sfe::ellipsoid({0, 0, 0}, {2.5, 2, 1.6});
    add("RepeatedSolve/fourier", {512, 1024}, [=](State& state) { solve_batches(state, backend, 1); });
    add("BatchedSolve/fourier", {512}, [=](State& state) { solve_batches(state, backend, 16); });
    add("Setup/fourier", {512}, [=](State& state) {
        time_in_pairs(state, eye_solver(state, backend).grid(), 1, [&] { eye_solver(state, backend); });
    });
    add("HeatStep/auto", {512, 1024, 2048}, [=](State& state) { step_heat(state, backend, paper::star()); });
    add("Setup/auto", {512}, [=](State& state) {
        time_in_pairs(state, stepper_on(paper::star(), state, backend).grid(), 1,
                      [&] { stepper_on(paper::star(), state, backend); });
    });
    add("Poisson3d/auto", {128}, [=](State& state) {
        const sfe::Field forcing = sfe::formula("(sin(x) - cos(x)^2 + 2)*exp(sin(x))*cos(y)*cos(z)");
        const auto solve = [&] {
            return solve_poisson(ellipsoid, forcing, {}, on(backend, {.tolerance = 1e-8, .grid = state.range(0)}));
        };
        time_in_pairs(state, solve().grid(), 1, solve);
        report_memory(state);
    });
    add("HeatStep3d/auto", {96}, [=](State& state) { step_heat(state, backend, ellipsoid); });
    register_ladders(prefix, backend);
}

}  // namespace

int main(int count, char** arguments) {
    benchmark::Initialize(&count, arguments);
    if (benchmark::ReportUnrecognizedArguments(count, arguments)) return 2;
    register_all("", sfe::Backend::host);
    if (sfe::cuda_status().problem.empty()) register_all("Gpu", sfe::Backend::cuda);
    benchmark::RunSpecifiedBenchmarks();
    benchmark::Shutdown();
}
