// What GPU users expect of the CUDA back end.
#include "adapt/grid_choice.hpp"
#include "backend/cuda_backend.hpp"
#include "device.hpp"
#include "equations/eigen/subspace.hpp"
#include "extension/grid_solver.hpp"
#include "support.hpp"

namespace sfe::test {
namespace {

void expect_resident(const standin::Counters& counts) {
    EXPECT_GT(counts.launches, 0);
    EXPECT_EQ(counts.allocations, 0);
    EXPECT_EQ(counts.transfers, 0);
    EXPECT_EQ(counts.waits, 0);
}

std::vector<Options> both_methods(cudaStream_t stream, int device = 0) {
    return {{.grid = 45, .backend = Backend::cuda, .device = device, .stream = stream},
            {.method = Method::fourier,
             .grid = 45,
             .regularity = 1,
             .backend = Backend::cuda,
             .device = device,
             .stream = stream}};
}

TEST(Gpu, ARepeatedSolveStaysOnTheCallersDeviceAndStream) {
    cudaSetDevice(1);
    const Stream stream;
    for (const Options& options : both_methods(stream, 1)) {
        // The caller's current device is not the solver's, and must be left so.
        cudaSetDevice(0);
        PoissonSolver solver(circle({0, 0}, 1), {}, options);
        EXPECT_EQ(standin::current_device(), 0);
        cudaSetDevice(1);
        // Three grids of odd size, so the second is not aligned for cuFFT.
        const Grid grid = solver.grid();
        const Buffer forcing(std::vector(3 * grid.size(), 4.0), stream);
        const Buffer data(std::vector(3 * solver.boundary_nodes().size(), 2.0), stream);
        const Buffer result(3 * grid.size());
        standin::take_counters();
        solver.apply(forcing.span(), data.span(), result.span(), Memory::device);
        expect_resident(standin::take_counters());
        const auto values = result.read(stream);
        for (std::size_t i = 0; i < values.size(); ++i) {
            const Point p = grid.point(i % grid.size());
            ASSERT_NEAR(values[i], solver.mask()[i % grid.size()] * (3 - p.x * p.x - p.y * p.y), 1e-4);
        }
    }
    cudaSetDevice(0);
}

TEST(Gpu, HostDataMoveOnlyWhatChanged) {
    for (const Options& options : both_methods(nullptr)) {
        PoissonSolver solver(circle({0, 0}, 1), {dirichlet(formula("x"))}, options);
        std::vector<double> values(solver.grid().size(), 1);
        standin::take_counters();
        solver.apply(values, {}, values);
        auto counts = standin::take_counters();
        EXPECT_EQ(counts.allocations, 0);
        EXPECT_EQ(counts.bytes_to_device, 8 * values.size());
        EXPECT_EQ(counts.bytes_to_host, 8 * values.size());

        // Only the forcing depends on time. A callable's values in the domain must be sent, and nothing of a formula.
        for (const bool callable : {true, false}) {
            const Field forcing = callable ? Field([](const Sample& at) { return at.t * at.x; }) : formula("t*x");
            HeatStepper stepper(circle({0, 0}, 1), {.forcing = forcing, .conditions = {dirichlet(formula("x"))}}, 0.02,
                                options);
            stepper.advance(4);
            standin::take_counters();
            stepper.advance(3);
            counts = standin::take_counters();
            EXPECT_EQ(counts.bytes_to_device, callable ? std::ranges::count(stepper.mask(), 1) * 3 * 8 : 0);
            EXPECT_EQ(counts.bytes_to_host + counts.allocations + counts.waits, 0);
        }
    }
}

// With the conductivity 1 + r^2 and a forcing of 6, u = 2 + log(2 / (1 + r^2)).
TEST(Gpu, AnIteratedSolveLeavesItsGridsOnTheDevice) {
    const Stream stream;
    PoissonSolver solver(sphere({}, 1), {}, {.tolerance = 1e-3, .grid = 36, .backend = Backend::cuda, .stream = stream},
                         {}, {.conductivity = formula("1 + x^2 + y^2 + z^2")});
    const Grid grid = solver.grid();
    const Buffer forcing(std::vector(grid.size(), 6.0), stream);
    const Buffer data(std::vector(solver.boundary_nodes().size(), 2.0), stream);
    const Buffer result(grid.size());
    standin::take_counters();
    solver.apply(forcing.span(), data.span(), result.span(), Memory::device);
    const auto counts = standin::take_counters();
    EXPECT_LT(std::max(counts.bytes_to_host, counts.bytes_to_device), std::ssize(solver.mask()) * 8 / 2);
    const auto values = result.read(stream);
    for (std::size_t i = 0; i < values.size(); ++i) {
        const Point p = grid.point(i);
        ASSERT_NEAR(values[i], solver.mask()[i] * (2 + std::log(2 / (1 + p.x * p.x + p.y * p.y + p.z * p.z))), 3e-4);
    }
}

TEST(Gpu, TimeStepsWithADeviceTermNeverLeaveTheDevice) {
    const Stream stream;
    const auto growth = [&](double, const Grid&, std::span<const double> u, std::span<double> term) {
        EXPECT_EQ(cudaMemcpyAsync(term.data(), u.data(), u.size_bytes(), cudaMemcpyDeviceToDevice, stream),
                  cudaSuccess);
    };
    for (const Options& options : both_methods(stream)) {
        HeatStepper stepper(circle({0, 0}, 1),
                            {.forcing = 1.0, .conditions = {neumann(0.0)}, .nonlinear = {growth, Memory::device}},
                            0.025, options);
        const Buffer result(stepper.grid().size());
        stepper.advance(4);
        standin::take_counters();
        stepper.advance(36);
        stepper.copy_values(result.span(), Memory::device);
        expect_resident(standin::take_counters());
        EXPECT_NEAR(result.read(stream)[stepper.grid().size() / 2], std::exp(1.0) - 1, 1e-3);
    }
}

TEST(Gpu, AnEigenvalueIterationBringsBackOnlySmallMatrices) {
    using namespace detail;
    const Job job(circle({0, 0}, 1), {.equation = Equation::eigen}, both_methods(nullptr)[0], {Backend::cuda});
    const auto solver = job.method->make_solver(job, make_lattice(job, choose_grid(job, 32)), 0,
                                                {.tolerance = 1e-5, .largest_spacing = 1, .capacity = 4});
    Subspace subspace(job, *solver, 6);
    subspace.start_at_random();
    standin::take_counters();
    subspace.iterate(1, 1e-8, true);
    const auto counts = standin::take_counters();
    EXPECT_EQ(counts.allocations, 0);
    EXPECT_EQ(counts.largest_download, 6 * 6 * 8);
    EXPECT_NEAR(1 / subspace.values()[0], 5.783185962946785, 1e-4);
}

TEST(Gpu, ABlockOfEigenvectorsTakesTheLaunchesOfOne) {
    using namespace detail;
    const Job job(circle({0, 0}, 1), {.equation = Equation::eigen}, {}, {Backend::cuda});
    const auto solver = job.method->make_solver(job, make_lattice(job, choose_grid(job, 32)), 0,
                                                {.tolerance = 1e-5, .largest_spacing = 1, .capacity = 16});
    const auto launches = [&](Index size) {
        Subspace subspace(job, *solver, size);
        subspace.start_at_random();
        // Any residual meets this target, so there is one round.
        return counts_of([&] { subspace.iterate(1, INFINITY, true); }).launches;
    };
    EXPECT_EQ(launches(16), launches(2));
}

// A GPU's continuation goes through inverted blocks, whose rounding the host's long runs do not try.
TEST(Gpu, ManyShortStepsObeyTheMaximumPrinciple) {
    HeatStepper stepper(l_shape(), {.initial = formula("cos(2*x)*cos(y)"), .conditions = {neumann(0.0)}}, 1e-3,
                        {.grid = 64, .backend = Backend::cuda});
    stepper.advance(1000);
    std::vector<double> values(stepper.grid().size());
    stepper.copy_values(values);
    EXPECT_THAT(values, testing::Each(testing::DoubleNear(0, 1)));
}

TEST(Gpu, SolvingOnTheSecondDeviceLeavesTheFirstAlone) {
    standin::take_contexts();
    const Options second{.tolerance = 1e-3, .backend = Backend::cuda, .device = 1};
    expect_solved(solve_poisson(circle({0, 0}, 1), formula("4 + 0*x"), {}, second), formula("1 - x^2 - y^2"), 1e-3);
    HeatStepper(circle({0, 0}, 1), {.forcing = 1.0}, 0.01, second).advance(12);
    EXPECT_GT(standin::live_resources(), 0);
    release_cuda_memory();
    EXPECT_EQ(standin::live_resources(), 0);
    EXPECT_EQ(standin::current_device(), 0);
    EXPECT_THAT(standin::take_contexts(), testing::ElementsAre(1));
}

TEST(Gpu, ADeviceWithNoPoolsStillSolves) {
    const OtherHardware plain({.has_pools = false});
    expect_solved(solve_poisson(circle({0, 0}, 1), formula("4 + 0*x"), {}, {.backend = Backend::cuda}),
                  formula("1 - x^2 - y^2"), 1e-8);
}

// The device's clock gains an hour with each launch that it runs, and the host's does not.
TEST(Gpu, SolveSecondsAreTheDevicesOwn) {
    const OtherHardware slow({.seconds_per_launch = 3600});
    HeatStepper stepper(circle({0, 0}, 1), {.forcing = 1.0}, 0.01, {.grid = 32, .backend = Backend::cuda});
    const auto counts = counts_of([&] { stepper.advance(40); });
    EXPECT_EQ(counts.waits, 0);
    EXPECT_GT(stepper.solution().report().solve_seconds, 3600 * 0.5 * static_cast<double>(counts.kernels));
}

TEST(Gpu, RunningOutOfMemoryThrowsAndLeaksNothing) {
    const OtherHardware small({.free_memory = std::size_t{60} << 20U});
    expect_refusal<DeviceError>("out of memory", [] {
        return PoissonSolver(circle({0, 0}, 1), {}, {.grid = 512, .backend = Backend::cuda, .memory_limit = 1U << 30U})
            .grid();
    });
}

TEST(Gpu, AGridPastTheLimitIsRefusedBeforeItIsAllocated) {
    standin::take_counters();
    expect_refusal<LimitError>("memory limit", [] {
        return solve_poisson(sphere({0, 0, 0}, 1), 1.0, {}, {.grid = 3000, .backend = Backend::cuda});
    });
    // The pinned buffer and a reduction's scratch.
    EXPECT_LE(standin::take_counters().allocations, 2);
}

TEST(Gpu, TheFailureOfAnySingleCallThrowsAndLeaksNothing) {
    for (const Method method : {Method::automatic, Method::fourier}) {
        std::int64_t call = 0;
        for (bool reached = true; reached;) {
            standin::fail_call(++call);
            try {
                HeatStepper stepper(
                    interval(0, 1), {.initial = 1.0, .start = HeatStart::history}, 0.01,
                    {.tolerance = 0.5, .method = method, .grid = 16, .regularity = 0, .backend = Backend::cuda});
                stepper.advance();
                stepper.wait();
                reached = !standin::failure_is_pending();
                ASSERT_FALSE(reached) << "call " << call << " failed unnoticed";
                standin::fail_call(0);
            } catch (const DeviceError&) {
                ASSERT_FALSE(standin::failure_is_pending());
            }
            release_cuda_memory();
            ASSERT_EQ(standin::live_resources(), 0) << "after call " << call;
        }
        EXPECT_GT(call, 200);
    }
}

TEST(Gpu, LaunchesPastTheGridLimitsCoverEveryElement) {
    // More columns than 65535 blocks hold, so threads must loop.
    const auto executor = detail::cuda_backend().make_executor(0, nullptr);
    const detail::Array<double> values(*executor, 65535 * 256 + 77);
    const detail::Array<double> largest(*executor, 1);
    executor->launch(detail::Fill{.result = values.data(), .value = -3}, 1, values.size());
    executor->largest_magnitude(values.data(), values.size(), largest.data());
    EXPECT_EQ(largest.download()[0], 3);
}

}  // namespace
}  // namespace sfe::test
