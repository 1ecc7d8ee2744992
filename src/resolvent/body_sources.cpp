#include "resolvent/body_sources.hpp"

#include <random>

#include "adapt/source_search.hpp"

namespace sfe::detail {

BodySources::BodySources(const Assembly& assembly, std::vector<PlacementGoal> goals, double share)
    : assembly_(assembly),
      cancellation_(goals[0].cancellation),
      layouts_(first_layouts(std::move(goals), share)),
      checks_(BoundaryRows::at_checks(assembly.composite, *layouts_)),
      residuals_(checks_.count) {}

std::shared_ptr<const Layouts> BodySources::first_layouts(std::vector<PlacementGoal> goals, double share) {
    const Phase phase(assembly_.job.resources.profile, "placement");
    const auto layouts = std::make_shared<Layouts>();
    double perimeters = 0;
    for (const Body& body : assembly_.composite.bodies) perimeters += body.boundary().perimeter();
    for (Index body = 0; body < assembly_.size(); ++body) {
        const Job& job = *assembly_.jobs[body];
        // Outside the plane all the bodies share one dense matrix.
        const double own =
            share * (job.dimension() == 3 && perimeters > 0 ? std::sqrt(job.boundary->perimeter() / perimeters) : 1);
        exhaustion_ =
            set_source_budget(job, own, job.dimension() == 3 || assembly_.composite.is_whole() ? own : 1, goals[body]);
        layouts->push_back(placements_.emplace_back(make_placement(*job.boundary, goals[body]))->layout());
    }
    return layouts;
}

std::shared_ptr<const BoundaryPart> BodySources::solve(const Direct& direct) {
    const WeightedShifts& sum = direct.sum();
    const bool amplifies = sum.amplifies || !assembly_.composite.is_whole() || assembly_.job.reads_slopes();
    if (!system_ || !sum.steady) system_.emplace(assembly_, layouts_, direct);
    const BoundaryRows& nodes = system_->nodes();
    DenseBlock<Number> noise(nodes.count, amplifies && !nodes.places.empty() ? 2 : 0);
    for (int draw = 0; draw < noise.columns; ++draw)
        std::ranges::transform(noise_at(nodes, draw), noise_at(nodes, draw + 2), noise.start(draw),
                               [](double real, double imaginary) { return Number(real, imaginary); });
    // In a thin wall u is a small difference of large parts. A fit often leaves 1e-11 of those, and may leave 2e-10.
    const bool polished = assembly_.job.tolerance < 1e-11 * cancellation_ || last_error_ < 2e-10 * cancellation_;
    const auto [part, responses] = system_->solve(direct, noise, direct.is_real() && polished);
    const Phase phase(assembly_.job.resources.profile, "error estimate");
    forget();
    data_ = direct.summed_data(checks_);
    amplification = 0;
    const SmallMatrix of_noise = assembly_.probe(responses, direct.probe_stride());
    for (Index draw = 0; draw < of_noise.columns; ++draw)
        amplification = std::max(amplification, assembly_.relevant_size(of_noise.column(draw), direct.probe_stride()));
    past_misses_.clear();
    if (sum.past_shares.empty()) return part;
    past_misses_ = direct.functions(*part, sum.functions() - 1, 1).read(checks_).entries;
    std::ranges::transform(past_misses_, data_.column(sum.functions() - 1), past_misses_.begin(), std::minus<>());
    return part;
}

std::vector<double> BodySources::judge(const Direct& direct, Index first, const Functions& functions,
                                       std::span<const double> scales) {
    SmallMatrix misses = functions.read(checks_);
    std::vector<double> errors;
    for (Index j = 0; j < misses.columns; ++j) {
        std::ranges::transform(misses.column(j), data_.column(first + j), misses.column(j).begin(), std::minus<>());
        const double effect =
            !direct.sum().steady ? 0 : effect_of(misses.column(j), *layouts_, system_.value().nodes(), [&](auto data) {
                return system_.value().respond(std::move(data));
            });
        double& error = errors.emplace_back(heed(misses.column(j), scales[j], amplification, effect) +
                                            relative(functions.balance_misses[j], scales[j]));
        if (!past_misses_.empty())
            error = std::max(error, heed(past_misses_, scales[j] / direct.sum().past_shares[first + j], amplification));
    }
    return errors;
}

StallRule BodySources::stall_rule() const { return source_stall_rule(assembly_.job.dimension(), worst_error_); }

double BodySources::heed(std::span<const double> misses, double scale, double response, double effect) {
    const double largest = largest_magnitude(misses);
    const double noise = noise_like(misses, [&](std::size_t i) { return checks_.places[i].flux; });
    const double error = relative(std::max({largest, noise * response, effect}), scale);
    worst_error_ = std::max(worst_error_, error);
    for (std::size_t i = 0; i < misses.size(); ++i)
        residuals_[i] = std::max(residuals_[i], relative(std::abs(misses[i]), largest) * error);
    return error;
}

double BodySources::effect_of(std::span<const double> misses, std::span<const Layout> layouts,
                              const BoundaryRows& nodes,
                              const std::function<Functions(std::vector<double>)>& respond) const {
    if (assembly_.job.dimension() != 2 || assembly_.size() == 1) return 0;
    const auto order = [](const BoundaryRows::Place& place) { return std::tuple(place.body, place.index, place.flux); };
    std::vector<double> data(nodes.count);
    for (std::size_t row = 0; row < nodes.places.size(); ++row) {
        const auto [body, node, flux] = nodes.places[row];
        const std::tuple wanted(body, layouts[body].checks_before[node], flux);
        const auto found = std::ranges::lower_bound(checks_.places, wanted, {}, order);
        if (found != checks_.places.end() && order(*found) == wanted)
            data[row] = misses[found - checks_.places.begin()];
    }
    return assembly_.relevant_size(assembly_.probe(respond(std::move(data))).entries);
}

std::optional<Stop> BodySources::refine(double error, double target, StallWatch& watch) {
    last_error_ = error;
    const Phase phase(assembly_.job.resources.profile, "placement");
    std::vector<std::vector<double>> own;
    for (const Layout& layout : *layouts_) own.emplace_back(layout.checks.size());
    for (Index row = 0; row < checks_.count; ++row) {
        double& residual = own[checks_.places[row].body][checks_.places[row].index];
        residual = std::max(residual, residuals_[row]);
    }
    const double worst = largest_magnitude(residuals_);
    target /= source_overshoot;
    const auto layouts = std::make_shared<Layouts>(*layouts_);
    const bool stalled = watch.missed();
    for (Index body = 0; body < assembly_.size(); ++body) {
        const double largest = largest_magnitude(own[body]);
        if (largest < std::max(layer_trigger * target, strain_floor(worst))) continue;
        if ((*layouts)[body].exhausted && largest > worst / 2) return Stop{exhaustion_};
        if (placements_[body]->refine(own[body], target, stalled) && largest == worst) watch.excuse();
        (*layouts)[body] = placements_[body]->layout();
    }
    layouts_ = layouts;
    system_.reset();
    checks_ = BoundaryRows::at_checks(assembly_.composite, *layouts_);
    forget();
    return std::nullopt;
}

Functions response_to(BodySolver& solver, std::vector<double> data) {
    const Given given{std::move(data)};
    return solver.functions_of(SmallMatrix(solver.size(), 1), {&given, 1});
}

double amplification_of(const Assembly& assembly, BodySolver& solver) {
    double largest = 0;
    for (int draw = 0; draw < 2; ++draw)
        largest = std::max(largest, assembly.relevant_size(
                                        assembly.probe(response_to(solver, noise_at(solver.nodes(), draw))).entries));
    return largest;
}

std::vector<double> noise_at(const BoundaryRows& nodes, int draw) {
    std::mt19937_64 generator(nodes.count + draw);
    std::vector<double> noise(nodes.count);
    for (std::size_t i = 0; i < nodes.places.size(); ++i) noise[i] = generator() % 2 == 0 ? 1 : -1;
    return noise;
}

}  // namespace sfe::detail
