#include "cli/trials.hpp"

#include "sfe/sfe.hpp"
#include "support/basics.hpp"

namespace sfe::cli {
namespace {

using namespace detail;

// A GPU and the host round differently, and the ill-conditioned fits magnify that. Between BLAS kernels a steady solve
// moves by 2e-14, and a run of steps by 6e-8. A search may also stop elsewhere within its tolerance of 1e-6.
constexpr double solve_agreement = 1e-8;
constexpr double run_agreement = 1e-5;

// The start's steps, and then two rounds of the four levels, the second of which is recorded.
constexpr Index warming_steps = 12;
constexpr Index timed_steps = 16;

double wave_at(Point p) { return std::exp(std::sin(p.x)) * std::cos(p.y); }

double largest_after_steps(HeatStepper stepper, Index steps, Lap& lap) {
    stepper.advance(warming_steps);
    stepper.wait();
    lap = {};
    stepper.advance(steps);
    std::vector<double> values(stepper.grid().size());
    stepper.copy_values(values);
    return largest_magnitude(values);
}

// It has too many sources for one triangle, so each level of their hierarchy is solved as a batch.
double step_on_a_gear(Options options, Lap& lap) {
    std::vector<Point> vertices;
    for (int i = 0; i < 72; ++i) vertices.push_back(rotated({i % 2 == 0 ? 1 : 1.1}, 2 * pi * i / 72));
    options.grid = 96;
    return largest_after_steps({polygon(vertices), {.forcing = wave_at}, 1e-3, options}, 4, lap);
}

// Two right-hand sides in arrays that the solver does not own. The grid's size is odd, so the second is not aligned.
double apply_to_own_arrays(Options options, Lap& /*lap*/) {
    options.grid = 75;
    PoissonSolver solver(circle({0, 0}, 1), {}, options);
    const Grid grid = solver.grid();
    std::vector<double> values(2 * grid.size());
    for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = i < grid.size() ? 1 : 3 * wave_at(grid.point(i - grid.size()));
    const std::unique_ptr<Executor> memory = options.backend == Backend::cuda
                                                 ? cuda_backend().make_executor(options.device, nullptr)
                                                 : make_host_executor(1);
    const Array<double> arrays(*memory, values);
    memory->wait();
    const std::span<double> both(arrays.data(), values.size());
    solver.apply(both, {}, both, Memory::device);
    solver.wait();
    values = arrays.download();
    return largest_magnitude(std::span(values).first(grid.size())) +
           largest_magnitude(std::span(values).last(grid.size()));
}

}  // namespace

std::vector<Trial> trials() {
    const Domain plate = Domain(ellipse({0, 0}, {2, 1})).without(circle({0.5, 0}, 0.3));
    const Point probe{-1, 0.2};
    return {{"Poisson", solve_agreement,
             [=](Options options, Lap&) {
                 options.tolerance = 1e-10;
                 return solve_poisson(plate, wave_at, {}, options)(probe);
             }},
            {"Poisson, fourier", solve_agreement,
             [=](Options options, Lap&) {
                 options.method = Method::fourier;
                 options.grid = 128;
                 return solve_poisson(circle({0, 0}, 1.5), 0.0,
                                      {dirichlet([](Point p) { return std::exp(p.x) * std::cos(p.y); })},
                                      options)(probe);
             }},
            {"heat by steps", run_agreement,
             [=](Options options, Lap&) {
                 options.grid = 128;
                 return solve_heat(plate, {.forcing = wave_at}, {.end = 0.2, .step = 0.01}, options)(probe);
             }},
            {"heat by shifts", run_agreement,
             [=](const Options& options, Lap&) {
                 return solve_heat(plate, {.forcing = wave_at}, {.end = 0.2}, options)(probe);
             }},
            {"eigenvalues", run_agreement,
             [=](const Options& options, Lap&) { return solve_eigen(plate, {.count = 2}, options).values[1]; }},
            {"Helmholtz in a box", run_agreement,
             [](Options options, Lap&) {
                 options.tolerance = 1e-2;
                 return solve_poisson(box({0, 0, 0}, {1, 1, 1}), 1.0, {}, options, {1, -4})({0.5, 0.4, 0.3});
             }},
            {"two materials, one of them graded", run_agreement,
             [](Options options, Lap&) {
                 options.tolerance = 1e-6;
                 const Medium medium{.conductivity = formula("2 + x/2"),
                                     .regions = {{.shape = circle({0.2, 0}, 0.4), .conductivity = 10.0}}};
                 return solve_steady(circle({0, 0}, 1), {.forcing = 1.0, .medium = medium}, options)({-0.5, 0.2});
             }},
            {"a hierarchy's batches", run_agreement, step_on_a_gear, 4},
            {"device arrays", run_agreement, apply_to_own_arrays},
            {"16 steps on a grid of 512 x 512", run_agreement,
             [](Options options, Lap& lap) {
                 options.grid = 512;
                 return largest_after_steps({circle({0, 0}, 1), {.forcing = wave_at}, 1e-3, options}, timed_steps, lap);
             },
             timed_steps}};
}

}  // namespace sfe::cli
