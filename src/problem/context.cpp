#include "problem/context.hpp"

#include <utility>

#include "geometry/interior.hpp"

namespace sfe::detail {
namespace {

void check_options(const Options& options, Coefficients coefficients, Equation equation) {
    require(std::isfinite(coefficients.diffusivity) && coefficients.diffusivity > 0,
            "the diffusivity must be positive and finite, not ", coefficients.diffusivity);
    require(std::isfinite(coefficients.reaction), "the reaction must be finite");
    const double tolerance = options.tolerance.value_or(0.5);
    require(tolerance > 0 && tolerance < 1, "the tolerance must be between 0 and 1, not ", tolerance);
    require(options.grid == 0 || options.grid >= 8, "the grid needs at least 8 points, not ", options.grid);
    require(options.regularity >= -1, "the regularity must be at least -1, not ", options.regularity);
    // Higher derivatives of grid data are all rounding.
    if (options.regularity > 16) throw LimitError("the regularity is past the limit of 16");
    if (options.forcing_derivatives.empty()) return;
    require(options.method == Method::fourier && equation == Equation::poisson,
            "forcing_derivatives apply only to Poisson problems with the fourier method");
    require(count_of(options.forcing_derivatives) == options.regularity + 1, "forcing_derivatives needs ",
            options.regularity + 1, " entries, for orders 0 to the regularity, not ",
            options.forcing_derivatives.size());
}

// Errors gather near the boundary and at corners, so those get points of their own.
std::vector<Site> choose_probes(const Boundary& boundary) {
    const Region& region = boundary.region();
    std::vector<Site> probes = scattered_points(boundary, 800);
    std::vector<Point> inward;
    const auto edge = boundary.quadrature(region.size() / (region.dimension() == 2 ? 64 : 8));
    const std::size_t stride = edge.size() / 700 + 1;
    for (std::size_t i = 0; i < edge.size(); i += stride) {
        const std::size_t turn = i / stride % 4;
        if (turn == 0 || region.dimension() == 1) probes.push_back(edge[i]);
        if (turn > 0)
            inward.push_back(edge[i].position() - region.size() / 1200 * std::pow(3.0, turn) * edge[i].normal);
    }
    for (const Segment& segment : boundary.segments()) {
        if ((segment.exponent > 0.9 && std::abs(segment.turn) < 0.5) || inward.size() > 1200) continue;
        const Point bisector = rotated(segment.start_tangent, (pi - segment.turn) / 2);
        for (int level = 4; level < 13; ++level)
            inward.push_back(segment.start + std::ldexp(region.size(), -level) * bisector);
    }
    const auto distances = region.signed_distances(inward, 1e-6 * region.size());
    for (std::size_t i = 0; i < inward.size(); ++i) {
        if (distances[i] < 0) probes.push_back({.anchor = inward[i]});
    }
    return probes;
}

}  // namespace

std::unique_ptr<Executor> make_executor(const Options& options) {
    require(options.threads >= 0 && options.threads <= 4096, "threads must be between 0 and 4096, not ",
            options.threads);
    if (options.backend == Backend::host) return make_host_executor(options.threads);
    try {
        return make_cuda_executor(options.device, options.stream);
    } catch (const DeviceError&) {
        if (options.backend == Backend::cuda || options.device != 0 || options.stream != nullptr) throw;
        return make_host_executor(options.threads);
    }
}

Context::Context(const Domain& domain, const Conditions& conditions, Options given, Coefficients given_coefficients,
                 Equation equation, const std::vector<double>& times)
    : options(std::move(given)), coefficients(given_coefficients) {
    check_options(options, coefficients, equation);
    tolerance = options.tolerance.value_or(equation == Equation::poisson && domain.dimension() < 3 ? 1e-8 : 1e-6);
    judged = options.tolerance.has_value() || options.grid == 0;
    boundary = std::make_shared<Boundary>(domain, conditions, times);
    executor = make_executor(options);
    fixed_bytes = executor->bytes_held();
    memory_limit = options.memory_limit > 0 ? static_cast<double>(options.memory_limit)
                                            : 0.8 * static_cast<double>(executor->total_memory());
    probes = choose_probes(*boundary);
}

bool Context::reads_slopes() const {
    return std::any_of(boundary->conditions().begin(), boundary->conditions().end(),
                       [](const Condition& each) { return each.dudn_factor != 0; });
}

double Context::oversampling() const {
    // One-sided regularity rows read the forcing itself, whose jump fills the whole spectrum, and slopes
    // magnify the NUFFT's error by the number of points.
    if ((fourier() && options.regularity >= 0) || (reads_slopes() && tolerance < 1e-9)) return 2;
    // Values come out to 2e-13 even so, but gradients only to 1e-9.
    return reads_slopes() || tolerance < 1e-8 || dimension() == 1 ? 1.5 : 1.25;
}

double Context::slope_error(const Grid& grid) const {
    const auto points = static_cast<double>(std::max({grid.shape[0], grid.shape[1], grid.shape[2]}));
    return reads_slopes() ? points * (oversampling() == 2 ? 1e-15 : 1e-14) : 0;
}

double Context::largest_gain() const {
    double gain = 0;
    for (const Condition& condition : boundary->conditions()) {
        if (condition.dudn_factor != 0) gain = std::max(gain, -condition.u_factor / condition.dudn_factor);
    }
    return gain;
}

void Context::tell(const std::string& stage, double fraction) const {
    if (options.progress) options.progress(stage, fraction);
}

double Context::bytes_held() const { return static_cast<double>(executor->bytes_held() - fixed_bytes); }

void Context::require_memory(double bytes, const std::string& what) const {
    bytes += bytes_held();
    if (bytes <= memory_limit) return;
    throw LimitError(text(what, " would need about ", format_number(bytes / 1e9, 3),
                          " GB in all, past the memory limit of ", format_number(memory_limit / 1e9, 3), " GB"));
}

Report Context::report(double estimate, const std::string& limit) const {
    // An estimate past 1 says no more than 1 does, unless the true solution is far smaller than ours.
    estimate = std::isfinite(estimate) ? std::max(estimate, 8 * region().rounding()) : 1e300;
    Report result{.error_estimate = estimate,
                  .converged = !judged || estimate <= tolerance,
                  .method = options.method,
                  .backend = executor->kind(),
                  .solve_seconds = solve_seconds};
    if (!result.converged) result.limited_by = limit.empty() ? "rounding" : limit;
    result.setup_seconds =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count() - solve_seconds;
    return result;
}

void evaluate_inside(const Field& field, std::span<const Sample> samples, std::span<double> values, const char* name,
                     int dimension) {
    field.evaluate(samples, values);
    for (std::size_t i = 0; i < samples.size(); ++i) {
        if (std::isfinite(values[i])) continue;
        throw InputError(text("the ", name, " is not finite at ", describe(samples[i], dimension),
                              field.steady() ? "" : text(", t = ", samples[i].t)));
    }
}

}  // namespace sfe::detail
