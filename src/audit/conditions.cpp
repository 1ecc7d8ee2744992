// The residual of each condition, by a rule that the enclosures of its test and its data have guided. A pad that the
// solver's nodes missed leaves a residual of one sign over many of that rule's sites, where noise does not.
#include "audit/checks.hpp"
#include "geometry/boundary_cover.hpp"

namespace sfe::detail {
namespace {

struct Miss {
    double sum = 0;
    double squares = 0;    ///< Of the terms.
    double gross = 0;      ///< The sum of their magnitudes.
    double intensity = 0;  ///< The integral of the squared residual.
    double given = 0;      ///< That of the magnitude of the data.
    Site worst{};
    Audited::Law law{};
    double largest = 0;

    void add(const Site& site, const Audited::Law& own, double residual) {
        const double term = site.weight * residual;
        sum += term;
        squares += square(term);
        gross += std::abs(term);
        intensity += term * residual;
        given += site.weight * std::abs(own.inflow);
        if (std::abs(term) > largest) std::tie(largest, worst, law) = std::tuple(std::abs(term), site, own);
    }

    /// What passes the noise of the sum.
    [[nodiscard]] double excess() const {
        constexpr double deviations = 2.5;
        return std::max(0.0, std::abs(sum) - deviations * std::sqrt(squares));
    }
    /// Over which it is spread.
    [[nodiscard]] double measure() const { return square(gross) / intensity; }
};

// A flux over a spot raises u there by itself times the spot's radius, or the depth that it reaches if that is less.
double effect_of(const Audited& audited, const Miss& miss) {
    const double mean = miss.excess() / miss.measure();
    if (miss.law.fixed) return mean;
    const Audited::Body& body = audited.bodies[miss.law.body];
    const double conductivity = miss.law.conductivity;
    const double spread =
        std::sqrt(conductivity * audited.data.time.value_or(infinity) / body.material.capacity.constant().value_or(1));
    // A sliver acts over little more than its own width.
    constexpr double sliver_reach = 8;
    const double depth = std::min({sliver_reach * miss.worst.spacing,
                                   std::pow(miss.measure(), 1.0 / (audited.whole.region().dimension() - 1)) / 2, spread,
                                   body.boundary.measure() / body.boundary.perimeter(),
                                   std::sqrt(conductivity / std::abs(body.material.reaction.constant().value_or(0)))});
    const double local = mean / (conductivity / depth + std::abs(miss.law.transfer));
    // Bodies get their levels from balances of the data, and not from their own slopes.
    const double lost = audited.data.expansion().pieces ? std::min(miss.excess(), miss.given) : miss.excess();
    return audited.data.time ? local : std::max(local, lost / audited.conductance());
}

std::vector<double> residuals_at(const Audited& audited, std::span<const Site> sites,
                                 std::span<const Audited::Law> laws) {
    std::vector<Reading> readings;
    for (std::size_t i = 0; i < sites.size(); ++i) {
        readings.push_back({sites[i].anchor, sites[i].offset,
                            (laws[i].fixed ? 0 : laws[i].conductivity) * sites[i].normal,
                            laws[i].fixed ? 1 : laws[i].transfer});
    }
    auto found = audited.read(readings);
    const bool rough_slopes = audited.data.expansion().has_edge_terms();
    for (std::size_t i = 0; i < sites.size(); ++i)
        found[i] = (laws[i].fixed || rough_slopes ? audited.data.relevance(sites[i].position()) : 1) *
                   (found[i] - laws[i].inflow);
    return found;
}

Finding unmet(const Audited& audited, double effect, const Site& site) {
    const Region& region = audited.whole.region();
    return {relative(effect, audited.data.largest()),
            text("boundary condition ", site.condition + 1, " is not met near ",
                 describe(region.to_user(site), region.dimension()))};
}

}  // namespace

Finding check_suspects(const Audited& audited) {
    const auto sites = audited.posed.suspects;
    const auto laws = audited.laws_at(sites, 0);
    const auto residuals = residuals_at(audited, sites, laws);
    Finding worst;
    for (std::size_t i = 0; i < sites.size(); ++i) {
        const double stiffness =
            laws[i].fixed ? 1 : laws[i].conductivity / sites[i].spacing + std::abs(laws[i].transfer);
        if (stiffness > 0) worst = std::max(worst, unmet(audited, std::abs(residuals[i]) / stiffness, sites[i]));
    }
    return worst;
}

Finding check_conditions(const Audited& audited) {
    const Region& region = audited.whole.region();
    const bool has_formula = std::ranges::any_of(audited.conditions.conditions(), [](const Condition& each) {
        return each.value.source() != nullptr || each.coefficient.source() != nullptr ||
               (each.predicate && each.predicate->source() != nullptr);
    });
    if (!has_formula || region.dimension() == 1) return {};
    // A switch just at a solution's time has not yet acted.
    constexpr double just_short = 1 - 1e-13;
    const double time = just_short * audited.data.time.value_or(0);
    auto [sites, halved] = cover_boundary(audited.conditions, time);
    if (!halved) return {};
    // The finest tiles hug the ends of pads, where slopes may be infinite.
    constexpr double least_width = 1e-7;
    std::erase_if(sites,
                  [&](const Site& site) { return site.condition < 0 || site.spacing < least_width * region.size(); });
    const auto laws = audited.laws_at(sites, time);
    const auto residuals = residuals_at(audited, sites, laws);
    std::map<int, Miss> misses;
    for (std::size_t i = 0; i < sites.size(); ++i) misses[sites[i].condition].add(sites[i], laws[i], residuals[i]);
    Finding worst;
    for (const auto& [condition, miss] : misses) {
        if (miss.excess() > 0) worst = std::max(worst, unmet(audited, effect_of(audited, miss), miss.worst));
    }
    return worst;
}

}  // namespace sfe::detail
