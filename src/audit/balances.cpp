// What is stored, what the forcing gives and what flows in must add up.
#include "audit/checks.hpp"
#include "audit/cubature.hpp"
#include "geometry/interior.hpp"

namespace sfe::detail {
namespace {

/// Terms that should add up to 0.
class Ledger {
public:
    void add(Summed term, double factor = 1) {
        if (factor == 0) return;
        sum_ += factor * term.value;
        error_ += std::abs(factor) * term.error;
        gross_ += std::abs(factor * term.value);
    }

    /// Whether nothing in it is unknown.
    [[nodiscard]] bool is_open() const { return std::isfinite(sum_) && std::isfinite(error_); }
    [[nodiscard]] double excess() const {
        return is_open() ? std::max(0.0, std::abs(sum_) - error_ - count_rounding * gross_) : 0;
    }
    [[nodiscard]] double sum() const { return sum_; }
    /// What goes in, which is about what comes out.
    [[nodiscard]] double turnover() const { return gross_ / 2; }

private:
    double sum_ = 0;
    double error_ = 0;
    double gross_ = 0;
};

constexpr Summed not_known{0, infinity};

Range range_in(const Audited& audited, const Audited::Body& body) {
    constexpr Index samples = 100;
    auto readings = value_readings(scattered_points(body.boundary, samples));
    for (Reading& reading : readings) reading.anchor = reading.anchor - body.move;
    const auto values = audited.read(readings);
    return values.empty() ? Range{-audited.data.largest(), audited.data.largest()} : range_of(values);
}

void add_sources(const Audited& audited, Index index, Ledger& ledger) {
    const Audited::Body& body = audited.bodies[index];
    const Field& forcing = body.material.forcing;
    const auto read = [&](std::span<const Reading> given) {
        std::vector<Reading> readings(given.begin(), given.end());
        for (Reading& reading : readings) reading.anchor = reading.anchor - body.move;
        return audited.read(readings);
    };
    // Samples miss some of the range of u, and its own error moves the forcing too.
    Range range = forcing.uses_u() ? range_in(audited, body) : Range{};
    const double margin = (range.most - range.least) / 2 + (forcing.uses_u() ? audited.data.error() : 0);
    Summed given = integrate_data(body.boundary, forcing, {}, read, {range.least - margin, range.most + margin});
    if (forcing.uses_u()) given.error *= 4;
    ledger.add(given);
    const auto reaction = body.material.reaction.constant();
    if (reaction != 0.0) ledger.add(reaction ? audited.integral(index) : not_known, -reaction.value_or(1));
}

// What the conditions let into a body over a period, if none of them involves u.
void add_given_inflows(const Audited& audited, Index index, Period period, Ledger& ledger) {
    constexpr double divisions = 32;
    const Boundary& boundary = audited.bodies[index].boundary;
    std::vector<Site> rule;
    for (const Site& site : boundary.quadrature(boundary.region().size() / divisions)) {
        if (const Site own = audited.in_whole(index, site); own.condition >= 0) rule.push_back(own);
    }
    const auto conductivities = values_at(audited.bodies[index].material.conductivity, audited.whole.region(), rule);
    std::map<int, double> weights;
    for (std::size_t i = 0; i < rule.size(); ++i) {
        const Condition& condition = audited.conditions.conditions()[rule[i].condition];
        const bool linear = condition.kind == Condition::Kind::linear && condition.u_factor == 0;
        if (!linear && condition.kind != Condition::Kind::inflow) return ledger.add(not_known);
        weights[rule[i].condition] += rule[i].weight * (linear ? conductivities[i] / condition.dudn_factor : 1);
    }
    // That rule does not follow the edge of a pad on a solid.
    const bool has_pads = boundary.region().dimension() == 3 &&
                          std::ranges::any_of(audited.conditions.conditions(),
                                              [](const Condition& each) { return each.predicate.has_value(); });
    if (has_pads) return ledger.add(not_known);
    for (const auto& [condition, weight] : weights) {
        constexpr double rule_error = 1e-4;
        const Summed given =
            integrate_in_time(boundary.region(), audited.conditions.conditions()[condition].value, period);
        ledger.add({given.value, given.error + rule_error * std::abs(given.value)}, weight);
    }
}

}  // namespace

// A flow's layers are too thin for the cubature. In one material with u held all round and a smooth forcing, the
// maximum principle has left nothing to find.
Finding check_balance(const Audited& audited) {
    const Composition& composition = audited.posed.composition;
    const SolutionData& data = audited.data;
    if (!composition.velocity.empty() ||
        (audited.has_one_function() && !hides_features(audited.whole.region(), composition.materials[0].forcing)))
        return {};
    Ledger ledger;
    for (Index body = 0; body < count_of(audited.bodies) && ledger.is_open(); ++body)
        add_sources(audited, body, ledger);
    if (!ledger.is_open()) return {};
    for (const PointSource& source : composition.point_sources) ledger.add({source.strength});
    const Totals& totals = data.totals();
    for (std::size_t shape = 0; shape < audited.whole.region().names().size(); ++shape) {
        const Summed& inflow = totals.inflows[shape];
        ledger.add({inflow.value, inflow.error + data.flow_estimate() * totals.inflow_scales[shape]});
    }
    if (ledger.excess() == 0) return {};
    // The flow that is missing would move u as the rest has, or else through what holds it.
    Range range{infinity, -infinity};
    for (const Audited::Body& body : audited.bodies) {
        const Range own = range_in(audited, body);
        range = {std::min(range.least, own.least), std::max(range.most, own.most)};
    }
    const double response = std::max((range.most - range.least) / ledger.turnover(), 1 / audited.conductance());
    return {relative(ledger.excess() * response, data.largest()),
            text("the forcing and the inflows add up to ", format_number(ledger.sum(), 3), " and not to 0")};
}

Finding check_stored_heat(const Audited& audited) {
    const Composition& composition = audited.posed.composition;
    const Period period{0, audited.data.time.value_or(0)};
    if (!composition.velocity.empty() || composition.nonlinear()) return {};
    std::map<Index, std::vector<Index>> pieces;
    for (Index body = 0; body < count_of(audited.bodies); ++body) pieces[audited.bodies[body].piece].push_back(body);
    std::vector<Site> poles;
    for (const PointSource& source : composition.point_sources)
        poles.push_back({.anchor = audited.whole.region().from_user(source.at), .weight = source.strength});
    const auto owners = audited.locate(poles);
    Finding worst;
    for (const auto& [piece, members] : pieces) {
        Ledger ledger;
        double capacity = 0;
        for (const Index body : members) {
            const Material& material = audited.bodies[body].material;
            if (!material.capacity.constant() || material.reaction.constant() != 0.0) ledger.add(not_known);
            if (ledger.is_open()) add_given_inflows(audited, body, period, ledger);
        }
        for (const Index index : members) {
            const Audited::Body& body = audited.bodies[index];
            const double own = body.material.capacity.constant().value_or(1);
            capacity += own * body.boundary.measure();
            if (ledger.is_open()) ledger.add(integrate_data(body.boundary, body.material.forcing, period));
            if (ledger.is_open()) ledger.add(integrate_data(body.boundary, body.material.initial), own);
            if (ledger.is_open()) ledger.add(audited.integral(index), -own);
        }
        for (std::size_t i = 0; i < poles.size(); ++i)
            ledger.add({poles[i].weight * period.to}, audited.bodies[owners[i]].piece == piece ? 1 : 0);
        if (ledger.excess() == 0) continue;
        const Region& region = audited.bodies[piece].boundary.region();
        worst =
            std::max(worst, Finding{relative(ledger.excess() / capacity, audited.data.largest()),
                                    text("the insulated piece around ", describe(region.origin(), region.dimension()),
                                         " was given ", format_number(std::abs(ledger.sum()), 3),
                                         ledger.sum() > 0 ? " more" : " less", " heat than it holds")});
    }
    return worst;
}

}  // namespace sfe::detail
