#include "solver/totals.hpp"
#include <utility>
#include "geometry/area_rule.hpp"
#include "operators/green.hpp"
#include "solver/tuning.hpp"

namespace sfe::detail {
namespace {

Expansion spectral_potential(Executor& executor, const Expansion& expansion) {
    const PeriodicGrid periodic(executor, expansion.grid);
    Array<double> symbol(executor, periodic.modes);
    // symbol = -1 / k^2, and 0 for the mean
    executor.launch(
        BuildSymbol{
            .result = symbol.data(), .wavenumbers = periodic.wavenumbers(), .shape = periodic.half_shape, .factor = -1},
        periodic.lines(), periodic.half_shape.third);
    Oversampler oversampler(periodic, tuning::narrow_oversampling);
    oversampler.run(expansion.spectrum.data(), symbol.data(), 1);
    return {.grid = expansion.grid, .fine = oversampler.fine(), .oversampled = oversampler.values().download()};
}

std::vector<Reading> outflows(std::span<const Site> rule) {
    std::vector<Reading> readings;
    readings.reserve(rule.size());
    for (const Site& site : rule) readings.push_back({site.anchor, site.offset, site.weight * site.normal, 0});
    return readings;
}

// In 2D it is known to rounding. A solid's goes with its rule, so that their errors cancel.
double measure_by(const Boundary& boundary, std::span<const Site> rule) {
    const Region& region = boundary.region();
    if (region.dimension() == 2) return boundary.measure();
    double sum = region.periodic() ? volume(region.bounds(), region.dimension()) : 0;
    for (const Site& site : rule) sum += site.weight * dot(site.position(), site.normal) / region.dimension();
    return sum;
}

/// What one rule gives: some sums, and then the scale of each.
using Sums = std::vector<std::pair<double, double>>;

// Across a thin shape the outflows of the potential nearly cancel, and a rule on the area loses fewer digits.
Summed integrate_over_area(const Expansion& expansion, const Boundary& boundary, double spacing, int threads) {
    std::array<double, 2> sums{};
    for (double& sum : sums) {
        const auto rule = area_rule(boundary, std::exchange(spacing, spacing / 2));
        if (rule.empty()) return {0, infinity};
        const auto values = evaluate(expansion, value_readings(rule), threads);
        for (std::size_t i = 0; i < rule.size(); ++i) sum += rule[i].weight * values[i];
    }
    return {sums[1], std::abs(sums[1] - sums[0])};
}

// Each rule is judged by the one before, and the first by one with fewer points.
std::pair<std::vector<Summed>, Sums> settle_sums(const Boundary& boundary, double spacing, Sampling sampling,
                                                 double tolerance,
                                                 const std::function<Sums(std::span<const Site>)>& sum) {
    sampling.points = tuning::judging_panel_points;
    auto rule = boundary.quadrature(spacing, sampling);
    Sums sums = sum(rule);
    std::vector<Summed> result;
    for (const auto& [value, scale] : sums) result.push_back({value, 0});
    sampling.points = tuning::boundary_panel_points;
    for (; sampling.splits <= tuning::most_rule_splits && rule.size() < tuning::most_rule_points;
         sampling.splits *= 2) {
        auto finer = boundary.quadrature(spacing, sampling);
        // A solid may have no finer rule.
        if (finer.size() == rule.size()) continue;
        rule = std::move(finer);
        sums = sum(rule);
        bool settled = true;
        for (std::size_t i = 0; i < sums.size(); ++i) {
            result[i] = {sums[i].first, std::abs(sums[i].first - result[i].value)};
            settled = settled && result[i].error <= tuning::rule_share * tolerance * sums[i].second;
        }
        if (settled) break;
    }
    return {result, sums};
}

}  // namespace

Expansion potential_of(const Expansion& expansion, int threads) {
    const auto executor = make_host_executor(threads);
    Expansion potential = spectral_potential(*executor, expansion);
    potential.strengths = expansion.strengths;
    if (expansion.sources && !expansion.sources->sources.empty())
        potential.sources = std::make_shared<SourceSet>(
            SourceSet{antidivergence(expansion.sources->radial), expansion.sources->sources});
    // A patch's field has no mean, and its potential dies away as it does. One that is clear of the boundary adds
    // nothing, and has not kept its spectrum.
    std::vector<Expansion> patches;
    for (std::size_t i = 0; expansion.patches && i < expansion.patches->size(); ++i) {
        if (!(*expansion.patches)[i].spectrum.empty())
            patches.push_back(spectral_potential(*executor, (*expansion.patches)[i]));
    }
    potential.patches = std::make_shared<std::vector<Expansion>>(std::move(patches));
    return potential;
}

double integrate(const Expansion& expansion, const Expansion& potential, const Boundary& boundary,
                 std::span<const Site> rule, int threads) {
    double sum = (expansion.constant + expansion.spectrum[0].real) * measure_by(boundary, rule);
    for (const Site& site : rule) {
        const Point x = site.position();
        sum += expansion.quadratic * site.weight * dot(x, x) * dot(x, site.normal) / (expansion.grid.dimension + 2);
    }
    for (const double value : evaluate(potential, outflows(rule), threads)) sum += value;
    return sum;
}

Totals find_totals(const Expansion& expansion, const Boundary& boundary, Sampling sampling, double largest,
                   double tolerance, int threads) {
    const Region& region = boundary.region();
    const Expansion potential = potential_of(expansion, threads);
    sampling.zones = zones_of(expansion.patches);

    const auto sum = [&](std::span<const Site> rule) {
        Sums sums(1 + region.names().size());
        const auto slopes = evaluate(expansion, outflows(rule), threads);
        double gross = 0;
        for (std::size_t i = 0; i < rule.size(); ++i) {
            sums[1 + rule[i].part].first += slopes[i];
            gross += std::abs(slopes[i]);
        }
        // An error in u of its own size would drive this much across the domain's thickness.
        const double conducted = largest * square(boundary.perimeter()) / (region.dimension() * boundary.measure());
        for (auto& [value, scale] : sums) scale = std::max(gross, conducted);
        sums[0] = {integrate(expansion, potential, boundary, rule, threads), largest * boundary.measure()};
        return sums;
    };
    const double spacing =
        std::min(largest_spacing(expansion.grid), region.size() / tuning::solution_rule_divisions[region.dimension()]);
    auto [found, sums] = settle_sums(boundary, spacing, std::move(sampling), tolerance, sum);
    const bool thin = region.dimension() == 2 && boundary.measure() < tuning::thin_share * square(region.size());
    if (thin && found[0].error > tuning::noisy_share * tolerance * sums[0].second) {
        const Summed direct = integrate_over_area(expansion, boundary, spacing, threads);
        const bool consistent = std::abs(direct.value - found[0].value) * tuning::noisy_share < found[0].error;
        if (consistent && direct.error < found[0].error) found[0] = direct;
    }
    return {found[0], {found.begin() + 1, found.end()}, sums[0].second, sums[1].second};
}

Summed find_measure(const Boundary& boundary, double tolerance) {
    const Region& region = boundary.region();
    const double rounding =
        tuning::clear_of_rounding * region.rounding() * (boundary.measure() + region.size() * boundary.perimeter());
    if (region.dimension() < 3) return {boundary.measure(), rounding};
    const auto sum = [&](std::span<const Site> rule) { return Sums{{measure_by(boundary, rule), boundary.measure()}}; };
    const Summed found = settle_sums(boundary, region.size() / tuning::measure_divisions, {}, tolerance, sum).first[0];
    return {found.value, found.error + rounding};
}

}  // namespace sfe::detail
