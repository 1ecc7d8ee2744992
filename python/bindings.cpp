// The private module sfe._core. It mirrors the C++ API; the Python files give it its public face.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/complex.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <cstring>
#include <sfe/sfe.hpp>

#include "api/solution_details.hpp"
#include "api/solve.hpp"
#include "binding_support.hpp"
#include "cli/commands.hpp"
#include "formula/parse.hpp"
#include "io/problem/time_table_file.hpp"
#include "io/shapes/outlines.hpp"

namespace {

using namespace sfe;
using namespace sfe::python;

using Input = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;

Point point_of(Triple values) { return {values[0], values[1], values[2]}; }
std::span<const double> span_of(const Input& array) { return {array.data(), array.size()}; }

std::vector<Point> points_of(const Input& array) {
    std::vector<Point> points;
    for (std::size_t i = 0; i + 2 < array.size(); i += 3)
        points.push_back({array.data()[i], array.data()[i + 1], array.data()[i + 2]});
    return points;
}

/// A flat array that owns the values, which are made of `Number`s.
template <class Number = double, class Value>
nb::ndarray<nb::numpy, Number> array_of(std::vector<Value> values) {
    auto owned = std::make_unique<std::vector<Value>>(std::move(values));
    auto* raw = owned.get();
    const nb::capsule owner(owned.release(),
                            [](void* memory) noexcept { delete static_cast<std::vector<Value>*>(memory); });
    return {raw->data(), {raw->size() * sizeof(Value) / sizeof(Number)}, owner};
}

template <class Work>
auto unlocked(const Work& work) {
    const WithoutGil release;
    return work();
}

/// Ctrl-C or an exit, on its way out of a callable. The solver forgives a forcing's `std::exception` outside the
/// domain.
struct Interruption {
    std::exception_ptr error;
};

void restore_interruption(const std::exception_ptr& thrown, void* /*payload*/) {
    try {
        std::rethrow_exception(thrown);
    } catch (const Interruption& interruption) {
        try {
            std::rethrow_exception(interruption.error);
        } catch (nb::python_error& error) {
            error.restore();
        }
    }
}

// The function maps a flat array to one of `result`'s size. It can be called, copied and dropped without the GIL.
class Callback {
public:
    explicit Callback(nb::callable function) : function_(shared_callable(std::move(function))) {}

    template <class Value, class... Leading>
    void operator()(std::span<const Value> input, std::span<double> result, const Leading&... leading) const {
        const WithGil lock;
        try {
            const auto found =
                nb::cast<Input>((*function_)(leading..., array_of(std::vector(input.begin(), input.end()))));
            if (found.size() != result.size()) throw InputError("a callback returned an array of the wrong size");
            std::copy_n(found.data(), result.size(), result.begin());
        } catch (const nb::python_error& error) {
            if (!error.matches(PyExc_Exception)) throw Interruption{std::current_exception()};
            throw;
        }
    }

private:
    std::shared_ptr<nb::callable> function_;
};

Options make_options(std::optional<double> tolerance, bool fourier, std::int64_t grid,
                     std::optional<std::pair<Triple, Triple>> bounds, int regularity, bool beside_corners,
                     std::vector<Field> derivatives, int backend, int device, std::uintptr_t stream, int threads,
                     std::size_t memory_limit, const std::function<void(std::string, double)>& progress,
                     const std::vector<Triple>& inspect_points, std::vector<double> inspect_times,
                     std::optional<double> time_limit, const Input& probes, double work_limit) {
    Options options{tolerance,
                    fourier ? Method::fourier : Method::automatic,
                    grid,
                    {},
                    regularity,
                    beside_corners ? CornerNodes::beside_corners : CornerNodes::on_corners,
                    std::move(derivatives),
                    static_cast<Backend>(backend),
                    device,
                    std::bit_cast<void*>(stream),
                    threads,
                    memory_limit};
    for (const Triple& point : inspect_points) options.inspect_points.push_back(point_of(point));
    options.inspect_times = std::move(inspect_times);
    options.time_limit = time_limit;
    options.work_limit = work_limit;
    options.probes = points_of(probes);
    if (bounds) options.box = Bounds{point_of(bounds->first), point_of(bounds->second)};
    options.progress = [progress](const std::string& stage, double fraction) {
        const WithGil lock;
        if (PyErr_CheckSignals() != 0) throw nb::python_error();
        if (progress) progress(stage, fraction);
    };
    return options;
}

Condition make_condition(std::complex<double> u, std::complex<double> dudn, Field value, std::string shape,
                         std::vector<int> edges, std::optional<Field> where, Condition::Kind kind, Field coefficient,
                         std::string name) {
    Condition result =
        robin(u, dudn, std::move(value)).on(std::move(shape)).edges(std::move(edges)).named(std::move(name));
    std::tie(result.predicate, result.kind, result.coefficient) =
        std::tuple(std::move(where), kind, std::move(coefficient));
    return result;
}

using Fields = std::vector<std::optional<Field>>;

Medium make_medium(const Fields& coefficients, std::vector<Field> velocity,
                   const std::vector<std::tuple<Shape, std::string, Fields>>& regions,
                   const std::vector<std::pair<Triple, std::complex<double>>>& point_sources,
                   const std::vector<std::tuple<std::string, std::string, double>>& contacts) {
    Medium medium{coefficients.at(0), coefficients.at(1), coefficients.at(2), std::move(velocity)};
    for (const auto& [shape, name, own] : regions)
        medium.regions.push_back({shape, name, own.at(0), own.at(1), own.at(2), own.at(3), own.at(4)});
    for (const auto& [at, strength] : point_sources)
        medium.point_sources.push_back({point_of(at), strength.real(), strength.imag()});
    for (const auto& [first, second, resistance] : contacts) medium.contacts.push_back({first, second, resistance});
    return medium;
}

using PictureTuple = std::tuple<int, int, std::optional<std::array<Triple, 2>>, std::vector<std::pair<int, double>>,
                                std::optional<std::array<double, 2>>, std::string, bool>;

template <class Result>
void save_with_picture(const Result& result, const std::filesystem::path& path, const std::string& name,
                       const PictureTuple& given) {
    const auto& [contours, flux_lines, window, slices, range, label, of_flux] = given;
    PictureOptions picture{contours, flux_lines, {}, {}, range, label, of_flux ? Quantity::flux : Quantity::value};
    if (window) picture.window = Bounds{point_of((*window)[0]), point_of((*window)[1])};
    for (const auto& [axis, at] : slices) picture.slices.push_back({axis, at});
    save(result, path, name, picture);
}

Grid grid_of(const std::tuple<int, std::array<std::int64_t, 3>, Triple, Triple>& grid) {
    return {std::get<0>(grid), std::get<1>(grid), {point_of(std::get<2>(grid)), point_of(std::get<3>(grid))}};
}

auto report_tuple(const Report& report) {
    return std::tuple(report.error_estimate, report.converged, report.limited_by,
                      report.method == Method::fourier ? "fourier" : "auto",
                      report.backend == Backend::cuda ? "cuda" : "host", report.setup_seconds, report.solve_seconds,
                      report.unseen_width, report.backend_reason, report.route, report.relaxed);
}

auto statistics_tuple(const Statistics& own) {
    const auto extreme = [](const Extreme& each) { return std::tuple(each.value, triple_of(each.point), each.error); };
    return std::tuple(own.measure, own.mean, own.mean_error, extreme(own.minimum), extreme(own.maximum));
}

void bind_problems(nb::module_& module) {
    static_assert(sizeof(Sample) == 8 * sizeof(double), "Python reads samples as rows of eight numbers");
    const nb::class_<Field> field(module, "Field");
    module.def("constant", [](std::complex<double> value) { return Field(value); });
    module.def("complex_field", &Field::complex);
    module.def("formula", [](const std::string& text, const detail::Parameters& parameters,
                             const std::vector<std::string>& unknowns) {
        for (const auto& [name, value] : parameters) detail::check_parameter_name(name);
        detail::check_unknown_names(unknowns, parameters);
        return detail::compile_formula(text, parameters, detail::Scope::any, unknowns);
    });
    module.def("time_table", &time_table);
    module.def("read_time_table", [](const std::filesystem::path& path, const std::string& column) {
        auto [table, times, values] = detail::read_time_table_file(path, column);
        return std::tuple(table, times, values);
    });
    module.def("batched", [](nb::callable function, bool steady, bool uses_u) {
        return (uses_u ? Field::batched_in_u : Field::batched)(Callback(std::move(function)), steady);
    });

    module.def("batched_in_unknowns", [](nb::callable function, bool steady) {
        const auto batch = [call = Callback(std::move(function))](auto samples, auto unknowns, auto values) {
            std::vector<double> both(samples.size_bytes() / sizeof(double));
            std::memcpy(both.data(), samples.data(), samples.size_bytes());
            both.insert(both.end(), unknowns.begin(), unknowns.end());
            call(std::span<const double>(both), values);
        };
        return Field::batched_in_unknowns(batch, steady);
    });

    nb::class_<Shape>(module, "Shape")
        .def("dimension", &Shape::dimension)
        .def("notes", &Shape::notes)
        .def("bodies", &Shape::bodies)
        .def("body", &Shape::body, Unlocked())
        .def("faces", &Shape::faces);
    module.def("interval", &interval);
    module.def("rectangle", [](Triple lower, Triple upper) { return rectangle(point_of(lower), point_of(upper)); });
    module.def("box", [](Triple lower, Triple upper) { return box(point_of(lower), point_of(upper)); });
    module.def("periodic", [](int dimension, Triple lower, Triple upper) {
        return periodic(dimension, point_of(lower), point_of(upper));
    });
    module.def("circle", [](Triple center, double radius) { return circle(point_of(center), radius); });
    module.def("sphere", [](Triple center, double radius) { return sphere(point_of(center), radius); });
    module.def("ellipse", [](Triple center, Triple axes, double angle) {
        return ellipse(point_of(center), point_of(axes), angle);
    });
    module.def("ellipsoid", [](Triple center, Triple axes) { return ellipsoid(point_of(center), point_of(axes)); });
    module.def("torus",
               [](Triple center, double major, double minor) { return torus(point_of(center), major, minor); });
    module.def(
        "cylinder",
        [](Triple from, Triple to, double radius, std::optional<double> radius_to) {
            return cylinder(point_of(from), point_of(to), radius, radius_to);
        },
        nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
    module.def("extrusion", &extrusion, Unlocked());
    module.def("revolution", &revolution, Unlocked());
    module.def(
        "solid_from_bytes", [](const nb::bytes& bytes, const std::string& extension, double scale, Triple translate) {
            return detail::shape_from_bytes({bytes.c_str(), bytes.size()}, extension, {scale, point_of(translate)});
        });
    module.def(
        "polygon", [](const Input& vertices) { return polygon(points_of(vertices)); }, Unlocked());
    module.def("curve", [](const std::vector<std::tuple<std::function<Triple(double)>, double, double>>& given) {
        std::vector<CurvePiece> pieces;
        pieces.reserve(given.size());
        for (const auto& piece : given) {
            pieces.push_back({[&piece](double t) { return point_of(std::get<0>(piece)(t)); }, std::get<1>(piece),
                              std::get<2>(piece)});
        }
        return curve(pieces);
    });
    module.def("value_at_time", [](const Field& function, double t) {
        const Sample sample{{}, t, {}};
        double value = 0;
        function.evaluate({&sample, 1}, {&value, 1});
        return value;
    });
    module.def(
        "level_set",
        [](int dimension, const Field& function, Triple lower, Triple upper) {
            return level_set(dimension, function, point_of(lower), point_of(upper));
        },
        Unlocked());
    module.def(
        "read_shape",
        [](const std::filesystem::path& path, double scale, Triple translate, std::optional<int> part,
           std::optional<bool> smooth, const std::string& layer) {
            return read_shape(path, {scale, point_of(translate), part, smooth, layer});
        },
        nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg(), Unlocked());
    nb::class_<Domain>(module, "Domain")
        .def(nb::init<Shape>())
        .def("without", &Domain::without)
        .def("joined", &Domain::joined)
        .def("dimension", &Domain::dimension);

    nb::enum_<Condition::Kind>(module, "Kind")
        .value("linear", Condition::Kind::linear)
        .value("inflow", Condition::Kind::inflow)
        .value("transfer", Condition::Kind::transfer)
        .value("floating", Condition::Kind::floating);
    const nb::class_<Condition> condition(module, "Condition");
    module.def("condition", &make_condition, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
               nb::arg(), nb::arg(), nb::arg());
    const nb::class_<Medium> medium(module, "Medium");
    module.def("medium", &make_medium);
    const nb::class_<Options> options(module, "Options");
    module.def("options", &make_options, nb::arg().none(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(),
               nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(),
               nb::arg().none(), nb::arg(), nb::arg());
}

void bind_solution(nb::module_& module) {
    nb::class_<Solution>(module, "Solution")
        .def("is_complex", &Solution::is_complex)
        .def("real", &Solution::real)
        .def("imag", &Solution::imag)
        .def("unknowns", &Solution::unknowns)
        .def("field", &Solution::field)
        .def("values_at",
             [](const Solution& u, const Input& points) {
                 return array_of(unlocked([&] { return u.values_at(points_of(points)); }));
             })
        .def("gradients_at",
             [](const Solution& u, const Input& points) {
                 return array_of(unlocked([&] { return u.gradients_at(points_of(points)); }));
             })
        .def(
            "contains",
            [](const Solution& u, const Input& points) {
                std::vector<bool> inside;
                for (const Point point : points_of(points)) inside.push_back(u.contains(point));
                return inside;
            },
            Unlocked())
        .def("grid", [](const Solution& u) { return grid_tuple(u.grid()); })
        .def("values_on",
             [](const Solution& u, const decltype(grid_tuple({}))& grid) {
                 return array_of(unlocked([&] { return u.values_on(grid_of(grid)); }));
             })
        .def("bounds",
             [](const Solution& u) { return std::pair(triple_of(u.bounds().lower), triple_of(u.bounds().upper)); })
        .def("measure", &Solution::measure, Unlocked())
        .def("integral", &Solution::integral, Unlocked())
        .def("flux", &Solution::flux, Unlocked())
        .def("inflow", &Solution::inflow, Unlocked())
        .def("regions_on",
             [](const Solution& u, const decltype(grid_tuple({}))& grid) {
                 return array_of<std::int32_t>(unlocked([&] { return detail::region_numbers(u, grid_of(grid)); }));
             })
        .def(
            "total_errors",
            [](const Solution& u) {
                const TotalErrors errors = u.total_errors();
                return std::tuple(errors.measure, errors.integral, errors.flux, errors.inflow);
            },
            Unlocked())
        .def("errors_at",
             [](const Solution& u, const Input& points) {
                 std::vector<double> errors;
                 for (const Point point : points_of(points)) errors.push_back(u.error_at(point));
                 return array_of(std::move(errors));
             })
        .def(
            "statistics", [](const Solution& u) { return statistics_tuple(u.statistics()); }, Unlocked())
        .def(
            "parts",
            [](const Solution& u) {
                std::map<std::string, decltype(statistics_tuple({}))> parts;
                for (const auto& [name, part] : u.parts()) parts[name] = statistics_tuple(part);
                return parts;
            },
            Unlocked())
        .def("time", &Solution::time)
        .def("report", [](const Solution& u) { return report_tuple(u.report()); })
        .def("save", &save_with_picture<Solution>, Unlocked());
    nb::class_<Eigenpairs>(module, "Eigenpairs")
        .def("values", [](const Eigenpairs& pairs) { return array_of(pairs.values); })
        .def("functions", [](const Eigenpairs& pairs) { return pairs.functions; })
        .def("report", [](const Eigenpairs& pairs) { return report_tuple(pairs.report); })
        .def("save", &save_with_picture<Eigenpairs>, Unlocked());
}

void bind_solvers(nb::module_& module) {
    module.def(
        "solve_poisson",
        [](const Domain& domain, const Field& forcing, const Conditions& conditions, const Options& options, double a,
           double c, const Medium& medium) {
            return detail::steady_in_medium(domain, {forcing, conditions, medium}, {a, c}, options, nullptr);
        },
        Unlocked());
    nb::class_<PoissonSolver>(module, "PoissonSolver")
        .def("grid", [](const PoissonSolver& solver) { return grid_tuple(solver.grid()); })
        .def("mask", [](const PoissonSolver& solver) { return array_of<bool>(solver.mask()); })
        .def("boundary_nodes", [](const PoissonSolver& solver) { return array_of(solver.boundary_nodes()); })
        .def(
            "solve",
            [](PoissonSolver& solver, const Field& forcing, const std::vector<Field>& values) {
                return solver.solve(forcing, values);
            },
            Unlocked())
        .def(
            "solve_array",
            [](PoissonSolver& solver, const Input& forcing, const std::vector<Field>& values) {
                return solver.solve(span_of(forcing), values);
            },
            Unlocked())
        .def(
            "apply",
            [](PoissonSolver& solver, const Input& forcing, const Input& values,
               const nb::ndarray<double, nb::c_contig>& result) {
                solver.apply(span_of(forcing), span_of(values), {result.data(), result.size()});
            },
            Unlocked());
    module.def(
        "poisson_solver",
        [](const Domain& domain, const Conditions& conditions, const Options& options, double a, double c,
           const Medium& medium) {
            return PoissonSolver(domain, conditions, options, {a, c}, medium);
        },
        Unlocked());

    const nb::class_<HeatProblem> heat(module, "HeatProblem");
    module.def(
        "heat_problem",
        [](Field initial, Field forcing, Conditions conditions, double a, double c,
           std::optional<nb::callable> nonlinear, int start, int substeps, const Medium& medium) {
            HeatProblem problem{std::move(initial),
                                std::move(forcing),
                                std::move(conditions),
                                {a, c},
                                {},
                                static_cast<HeatStart>(start),
                                substeps,
                                medium};
            if (nonlinear) {
                problem.nonlinear.function = [call = Callback(std::move(*nonlinear))](
                                                 double time, const Grid& grid, std::span<const double> u,
                                                 std::span<double> term) { call(u, term, time, grid_tuple(grid)); };
            }
            return problem;
        },
        nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg());
    module.def("heat_system", [](const std::vector<std::pair<std::string, HeatProblem>>& unknowns) {
        HeatProblem system = unknowns.at(0).second;
        for (const auto& [name, own] : unknowns)
            system.unknowns.push_back({name, own.initial, own.forcing, own.conditions, own.coefficients, own.medium});
        return system;
    });
    module.def("initial_solution", &detail::initial_in_medium, Unlocked());
    module.def(
        "solve_heat",
        [](const Domain& domain, const HeatProblem& problem, double end, double step, std::int64_t every,
           const std::function<void(Solution)>& snapshot, std::vector<double> times, const Options& options) {
            return solve_heat(domain, problem, {end, step, every, snapshot, std::move(times)}, options);
        },
        nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), Unlocked());
    module.def(
        "save_history",
        [](const std::vector<Solution>& solutions, const Input& probes, const std::filesystem::path& path,
           const std::string& name) { save_history(solutions, points_of(probes), path, name); },
        Unlocked());
    nb::class_<HeatStepper>(module, "HeatStepper")
        .def("advance", &HeatStepper::advance, Unlocked())
        .def("wait", &HeatStepper::wait, Unlocked())
        .def("time", &HeatStepper::time)
        .def("grid", [](const HeatStepper& stepper) { return grid_tuple(stepper.grid()); })
        .def("mask", [](const HeatStepper& stepper) { return array_of<bool>(stepper.mask()); })
        .def("values",
             [](HeatStepper& stepper, std::size_t unknowns) {
                 std::vector<double> values(unknowns * stepper.grid().size());
                 unlocked([&] { stepper.copy_values(values); });
                 return array_of(std::move(values));
             })
        .def("solution", &HeatStepper::solution, Unlocked());
    module.def(
        "heat_stepper",
        [](const Domain& domain, const HeatProblem& problem, double step, const Options& options) {
            return HeatStepper(domain, problem, step, options);
        },
        Unlocked());

    module.def(
        "solve_eigen",
        [](const Domain& domain, int count, std::optional<double> near, Conditions conditions, double a, double c,
           bool power, const Medium& medium, const Options& options) {
            return solve_eigen(domain,
                               {count,
                                near,
                                std::move(conditions),
                                {a, c},
                                power ? EigenAlgorithm::power : EigenAlgorithm::block,
                                medium},
                               options);
        },
        nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
        Unlocked());

    module.def("fourier_extension", [](const Domain& domain, const Field& function, const Options& options) {
        auto [grid, values] = unlocked([&] { return fourier_extension(domain, function, options); });
        return std::pair(grid_tuple(grid), array_of(std::move(values)));
    });
    nb::class_<Interpolator>(module, "Interpolator")
        .def("read", [](Interpolator& interpolate, const Input& values, int order) {
            return array_of(unlocked([&] { return interpolate(span_of(values), order); }));
        });
    module.def(
        "interpolator",
        [](const decltype(grid_tuple({}))& grid, const Input& points, const Input& directions, const Options& options) {
            return Interpolator(grid_of(grid), points_of(points), points_of(directions), options);
        },
        Unlocked());
}

}  // namespace

NB_MODULE(_core, module) {  // NOLINT: nanobind's macro
    // A solution that holds a callable which refers back to it lives until the interpreter ends.
    nb::set_leak_warnings(false);
    // Later registrations are tried first, so bases come before what derives from them.
    const nb::exception<Error> error(module, "Error");
    const nb::exception<InputError> input(module, "InputError", nb::make_tuple(error, nb::handle(PyExc_ValueError)));
    const nb::exception<LimitError> limit(module, "LimitError", input);
    const nb::exception<InstabilityError> instability(module, "InstabilityError", input);
    const nb::exception<NumericalError> numerical(module, "NumericalError",
                                                  nb::make_tuple(error, nb::handle(PyExc_ArithmeticError)));
    const nb::exception<DeviceError> device(module, "DeviceError",
                                            nb::make_tuple(error, nb::handle(PyExc_RuntimeError)));
    const nb::exception<FileError> file(module, "FileError", nb::make_tuple(error, nb::handle(PyExc_OSError)));
    nb::register_exception_translator(restore_interruption);
    module.def("version", &version);
    module.def("main", &cli::main, Unlocked());
    bind_problems(module);
    bind_solution(module);
    bind_solvers(module);
    bind_device_arrays(module);
    bind_pickling(module);
}
