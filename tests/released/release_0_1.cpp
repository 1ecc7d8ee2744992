// A program written against release 0.1, which uses every name in its headers. It must keep compiling and passing.
// Never edit it: a later release gets a file of its own.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <numbers>
#include <sfe/condition.hpp>
#include <sfe/domain.hpp>
#include <sfe/eigen.hpp>
#include <sfe/error.hpp>
#include <sfe/field.hpp>
#include <sfe/files.hpp>
#include <sfe/heat.hpp>
#include <sfe/options.hpp>
#include <sfe/point.hpp>
#include <sfe/poisson.hpp>
#include <sfe/sfe.hpp>
#include <sfe/solution.hpp>
#include <sfe/spectral.hpp>
#include <sfe/system.hpp>

#define CHECK(...) check(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__, __LINE__)

namespace {

using namespace sfe;
using std::numbers::pi;

void check(bool holds, const char* what, int line) {
    if (!holds) throw std::logic_error("line " + std::to_string(line) + ": " + what);
}

bool close(double found, double wanted, double within = 1e-6) { return std::abs(found - wanted) <= within; }

template <class Wanted, class Action>
bool throws(const Action& action) {
    try {
        static_cast<void>(action());
    } catch (const Wanted& error) {
        return !std::string(error.what()).empty();
    }
    return false;
}

double value_of(const Field& field, const Sample& sample) {
    double value = 0;
    field.evaluate({&sample, 1}, {&value, 1});
    return value;
}

void points_and_grids() {
    Point point{.x = 1, .y = 2, .z = 3};
    point[1] = 5;
    const auto [x, y, z] = point;
    CHECK(x == 1 && y == 5 && z == 3 && std::as_const(point)[2] == 3);
    const Bounds bounds{.lower = {0, 0}, .upper = {2, 1}};
    const auto [lower, upper] = bounds;
    CHECK(lower.x == 0 && upper.x == 2);
    const Grid grid{.dimension = 2, .shape = {4, 2, 1}, .box = bounds};
    CHECK(grid.size() == 8 && grid.spacing(0) == 0.5 && grid.point(3).x == 0.5 && grid.point(3).y == 0.5);
}

void fields_and_conditions() {
    const Sample sample{{1, 2, 3}, 4, {0, 1, 0}};
    CHECK(sample.z == 3 && sample.t == 4 && sample.normal.y == 1);
    CHECK(Field().constant() == 0.0 && Field(2.5).constant() == 2.5 && Field(2.5).steady());
    const Field of_point = [](Point p) { return p.y; };
    const Field of_sample = [](const Sample& at) { return at.t; };
    CHECK(of_point.steady() && !of_point.constant() && value_of(of_point, sample) == 2);
    CHECK(!of_sample.steady() && value_of(of_sample, sample) == 4);
    const Field::Batch batch = [](std::span<const Sample> at, std::span<double> values) { values[0] = at[0].z; };
    CHECK(value_of(Field::batched(batch), sample) == 3 && Field::batched(batch, true).steady());
    CHECK(value_of(formula("k*(x + y + z + t + nx + ny + nz)", {{"k", 2}}), sample) == 22);
    CHECK(formula("1 + 1").constant() == 2.0);

    const Condition named{
        .u_factor = 2, .dudn_factor = 3, .value = 4.0, .shape = "pin", .edge_numbers = {1}, .predicate = of_point};
    const Condition listed{2, 3, 4.0, "pin", {1}, of_point};
    const Conditions conditions{named, listed, robin(2, 3, 4.0).on("pin").edges({1}).where(of_point)};
    for (const Condition& each : conditions) {
        CHECK(each.u_factor == 2 && each.dudn_factor == 3 && each.value.constant() == 4.0);
        CHECK(each.shape == "pin" && each.edge_numbers == std::vector{1} && each.predicate.has_value());
    }
    CHECK(dirichlet(1.0).u_factor == 1 && dirichlet(1.0).dudn_factor == 0);
    CHECK(neumann(1.0).u_factor == 0 && neumann(1.0).dudn_factor == 1);
}

void shapes() {
    const CurvePiece piece{.position =
                               [](double t) {
                                   return Point{std::cos(t), std::sin(t)};
                               },
                           .from = 0,
                           .to = 2 * pi};
    const std::vector<std::pair<int, Shape>> all{{1, interval(-1, 1)},
                                                 {2, rectangle({-1, -1}, {1, 1})},
                                                 {2, circle({0, 0}, 1)},
                                                 {2, ellipse({0, 0}, {1, 0.5})},
                                                 {2, ellipse({0, 0}, {0.5, 1}, pi / 2)},
                                                 {2, polygon({{-1, -1}, {1, 0}, {-1, 1}})},
                                                 {2, curve({piece})},
                                                 {2, level_set(2, formula("x^2 + y^2 - 1"), {-2, -2}, {2, 2})},
                                                 {2, periodic(2, {-1, -1}, {1, 1})},
                                                 {3, box({-1, -1, -1}, {1, 1, 1})},
                                                 {3, sphere({0, 0, 0}, 1)},
                                                 {3, ellipsoid({0, 0, 0}, {1, 2, 3})},
                                                 {3, torus({0, 0, 0}, 0.7, 0.3)}};
    for (const auto& [dimension, shape] : all) {
        CHECK(shape.dimension() == dimension && close(shape.bounds().upper.x, 1));
        CHECK(Domain(shape).dimension() == dimension && Domain(shape).contains({0.7}));
    }
    const Domain plate = Domain(circle({0, 0}, 1)).without(circle({0.5, 0}, 0.1)).without(circle({0, 0}, 0.1), "pin");
    const std::vector<Domain::Part>& parts = plate.parts();
    CHECK(parts[0].name == "outer" && parts[1].name == "hole1" && parts[2].name == "pin");
    CHECK(parts[2].shape.dimension() == 2 && !plate.contains({0, 0}));
}

void files() {
    std::ofstream("release_0_1.wkt") << "POLYGON ((0 0, 1 0, 1 1, 0 1, 0 0))";
    CHECK(close(read_shape("release_0_1.wkt").bounds().upper.x, 1));
    for (const ShapeFileOptions& options :
         {ShapeFileOptions{.scale = 2, .translate = {1, 0}, .part = 0, .smooth = false},
          ShapeFileOptions{2, {1, 0}, 0, false}})
        CHECK(close(read_shape(std::filesystem::path("release_0_1.wkt"), options).bounds().upper.x, 3));
    const Solution u = solve_poisson(interval(0, 1), 1.0);
    const Eigenpairs pairs = solve_eigen(interval(0, 1), {});
    for (const std::string extension : {".vti", ".npy", ".csv", ".png"}) {
        const std::filesystem::path path = "release_0_1" + extension;
        save(u, path);
        save(u, path, "height");
        CHECK(std::filesystem::remove(path));
        save(pairs, path);
        save(pairs, path, "mode");
        CHECK(std::filesystem::remove(path));
    }
    CHECK(throws<FileError>([&] { save(u, "no such folder/u.csv"); }));
}

void poisson() {
    const Coefficients coefficients{.diffusivity = 2, .reaction = 0};
    const auto [diffusivity, reaction] = coefficients;
    CHECK(diffusivity == 2 && reaction == 0);
    const Solution u = solve_poisson(circle({0, 0}, 1), 8.0, {dirichlet(0.0)}, {}, coefficients);
    const std::vector<Point> points{{0, 0}, {0.5, 0}};
    CHECK(close(u({0, 0}), 1) && close(u.gradient({0.5, 0}).x, -1) && u.contains({0.5, 0}));
    CHECK(close(u.values_at(points)[1], 0.75) && close(u.gradients_at(points)[1].x, -1));
    CHECK(u.values().size() == u.grid().size() && std::isnan(u.values()[0]));
    CHECK(close(u.values_on({2, {2, 2, 1}, {{0, 0}, {1, 1}}})[3], 0.5));
    CHECK(close(u.bounds().lower.y, -1) && close(u.measure(), pi) && close(u.integral(), pi / 2) && u.time() == 0);
    const std::map<std::string, double> flux = u.flux();
    CHECK(close(flux.at("outer"), -4 * pi));
    const Report& report = u.report();
    CHECK(u.converged() && report.converged && report.limited_by.empty());
    CHECK(u.error_estimate() == report.error_estimate && report.error_estimate <= 1e-8);
    CHECK(report.method == Method::automatic && report.backend != Backend::automatic);
    CHECK(report.setup_seconds > 0 && report.solve_seconds > 0);
    CHECK(Report{0.5, false, "why", Method::fourier, Backend::cuda, 1, 2}.solve_seconds == 2);
}

void options() {
    int calls = 0;
    const auto progress = [&](const std::string& /*stage*/, double /*fraction*/) { ++calls; };
    const Bounds room{{-2}, {2}};
    const Options named{.tolerance = 1e-3,
                        .method = Method::fourier,
                        .grid = 128,
                        .box = room,
                        .regularity = 0,
                        .corner_nodes = CornerNodes::beside_corners,
                        .forcing_derivatives = {2.0},
                        .backend = Backend::host,
                        .device = 0,
                        .stream = nullptr,
                        .threads = 1,
                        .memory_limit = 1'000'000'000,
                        .progress = progress};
    const Options listed{1e-3,    Method::fourier, 128, room,    0, CornerNodes::on_corners,
                         {2.0},   Backend::host,   0,   nullptr, 1, 1'000'000'000,
                         progress};
    for (const Options& each : {named, listed}) {
        calls = 0;
        const Solution u = solve_poisson(interval(-1, 1), 2.0, {}, each);
        CHECK(close(u({0}), 1, 1e-3) && u.grid().shape[0] == 128 && close(u.grid().box.lower.x, -2) && calls > 0);
        CHECK(u.report().method == Method::fourier && u.report().backend == Backend::host);
    }
}

void repeated_solves() {
    PoissonSolver first(interval(-1, 1));
    PoissonSolver solver = std::move(first);
    solver = PoissonSolver(interval(-1, 1), {dirichlet(0.0)}, {.grid = 128, .backend = Backend::host}, {2, 0});
    const Grid grid = solver.grid();
    const std::vector<std::uint8_t>& mask = solver.mask();
    const std::vector<Sample>& nodes = solver.boundary_nodes();
    CHECK(mask[64] == 1 && mask[0] == 0 && close(std::abs(nodes[0].x), 1));
    const std::vector<double> forcing(grid.size(), 4);
    const std::span<const double> array = forcing;
    CHECK(close(solver.solve(4.0)({0}), 1) && close(solver.solve(4.0, {1.0})({0}), 2));
    CHECK(close(solver.solve(array)({0}), 1) && close(solver.solve(array, {1.0})({0}), 2));
    std::vector<double> result(grid.size());
    const double exact = 1 - std::pow(grid.point(64).x, 2);
    solver.apply(forcing, {}, result);
    CHECK(close(result[64], exact));
    solver.apply(forcing, std::vector(nodes.size(), 1.0), result, Memory::device);
    solver.wait();
    CHECK(close(result[64], exact + 1));
}

void heat() {
    // u = exp(-t) sin x: diffusion, reaction and the nonlinear term take 2, 1 and -2 times u.
    const Field exact = formula("exp(-t)*sin(x)");
    const NonlinearTerm term{
        .function =
            [](double /*time*/, const Grid& /*grid*/, std::span<const double> u, std::span<double> result) {
                for (std::size_t i = 0; i < u.size(); ++i) result[i] = 2 * u[i];
            },
        .memory = Memory::host};
    HeatProblem problem{.initial = exact,
                        .forcing = 0.0,
                        .conditions = {dirichlet(0.0)},
                        .coefficients = {2, 1},
                        .nonlinear = term,
                        .start = HeatStart::fourth_order,
                        .euler_substeps = 1};
    std::vector<double> times;
    const auto snapshot = [&](const Solution& u) { times.push_back(u.time()); };
    const Schedule schedule{.end = 0.5, .step = 0.025, .every = 10, .snapshot = snapshot};
    CHECK(close(solve_heat(interval(0, pi), problem, schedule)({pi / 2}), std::exp(-0.5), 1e-5));
    CHECK(times.size() == 2 && close(times[0], 0.25) && close(times[1], 0.5));
    problem = {exact, 0.0, {}, {2, 1}, {term.function, Memory::host}, HeatStart::euler, 20};
    CHECK(close(solve_heat(interval(0, pi), problem, {0.5, 0.025, 0, {}}, {.grid = 128})({pi / 2}), std::exp(-0.5),
                1e-3));

    problem.start = HeatStart::history;
    HeatStepper first(interval(0, pi), problem, 0.1);
    HeatStepper stepper = std::move(first);
    stepper = HeatStepper(interval(0, pi), problem, 0.01, {.grid = 128, .backend = Backend::host});
    stepper.advance();
    stepper.advance(9);
    stepper.wait();
    std::vector<double> values(stepper.grid().size());
    std::vector<double> on_device(values.size());
    stepper.copy_values(values);
    stepper.copy_values(on_device, Memory::device);
    CHECK(close(stepper.time(), 0.1) && stepper.mask()[64] == 1 && values == on_device);
    CHECK(close(values[64], std::exp(-0.1) * std::sin(stepper.grid().point(64).x), 1e-5));
    CHECK(close(stepper.solution()({pi / 2}), std::exp(-0.1), 1e-5));
}

void eigenvalues() {
    const EigenProblem problem{.count = 2,
                               .near = 13,
                               .conditions = {dirichlet(0.0)},
                               .coefficients = {2, 1},
                               .algorithm = EigenAlgorithm::block};
    const Eigenpairs pairs = solve_eigen(interval(0, pi), problem);
    CHECK(close(pairs.values[0], 9, 1e-4) && close(pairs.values[1], 19, 1e-4) && pairs.report.converged);
    CHECK(close(std::abs(pairs.functions[0]({pi / 4})), std::sqrt(2 / pi), 1e-4));
    CHECK(close(solve_eigen(interval(0, pi), {1, 4.2, {}, {1, 0}, EigenAlgorithm::power}, {.grid = 128}).values[0], 4,
                1e-4));
}

void spectral() {
    const GridValues extended = fourier_extension(interval(-1, 1), formula("exp(x)"), {.grid = 256, .regularity = 2});
    const auto& [grid, values] = extended;
    CHECK(extended.values.size() == extended.grid.size());
    const std::vector<Point> points{{0.3}};
    const std::vector<Point> directions{{-1}};
    Interpolator first(grid, points);
    Interpolator interpolate = std::move(first);
    CHECK(close(interpolate(values)[0], std::exp(0.3), 1e-4));
    interpolate = Interpolator(grid, points, directions, {.backend = Backend::host});
    CHECK(close(interpolate(values, 1)[0], -std::exp(0.3), 1e-3));
}

void errors_and_system() {
    static_assert(std::derived_from<Error, std::runtime_error> && std::derived_from<InputError, Error>);
    static_assert(std::derived_from<LimitError, InputError> && std::derived_from<InstabilityError, InputError>);
    static_assert(std::derived_from<DeviceError, Error> && std::derived_from<FileError, Error>);
    CHECK(throws<InputError>([] { return circle({0, 0}, -1); }));
    CHECK(throws<LimitError>([] {
        return solve_poisson(circle({0, 0}, 1), 1.0, {}, {.grid = 4096, .memory_limit = 1000});
    }));
    CHECK(throws<DeviceError>(
        [] { return solve_poisson(interval(0, 1), 1.0, {}, {.backend = Backend::cuda, .device = 99}); }));
    CHECK(std::string(InstabilityError("why").what()) == "why");

    const std::string number = version();
    CHECK(std::count(number.begin(), number.end(), '.') == 2);
    const CudaStatus status = cuda_status();
    CHECK(!status.devices.empty() || !status.problem.empty());
    const CudaDevice device{.number = 1, .name = "name", .memory = 2, .problem = "none"};
    CHECK(CudaStatus{.devices = {device}, .problem = ""}.devices[0].memory == 2);
}

}  // namespace

int main() {
    int failures = 0;
    for (const auto part : {points_and_grids, fields_and_conditions, shapes, files, poisson, options, repeated_solves,
                            heat, eigenvalues, spectral, errors_and_system}) {
        try {
            part();
        } catch (const std::exception& error) {
            std::printf("%s\n", error.what());
            ++failures;
        }
    }
    return failures;
}
