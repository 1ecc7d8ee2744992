// A solution's means and extremes, over the domain and by part.
#include "adapt/error_budget.hpp"
#include "function/extremes.hpp"
#include "function/piecewise.hpp"
#include "function/solution_data.hpp"
#include "geometry/interior.hpp"
#include "survey/survey.hpp"

namespace sfe {

using namespace detail;

namespace {

constexpr Point nowhere{NAN, NAN, NAN};

// Sources cluster just outside corners, so a point that rounding has put beside one is moved onto it.
Point off_sources(const Boundary& boundary, Point point) {
    const Segment* corner = is_finite(point) ? boundary.starting_at(point) : nullptr;
    return corner != nullptr ? corner->start : point;
}

std::vector<Point> boundary_samples(const Boundary& boundary, const std::function<bool(int)>& has_condition) {
    constexpr ByDimension<double> divisions{1, 32, 12};
    constexpr std::size_t most = 3000;
    auto sites = boundary.quadrature(boundary.region().size() / divisions[boundary.region().dimension()]);
    for (const CloserLook& look : boundary.closer_looks()) sites.push_back(look.site);
    std::erase_if(sites, [&](const Site& site) { return !has_condition(site.condition); });
    std::vector<Point> points;
    for (std::size_t i = 0; i < sites.size(); i += sites.size() / most + 1) points.push_back(sites[i].position());
    for (const Segment& segment : boundary.segments()) {
        if (has_condition(segment.condition) || has_condition(boundary.segments()[segment.previous].condition))
            points.push_back(segment.start);
    }
    return points;
}

ExtremeSearch search_of(const SolutionData& data, Point move, double spacing,
                        const std::function<std::vector<double>(std::span<const Reading>)>& read) {
    return {.dimension = data.boundary().region().dimension(),
            .read =
                [read](std::span<const Point> points) {
                    std::vector<Reading> readings;
                    for (const Point point : points) readings.push_back({point});
                    return read(readings);
                },
            .project = {},
            .relevance = [&data, move](Point point) { return data.relevance(point - move); },
            .error = std::min(data.error(), data.largest()),
            .spacing = spacing};
}

void take_extremes(std::array<Extreme, 2> found, Point move, Statistics& statistics) {
    for (Extreme& each : found) each.point = each.point + move;
    if (!(statistics.minimum.value <= found[0].value)) statistics.minimum = found[0];
    if (!(statistics.maximum.value >= found[1].value)) statistics.maximum = found[1];
}

// Of the whole of a plain solution, or of one body. There is a sample for every few cells of its grid, and some for
// each piece of its boundary.
std::array<Extreme, 2> extremes_inside(const SolutionData& data, const Boundary& boundary, const Expansion& expansion,
                                       Point move,
                                       const std::function<std::vector<double>(std::span<const Reading>)>& read) {
    constexpr ByDimension<Range> sample_counts{{2000, 50000}, {600, 50000}, {300, 3000}};
    constexpr ByDimension<double> cells_for_each{1, 6, 16};
    constexpr double least_share = 1.0 / 16;
    constexpr double for_each_circuit = 30;
    const Region& region = boundary.region();
    const int dimension = region.dimension();
    const double share = std::max(region.size() / data.boundary().region().size(), least_share);
    const double count =
        sample_counts[dimension].clamp(
            (!expansion.spectrum ? 0 : static_cast<double>(expansion.grid.size()) / cells_for_each[dimension]) +
            for_each_circuit * static_cast<double>(boundary.circuits().size())) *
        share;
    std::vector<Point> inner;
    // Each patch is there for something narrow, so it has samples of its own.
    constexpr Index for_each_patch = 8;
    for (const Zone& zone : expansion.zones()) {
        const Cell cell{place_of(zone.bounds.lower), place_of(zone.bounds.upper)};
        for (Index i = 0; i < for_each_patch; ++i)
            inner.push_back(region.wrapped(point_of(cell.at(spread_fractions(i)))));
    }
    for (const Point probe : data.group->probes) inner.push_back(region.from_user(probe));
    const auto thin = thin_points(boundary, std::pow(boundary.measure() / count, 1.0 / dimension));
    // Within a plate each value is dear, and its faces have samples too.
    const double taken = dimension == 3 ? relative(count, static_cast<double>(thin.size())) : 1;
    for (Index i = 0; i < count_of(thin); ++i) {
        if (spread_fractions(i)[0] <= taken) inner.push_back(thin[i].anchor);
    }
    const auto depths = region.signed_distances(inner, region.boundary_tolerance());
    auto samples = boundary_samples(boundary, [](int) { return true; });
    for (std::size_t i = 0; i < inner.size(); ++i) {
        if (depths[i] < 0) samples.push_back(inner[i]);
    }
    for (const Site& site : scattered_points(boundary, round_up(count))) samples.push_back(site.anchor);
    ExtremeSearch search = search_of(data, move, std::pow(boundary.measure() / count, 1.0 / dimension), read);
    // It need not ask which body a point is in.
    if (const SurfaceEdges* zone = expansion.edge_zone())
        search.relevance = [zone](Point point) { return zone->relevance(point); };
    search.project = [&](std::span<Point> points, double reach) {
        const auto distances = region.signed_distances(points, 2 * reach);
        for (std::size_t i = 0; i < points.size(); ++i) {
            points[i] = region.wrapped(points[i]);
            if (distances[i] > 0) points[i] = off_sources(boundary, region.foot(points[i], 2 * reach).anchor);
        }
    };
    return find_extremes(search, samples);
}

constexpr Statistics no_statistics{.minimum = {.value = NAN}, .maximum = {.value = NAN}};

// Over the bodies of one material, or with no number over all.
Statistics over_bodies(const SolutionData& data, std::optional<int> material) {
    const Piecewise& pieces = *data.expansion().pieces;
    const Partition& partition = *pieces.partition;
    Statistics result = no_statistics;
    for (Index body = 0; body < partition.size(); ++body) {
        if (material && partition.shown_region(body) != *material) continue;
        const Boundary& boundary = partition.boundary(body);
        const Portion& portion = pieces.portions[body];
        const auto read = [&](std::span<const Reading> readings) {
            auto values = read_portion(portion, readings, data.group->threads);
            for (double& value : values) value += data.expansion().polynomial[0];
            return values;
        };
        auto found = data.group->extremes({data.index, body, std::min(infinity, data.error())}, [&] {
            return extremes_inside(data, boundary, portion.v, partition.move(body), read);
        });
        for (const Site& pole : boundary.region().dimension() > 1 ? portion.poles : std::vector<Site>{})
            found[pole.weight > 0 ? 1 : 0] = {std::copysign(infinity, pole.weight), pole.anchor};
        take_extremes(found, boundary.region().origin(), result);
        result.measure += material ? find_measure(boundary, data.group->tolerance).value : 0;
        result.mean += data.totals().integrals[body].value;
        result.mean_error += data.totals().integrals[body].error;
    }
    return result;
}

// It has the integral and its rule's error as its mean.
Statistics averaged(const SolutionData& data, Statistics sums, double error) {
    sums.mean /= sums.measure;
    sums.mean_error = sums.mean_error / sums.measure + error;
    // With no digit, even the size of the error is not known.
    if (data.report.error_estimate >= 1) sums.mean_error = sums.minimum.error = sums.maximum.error = infinite_estimate;
    return sums;
}

// Those of any layers, as the whole sees them.
std::vector<Site> outer_nodes(const Expansion& expansion) {
    if (expansion.layers() != nullptr) return expansion.layers()->mesh->nodes;
    std::vector<Site> nodes;
    for (Index body = 0; expansion.pieces && body < expansion.pieces->partition->size(); ++body) {
        for (const Site& node : outer_nodes(expansion.pieces->portions[body].v))
            nodes.push_back(expansion.pieces->partition->in_whole(body, node));
    }
    return nodes;
}

std::optional<Statistics> over_named(const SolutionData& data, int tally) {
    const Boundary& boundary = data.boundary();
    const Region& region = boundary.region();
    const auto is_own = [&](int condition) { return condition >= 0 && boundary.named_tally(condition) == tally; };
    const auto read = [&](std::span<const Reading> readings) {
        return evaluate(data.expansion(), readings, data.group->threads);
    };
    std::vector<Point> samples = boundary_samples(boundary, is_own);
    const auto nodes = outer_nodes(data.expansion());
    double doubts = 0;
    const auto sum = [&](std::span<const Site> rule) {
        std::vector<Site> own;
        std::ranges::copy_if(rule, std::back_inserter(own), [&](const Site& site) { return is_own(site.condition); });
        const auto values = read(value_readings(own));
        Sums sums(2);
        doubts = 0;
        for (std::size_t i = 0; i < own.size(); ++i) {
            sums[0] = {sums[0].value + own[i].weight, sums[0].scale + own[i].weight};
            sums[1] = {sums[1].value + own[i].weight * values[i], sums[0].scale * data.largest()};
            // Near a solid's edge errors swing about zero, and so most of their excess cancels. Beside a jump it does
            // not.
            const double relevance = data.relevance(own[i].position());
            doubts +=
                own[i].weight *
                std::min(data.error() / (region.dimension() == 3 ? std::sqrt(relevance) : relevance), data.largest());
            if (!nodes.empty()) samples.push_back(own[i].anchor);
        }
        return sums;
    };
    std::vector<Summed> sums;
    if (!nodes.empty()) {
        for (const RuleSum& each : sum(nodes)) sums.push_back({each.value});
    } else {
        sums = settle_sums(boundary, rule_spacing(data.expansion(), region), data.group->sampling,
                           data.group->tolerance, sum)
                   .first;
    }
    if (samples.empty() || sums[0].value == 0) return std::nullopt;
    Statistics result = no_statistics;
    result.measure = sums[0].value;
    result.mean = sums[1].value;
    result.mean_error = sums[1].error + doubts;
    const double spacing =
        std::pow(result.measure / static_cast<double>(samples.size()), 1 / std::max(region.dimension() - 1.0, 1.0));
    ExtremeSearch search = search_of(data, {}, std::min(spacing, region.size() / 4), read);
    search.project = [&](std::span<Point> points, double reach) {
        std::vector<Site> sites;
        for (const Point point : points) {
            const Site foot = region.foot(point, 2 * reach);
            sites.push_back(is_finite(foot.anchor) ? foot : Site{.anchor = samples[0], .weight = -1});
        }
        const auto conditions = boundary.match(sites);
        for (std::size_t i = 0; i < points.size(); ++i)
            points[i] =
                sites[i].weight >= 0 && is_own(conditions[i]) ? off_sources(boundary, sites[i].anchor) : nowhere;
    };
    take_extremes(find_extremes(search, samples), region.origin(), result);
    return averaged(data, result, 0);
}

}  // namespace

Statistics Solution::statistics() const {
    Statistics result = no_statistics;
    if (real_data().expansion().pieces) {
        result = over_bodies(*data_, std::nullopt);
    } else {
        const auto read = [&](std::span<const Reading> readings) {
            return evaluate(data_->expansion(), readings, data_->group->threads);
        };
        take_extremes(extremes_inside(*data_, data_->boundary(), data_->expansion(), {}, read),
                      data_->boundary().region().origin(), result);
    }
    result.measure = measure();
    result.mean = data_->totals().integral.value;
    result.mean_error = data_->totals().integral.error;
    return averaged(*data_, result, data_->error());
}

std::map<std::string, Statistics> Solution::parts() const {
    if (real_data().group->known_parts) return *data_->group->known_parts;
    std::map<std::string, Statistics> result;
    const auto& pieces = data_->expansion().pieces;
    const auto& names = pieces ? pieces->partition->region_names() : std::vector<std::string>{};
    for (int material = 0; material < count_of(names) && names.size() > 1; ++material) {
        const Statistics sums = over_bodies(*data_, material);
        if (sums.measure > 0) result[names[material]] = averaged(*data_, sums, data_->error());
    }
    const Boundary& boundary = data_->boundary();
    for (Index tally = count_of(boundary.region().names()); tally < count_of(boundary.tallies()); ++tally) {
        if (const auto found = over_named(*data_, static_cast<int>(tally))) result[boundary.tallies()[tally]] = *found;
    }
    return result;
}

}  // namespace sfe
