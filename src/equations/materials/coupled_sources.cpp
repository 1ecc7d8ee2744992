#include "equations/materials/coupled_sources.hpp"

#include <numeric>
#include <random>

#include "adapt/source_search.hpp"

namespace sfe::detail {

namespace {

// Misses of the flux that keep one sign along a stretch add up, where noise would cancel, as they do along a thin layer
// whose sources are further apart than it is thick. This is the size of the noise whose sums over stretches are as
// large.
double coherent_size(const CoupledRows& checks, std::span<const double> misses) {
    // Checks lie where a miss peaks, and its mean between two nodes is about this share of that.
    constexpr double mean_over_peak = 0.7;
    std::vector<double> sums;
    for (std::size_t i = 0; i < misses.size(); ++i) {
        if (checks.places[i].flux) sums.push_back(misses[i]);
    }
    double largest = 0;
    while (sums.size() > 1) {
        sums.resize(sums.size() + sums.size() % 2);
        for (std::size_t i = 0; 2 * i < sums.size(); ++i) sums[i] = sums[2 * i] + sums[2 * i + 1];
        sums.resize(sums.size() / 2);
        largest = std::max(largest, std::inner_product(sums.begin(), sums.end(), sums.begin(), 0.0));
    }
    return mean_over_peak * std::sqrt(largest / static_cast<double>(misses.size()));
}

}  // namespace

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

double CoupledSources::judge(std::span<const double> misses, double scale, double amplification) {
    const double largest = largest_magnitude(misses);
    double mean_square = 0;
    for (const double miss : misses) mean_square += square(relative(miss, scale)) / static_cast<double>(misses.size());
    const double coherent = relative(coherent_size(checks_, misses), scale);
    const double error = std::max(relative(largest, scale), std::max(std::sqrt(mean_square), coherent) * amplification);
    for (std::size_t i = 0; i < misses.size(); ++i)
        residuals_[i] = std::max(residuals_[i], relative(std::abs(misses[i]), largest) * error);
    return error;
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

std::vector<double> noise_at(const CoupledRows& nodes, int draw) {
    std::mt19937_64 generator(nodes.count + draw);
    std::vector<double> noise(nodes.count);
    for (std::size_t i = 0; i < nodes.places.size(); ++i) noise[i] = generator() % 2 == 0 ? 1 : -1;
    return noise;
}

}  // namespace sfe::detail
