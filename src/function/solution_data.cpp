#include "function/solution_data.hpp"

#include <set>

#include "function/piecewise.hpp"

namespace sfe::detail {

SolutionGroup::SolutionGroup(std::shared_ptr<const Boundary> given_boundary, double given_tolerance, int given_threads,
                             std::vector<Expansion> given, Sampling given_sampling, std::vector<double> sizes)
    : boundary(std::move(given_boundary)),
      expansions(std::move(given)),
      sampling(std::move(given_sampling)),
      largest(std::move(sizes)),
      tolerance(given_tolerance),
      threads(given_threads) {}

const std::vector<Totals>& SolutionGroup::totals() const {
    std::call_once(totals_found_, [&] {
        if (expansions[0].pieces) {
            for (std::size_t i = 0; i < expansions.size(); ++i)
                totals_.push_back(piecewise_totals(expansions[i], largest[i], tolerance, threads));
            return;
        }
        totals_ = own_totals ? own_totals()
                             : find_totals(expansions, *boundary, sampling, largest, tolerance, threads, times, shift);
        for (Totals& each : totals_) {
            for (const Summed& flux : each.fluxes)
                each.inflows.push_back({conductivity * flux.value, conductivity * flux.error});
            each.inflow_scales.resize(each.fluxes.size(), each.flux_scale);
            for (double& scale : each.inflow_scales) scale *= conductivity;
        }
        for (std::size_t i = 0; phase != 1.0 && i < totals_[0].inflows.size(); ++i) {
            Summed& real = totals_[0].inflows[i];
            Summed& imaginary = totals_[1].inflows[i];
            const Number value = phase * Number(real.value, imaginary.value);
            const double error = std::hypot(real.error, imaginary.error);
            std::tie(real, imaginary) = std::pair(Summed{value.real(), error}, Summed{value.imag(), error});
        }
    });
    return totals_;
}

const Summed& SolutionGroup::measure() const {
    std::call_once(measure_found_, [&] { measure_ = find_measure(*boundary, tolerance); });
    return measure_;
}

std::array<Extreme, 2> SolutionGroup::extremes(BodyKey key, const std::function<std::array<Extreme, 2>()>& find) const {
    const std::scoped_lock lock(finding_extremes_);
    const auto known = extremes_.find(key);
    return known != extremes_.end() ? known->second : extremes_[key] = find();
}

void SolutionGroup::remove_mean() {
    for (std::size_t j = 0; j < expansions.size(); ++j) {
        const double mean = totals()[j].integral.value / measure().value;
        expansions[j].polynomial[0] -= mean;
        totals_[j].integral.value = 0;
        for (Index body = 0; body < count_of(totals_[j].integrals); ++body)
            totals_[j].integrals[body].value -= mean * expansions[j].pieces->partition->boundary(body).measure();
    }
}

void SolutionGroup::set_totals(std::vector<Totals> given) {
    std::call_once(totals_found_, [&] { totals_ = std::move(given); });
}

double SolutionData::relevance(Point point) const {
    const auto [zone, move] = edge_zone_at(point);
    return zone != nullptr ? zone->relevance(point + move) : boundary().relevance({.anchor = point});
}

std::pair<const SurfaceEdges*, Point> SolutionData::edge_zone_at(Point point) const {
    const auto& pieces = expansion().pieces;
    if (!pieces || pieces->portions[0].v.edge_zone() == nullptr) return {expansion().edge_zone(), {}};
    const Index body = pieces->partition->locate({&point, 1})[0];
    return {pieces->portions[body].v.edge_zone(), pieces->partition->move(body)};
}

double SolutionData::flow_estimate() const {
    const auto is_held = [](const Condition& each) { return each.dudn_factor == 0; };
    return (expansion().has_edge_terms() && std::ranges::any_of(boundary().conditions(), is_held) ? 5 : 1) *
           report.error_estimate;
}

namespace {

// The named tallies on both sides of a chord of a solid's edge.
std::set<int> tallies_around(const Boundary& boundary, Point from, Point to) {
    constexpr int directions = 6;
    constexpr double share_of_length = 0.2;
    const Point first = share_of_length * norm(to - from) * unit(vector_product(to - from, Point{1, pi, square(pi)}));
    const Point second = vector_product(unit(to - from), first);
    std::vector<Site> sites;
    for (int k = 0; k < directions; ++k) {
        const double angle = 2 * pi * k / directions;
        sites.push_back(boundary.region().foot(0.5 * (from + to) + std::cos(angle) * first + std::sin(angle) * second,
                                               boundary.region().size()));
    }
    std::set<int> tallies;
    for (const int condition : boundary.match(sites)) {
        if (condition >= 0) tallies.insert(boundary.named_tally(condition));
    }
    return tallies;
}

bool ends_at_a_jump(const Boundary& boundary, const Expansion& v, Point move, int tally) {
    const auto ends_there = [&](const SurfaceEdges::Chord& chord) {
        const auto tallies =
            chord.least_relevance == 0 ? tallies_around(boundary, chord.from - move, chord.to - move) : std::set<int>{};
        return tallies.size() > 1 && tallies.contains(tally);
    };
    return v.edge_zone() != nullptr && std::ranges::any_of(v.edge_zone()->chords(), ends_there);
}

}  // namespace

bool SolutionData::is_unbounded(int tally) const {
    if (boundary().region().dimension() == 3 && tally >= count_of(boundary().region().names())) {
        const auto& pieces = expansion().pieces;
        for (Index body = 0; pieces && body < count_of(pieces->portions); ++body) {
            if (ends_at_a_jump(boundary(), pieces->portions[body].v, pieces->partition->move(body), tally)) return true;
        }
        return ends_at_a_jump(boundary(), expansion(), {}, tally);
    }
    const auto& segments = boundary().segments();
    return std::ranges::any_of(boundary().segmentation().jumps, [&](Index jump) {
        return (boundary().named_tally(segments[jump].condition) == tally) !=
               (boundary().named_tally(segments[segments[jump].previous].condition) == tally);
    });
}

std::shared_ptr<SolutionGroup> group_of_one(const Context& context, Expansion expansion, Sampling sampling,
                                            double largest, std::optional<double> time) {
    std::vector<Expansion> expansions;
    expansions.push_back(std::move(expansion));
    auto group =
        std::make_shared<SolutionGroup>(context, std::move(expansions), std::move(sampling), std::vector{largest});
    if (time) group->times = {*time};
    return group;
}

Solution joined_fields(std::span<const std::string> names, std::span<const Solution> each) {
    SolutionData data = each[0].data();
    for (std::size_t k = 0; k < names.size(); ++k) {
        data.fields.emplace_back(names[k], each[k]);
        if (each[k].data().report.error_estimate > data.report.error_estimate) data.report = each[k].data().report;
    }
    return make_solution(std::move(data));
}

}  // namespace sfe::detail
