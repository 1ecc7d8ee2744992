#include "equations/materials/coupled_sources.hpp"

#include <random>

#include "adapt/source_search.hpp"

namespace sfe::detail {

CoupledSources::CoupledSources(const Assembly& assembly, std::vector<PlacementGoal> goals, double share)
    : assembly_(assembly),
      layouts_(first_layouts(std::move(goals), share)),
      checks_(CoupledRows::at_checks(assembly.composite, *layouts_)),
      residuals_(checks_.count) {}

std::shared_ptr<const Layouts> CoupledSources::first_layouts(std::vector<PlacementGoal> goals, double share) {
    const Phase phase(assembly_.job.resources.profile, "placement");
    const auto layouts = std::make_shared<Layouts>();
    double perimeters = 0;
    for (const Body& body : assembly_.composite.bodies) perimeters += body.boundary().perimeter();
    for (Index body = 0; body < assembly_.size(); ++body) {
        const Job& job = *assembly_.jobs[body];
        // Outside the plane all the bodies share one dense matrix.
        const double own = share * (job.dimension() == 3 ? std::sqrt(job.boundary->perimeter() / perimeters) : 1);
        exhaustion_ = set_source_budget(job, own, job.dimension() == 3 ? own : 1, goals[body]);
        layouts->push_back(placements_.emplace_back(make_placement(*job.boundary, goals[body]))->layout());
    }
    return layouts;
}

double CoupledSources::judge(std::span<const double> misses, double scale, double amplification, double effect) {
    const double largest = largest_magnitude(misses);
    const double noise = noise_like(misses, [&](std::size_t i) { return checks_.places[i].flux; });
    const double error = relative(std::max({largest, noise * amplification, effect}), scale);
    for (std::size_t i = 0; i < misses.size(); ++i)
        residuals_[i] = std::max(residuals_[i], relative(std::abs(misses[i]), largest) * error);
    return error;
}

double CoupledSources::effect_of(std::span<const double> misses, CoupledSolver& solver) const {
    if (assembly_.job.dimension() != 2) return 0;
    const CoupledRows& nodes = solver.nodes();
    const auto order = [](const CoupledRows::Place& place) { return std::tuple(place.body, place.index, place.flux); };
    std::vector<double> data(nodes.count);
    for (std::size_t row = 0; row < nodes.places.size(); ++row) {
        const auto [body, node, flux] = nodes.places[row];
        const std::tuple wanted(body, (*layouts_)[body].checks_before[node], flux);
        const auto found = std::ranges::lower_bound(checks_.places, wanted, {}, order);
        if (found != checks_.places.end() && order(*found) == wanted)
            data[row] = misses[found - checks_.places.begin()];
    }
    return assembly_.relevant_size(assembly_.probe(response_to(solver, std::move(data))).entries);
}

std::optional<Stop> CoupledSources::refine(double target, StallWatch& watch) {
    const Phase phase(assembly_.job.resources.profile, "placement");
    std::vector<std::vector<double>> own;
    for (const Layout& layout : *layouts_) own.emplace_back(layout.checks.size());
    for (Index row = 0; row < checks_.count; ++row) {
        double& residual = own[checks_.places[row].body][checks_.places[row].index];
        residual = std::max(residual, residuals_[row]);
    }
    const double worst = largest_magnitude(residuals_);
    target /= tuning::source_overshoot;
    const auto layouts = std::make_shared<Layouts>(*layouts_);
    const bool stalled = watch.missed();
    for (Index body = 0; body < assembly_.size(); ++body) {
        const double largest = largest_magnitude(own[body]);
        if (largest < std::max(tuning::layer_trigger * target, strain_floor(worst))) continue;
        if ((*layouts)[body].exhausted && largest > worst / 2) return Stop{exhaustion_};
        if (placements_[body]->refine(own[body], target, stalled) && largest == worst) watch.excuse();
        (*layouts)[body] = placements_[body]->layout();
    }
    layouts_ = layouts;
    checks_ = CoupledRows::at_checks(assembly_.composite, *layouts_);
    forget();
    return std::nullopt;
}

Functions response_to(CoupledSolver& solver, std::vector<double> data) {
    const Given given{std::move(data)};
    return solver.functions(SmallMatrix(solver.size(), 1), {&given, 1});
}

double amplification_of(const Assembly& assembly, CoupledSolver& solver) {
    double largest = 0;
    for (int draw = 0; draw < 2; ++draw)
        largest = std::max(largest, assembly.relevant_size(
                                        assembly.probe(response_to(solver, noise_at(solver.nodes(), draw))).entries));
    return largest;
}

std::vector<double> noise_at(const CoupledRows& nodes, int draw) {
    std::mt19937_64 generator(nodes.count + draw);
    std::vector<double> noise(nodes.count);
    for (std::size_t i = 0; i < nodes.places.size(); ++i) noise[i] = generator() % 2 == 0 ? 1 : -1;
    return noise;
}

}  // namespace sfe::detail
