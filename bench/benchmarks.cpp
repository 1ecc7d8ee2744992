// Set-up, repeated solves and heat steps, in units of one FFT pair on the same grid (the counter fft_pairs).
// Where there is a GPU, each runs there too, under a name that starts with Gpu, with its arrays on the device. The unit
// is then cuFFT's (cufft_pairs), and host_ratio is the time on all of the host's cores over the GPU's.
#include <benchmark/benchmark.h>
#include <omp.h>

#include <algorithm>
#include <numbers>

#include "backend/cuda_backend.hpp"
#include "fft_floor.hpp"
#include "ladders.hpp"
#include "paper_shapes.hpp"
#include "process_memory.hpp"

namespace {

using benchmark::State;
using sfe::Backend;
using std::numbers::pi;

struct Work {
    sfe::Grid grid;
    double units;  ///< Of what is being timed, in one run.
    /// It waits for its end.
    std::function<void()> run;

    [[nodiscard]] double seconds_each() const {
        const double start = omp_get_wtime();
        run();
        return (omp_get_wtime() - start) / units;
    }
};

/// Takes the points along a side, and leaves the work warm.
using WorkMaker = std::function<Work(std::int64_t, Backend)>;

double median(std::vector<double> values) {
    std::ranges::sort(values);
    return values[values.size() / 2];
}

// A shared machine's speed drifts, so work and floor are timed in turn, and the median ratio is taken.
void time_in_pairs(State& state, const WorkMaker& make, Backend backend) {
    const bool on_gpu = backend == Backend::cuda;
    const Work work = make(state.range(0), backend);
    const std::optional<Work> on_host = on_gpu ? std::optional(make(state.range(0), Backend::host)) : std::nullopt;
    const auto pair_seconds = on_gpu ? cufft_floor(work.grid) : fftw_floor(work.grid);
    std::vector<double> seconds;
    std::vector<double> pairs;
    std::vector<double> ratios;
    for (const double begun = omp_get_wtime(); pairs.empty() || (pairs.size() < 9 && omp_get_wtime() - begun < 4);) {
        seconds.push_back(work.seconds_each());
        pairs.push_back(seconds.back() / pair_seconds());
        if (on_host) ratios.push_back(on_host->seconds_each() / seconds.back());
    }
    while (state.KeepRunning()) state.SetIterationTime(median(seconds));
    state.counters[on_gpu ? "cufft_pairs" : "fft_pairs"] = median(pairs);
    // The peak is the process's, so it means most when a filter leaves one benchmark.
    state.counters[on_gpu ? "host_ratio" : "peak_GB"] = on_gpu ? median(ratios) : peak_gigabytes();
}

sfe::PoissonSolver eye_solver(std::int64_t points, Backend backend) {
    sfe::Options options = paper::options(points, -1);
    options.backend = backend;
    return sfe::PoissonSolver(paper::eye(), {sfe::dirichlet(1.0)}, options);
}

// The step keeps 12 dt / (25 h^2) at 16 in a box that is 6 wide, so that every size does the same kind of work.
sfe::HeatStepper stepper_on(const sfe::Domain& domain, const sfe::Options& options) {
    const double spacing = 6.0 / static_cast<double>(options.grid);
    return {domain,
            {.initial = sfe::formula("exp(sin(x))*cos(y)"), .forcing = 1.0},
            16 * spacing * spacing * 25 / 12,
            options};
}

Work solves(std::int64_t points, Backend backend, std::size_t together) {
    struct Batch {
        sfe::PoissonSolver solver;
        std::unique_ptr<sfe::detail::Executor> memory;
        sfe::detail::Array<double> forcing{};
        sfe::detail::Array<double> result{};
    };
    const auto batch = std::make_shared<Batch>(Batch{
        eye_solver(points, backend), backend == Backend::cuda ? sfe::detail::cuda_backend().make_executor(0, nullptr)
                                                              : sfe::detail::make_host_executor(0)});
    const std::size_t size = together * batch->solver.grid().size();
    batch->forcing = {*batch->memory, std::vector<double>(size, 1)};
    batch->result = {*batch->memory, batch->forcing.size()};
    batch->memory->wait();
    Work work{batch->solver.grid(), 16, [=] {
                  for (std::size_t done = 0; done < 16; done += together)
                      batch->solver.apply({batch->forcing.data(), size}, {}, {batch->result.data(), size},
                                          sfe::Memory::device);
                  batch->solver.wait();
              }};
    work.run();
    return work;
}

Work steps(const sfe::Domain& domain, const sfe::Options& options) {
    const auto stepper = std::make_shared<sfe::HeatStepper>(stepper_on(domain, options));
    // Past the start, and the recording of the graphs.
    stepper->advance(16);
    stepper->wait();
    return {stepper->grid(), 16, [=] {
                stepper->advance(16);
                stepper->wait();
            }};
}

/// Work that is a whole call, whose result has a grid.
template <class Call>
Work whole(const Call& call) {
    return {call().grid(), 1, call};
}

void register_all(const std::string& prefix, Backend backend) {
    // FFTW takes minutes to measure its plans for the largest grids, so those are for the GPU alone.
    const auto add = [&](const char* name, std::vector<int> sizes, const std::vector<int>& large,
                         const WorkMaker& make) {
        if (backend == Backend::cuda) sizes.insert(sizes.end(), large.begin(), large.end());
        if (sizes.empty()) return;
        auto* added = benchmark::RegisterBenchmark((prefix + name).c_str(), [=](State& state) {
            try {
                time_in_pairs(state, make, backend);
            } catch (const sfe::Error& error) {
                state.SkipWithError(error.what());
            }
        });
        added->Unit(benchmark::kMillisecond)->Iterations(1)->UseManualTime();
        for (const int size : sizes) added->Arg(size);
    };
    using Points = std::int64_t;
    const sfe::Shape ellipsoid = sfe::ellipsoid({0, 0, 0}, {2.5, 2, 1.6});
    add("HeatStep/auto", {128, 512, 1024, 2048}, {4096},
        [](Points points, Backend own) { return steps(paper::star(), {.grid = points, .backend = own}); });
    add("RepeatedSolve/fourier", {512, 1024}, {2048, 4096},
        [](Points points, Backend own) { return solves(points, own, 1); });
    add("BatchedSolve/fourier", {512}, {1024}, [](Points points, Backend own) { return solves(points, own, 16); });
    add("Setup/fourier", {512}, {},
        [](Points points, Backend own) { return whole([=] { return eye_solver(points, own); }); });
    add("Setup/auto", {512}, {}, [](Points points, Backend own) {
        return whole([=] { return stepper_on(paper::star(), {.grid = points, .backend = own}); });
    });
    add("HeatStep3d/auto", {96, 128}, {256},
        [=](Points points, Backend own) { return steps(ellipsoid, {.grid = points, .backend = own}); });
    add("Setup3d/auto", {128}, {256}, [=](Points points, Backend own) {
        return whole([=] { return stepper_on(ellipsoid, {.grid = points, .backend = own}); });
    });
    // A periodic cell has a strip, which is dense, so on the largest grid only a small surface is affordable. It needs
    // the limits lifted.
    add("HeatStep3d/pore", {}, {128, 256}, [](Points points, Backend own) {
        return steps(sfe::Domain(sfe::periodic(3, {-pi, -pi, -pi}, {pi, pi, pi})).without(sfe::sphere({0, 0, 0}, 0.35)),
                     {.grid = points, .backend = own, .memory_limit = std::size_t{14} << 30U, .work_limit = 1e3});
    });
    add("Poisson3d/auto", {128}, {256}, [=](Points points, Backend own) {
        const sfe::Field forcing = sfe::formula("(sin(x) - cos(x)^2 + 2)*exp(sin(x))*cos(y)*cos(z)");
        return whole(
            [=] { return solve_poisson(ellipsoid, forcing, {}, {.tolerance = 1e-8, .grid = points, .backend = own}); });
    });
    register_ladders(prefix, backend);
}

}  // namespace

int main(int count, char** arguments) {
    benchmark::Initialize(&count, arguments);
    if (benchmark::ReportUnrecognizedArguments(count, arguments)) return 2;
    if (const sfe::CudaStatus status = sfe::cuda_status(); status.problem.empty()) {
        benchmark::AddCustomContext("GPU", status.devices.front().name);
        register_all("Gpu", Backend::cuda);
    }
    register_all("", Backend::host);
    benchmark::RunSpecifiedBenchmarks();
    benchmark::Shutdown();
}
