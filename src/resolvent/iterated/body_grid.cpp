#include "resolvent/iterated/body_grid.hpp"

namespace sfe::detail {

std::vector<Point> transport_at(const Body& body, std::span<const Field> velocity, std::span<const Sample> samples) {
    const auto conductivity = coefficient_values(body, body.material->conductivity, "conductivity", true, samples);
    const auto capacity = coefficient_values(body, body.material->capacity, "capacity", true, samples);
    std::vector<Point> result(samples.size());
    for (int axis = 0; axis < count_of(velocity); ++axis) {
        const auto own = coefficient_values(body, velocity[axis], "velocity", false, samples);
        for (std::size_t i = 0; i < own.size(); ++i) result[i][axis] = capacity[i] * own[i] / conductivity[i];
    }
    return result;
}

Field log_conductivity(const Body& body) {
    if (body.material->conductivity.constant()) return 0.0;
    const auto logarithm = [conductivity = body.material->conductivity, typical = body.conductivity](
                               std::span<const Sample> samples, std::span<double> values) {
        conductivity.evaluate(samples, values);
        for (double& value : values) value = std::log(value / typical);
    };
    return Field::batched(logarithm, true);
}

namespace {

/// (slope . x + curvature |x|^2) exp(-|x|^2 / radius^2), with x from the centre, which is in the user's coordinates.
struct CornerTerm {
    Point centre;
    double radius;
    double curvature;
    Point slope{};

    [[nodiscard]] double decay(Point x) const { return std::exp(-dot(x - centre, x - centre) / square(radius)); }
    [[nodiscard]] double value(Point x) const { return dot(slope + curvature * (x - centre), x - centre) * decay(x); }
    [[nodiscard]] Point gradient(Point x) const {
        return decay(x) * (slope + 2 * curvature * (x - centre)) - 2 * value(x) / square(radius) * (x - centre);
    }
};

// Their gradients must add up to half the transport at each singular corner. That leaves a potential of
// |transport|^2 / 4, whose product with r^exponent the curvature cancels.
std::vector<CornerTerm> corner_terms(const Body& body, std::span<const Field> velocity) {
    std::vector<Site> corners;
    std::vector<double> exponents;
    for (const Segment& segment : body.boundary().segments()) {
        if (!segment.singular() || velocity.empty()) continue;
        corners.push_back({.anchor = segment.start});
        exponents.push_back(segment.exponent);
    }
    // Neighbours' terms overlap by about a tenth, so each sweep gains a digit. An outline with more corners than these
    // has them too close for a grid to resolve their terms.
    constexpr int corner_term_sweeps = 8;
    constexpr std::size_t most_corner_terms = 100;
    if (corners.size() > most_corner_terms) return {};
    const auto samples = body.samples(corners);
    const auto transport = transport_at(body, velocity, samples);
    std::vector<CornerTerm> terms;
    // A corner's term reaches this many of the drift's lengths, and at most this fraction of the body's size. Wider
    // ones are smoother, but change u by more than a factor of two.
    constexpr double corner_term_peclet = 3.5;
    constexpr double widest_corner_term = 0.35;
    for (std::size_t i = 0; i < samples.size(); ++i) {
        double radius =
            std::min(corner_term_peclet / norm(transport[i]), widest_corner_term * body.context->region().size());
        for (const Sample& other : samples) {
            if (const double apart = norm(other - samples[i]); apart > 0) radius = std::min(radius, apart / 2);
        }
        terms.push_back({samples[i], radius, square(norm(transport[i]) / 4) / (1 + exponents[i])});
    }
    for (int sweep = 0; sweep < corner_term_sweeps; ++sweep) {
        for (std::size_t i = 0; i < terms.size(); ++i) {
            Point lacking = 0.5 * transport[i];
            for (const CornerTerm& term : terms) lacking = lacking - term.gradient(terms[i].centre);
            terms[i].slope = terms[i].slope + lacking;
        }
    }
    return terms;
}

std::vector<Point> gradient_of(InsideGrid& grid) {
    std::vector<Point> result(grid.size());
    for (int axis = 0; axis < grid.lattice().grid.dimension; ++axis) {
        const auto own = grid.derivative(axis, 1);
        for (std::size_t i = 0; i < own.size(); ++i) result[i][axis] = own[i];
    }
    return result;
}

}  // namespace

// With D = transport - grad log(conductivity): drift = D - 2 grad phi, and
// potential = reaction / conductivity - Laplace phi + (D - grad phi) . grad phi.
BodyGrid::BodyGrid(const Body& body, std::span<const Field> velocity, std::shared_ptr<InsideGrid> given)
    : shared(std::move(given)), factor(grid.size(), 1) {
    const Phase phase = body.context->resources.phase("coefficients");
    const auto samples = grid.samples();
    conductivity = coefficient_values(body, body.material->conductivity, "conductivity", true, samples);
    inertia = coefficient_values(body, body.material->capacity, "capacity", true, samples);
    potential = coefficient_values(body, body.material->reaction, "reaction", false, samples);
    for (std::size_t i = 0; i < samples.size(); ++i) {
        inertia[i] /= conductivity[i];
        potential[i] /= conductivity[i];
    }
    const double least_inertia = std::ranges::min(inertia) / 2;
    grid.complete(inertia);
    grid.complete(potential);
    for (double& each : inertia) each = std::max(each, least_inertia);
    if (!velocity.empty()) drift = transport_at(body, velocity, samples);
    const auto terms = corner_terms(body, velocity);
    if (body.material->conductivity.constant() && terms.empty()) return;

    const double miss = grid.load_field(*body.context, log_conductivity(body));
    if (!body.material->conductivity.constant()) conductivity_miss = miss;
    Expansion continued = grid.expansion();
    const auto rising = gradient_of(grid);
    const Field sum = [&](Point x) {
        double result = 0;
        for (const CornerTerm& term : terms) result += term.value(x);
        return result;
    };
    grid.mix(*body.context, -0.5, terms.empty() ? nullptr : &sum);
    gauge = std::make_shared<Gauge>(Gauge{grid.expansion(), std::move(continued)});
    factor = grid.derivative(0, 0);
    const auto slopes = gradient_of(grid);
    for (std::size_t i = 0; i < samples.size(); ++i) {
        const Point transport = (drift.empty() ? Point{} : drift[i]) - rising[i];
        factor[i] = std::exp(factor[i]);
        potential[i] += dot(transport - slopes[i], slopes[i]);
        gauge_potential.push_back(-dot(rising[i] + slopes[i], slopes[i]));
        if (!drift.empty()) drift[i] = transport - 2 * slopes[i];
    }
    for (int axis = 0; axis < body.context->dimension(); ++axis) {
        const auto curvatures = grid.derivative(axis, 2);
        for (std::size_t i = 0; i < samples.size(); ++i) {
            potential[i] -= curvatures[i];
            gauge_potential[i] -= curvatures[i];
        }
    }
}

}  // namespace sfe::detail
