#include "function/totals.hpp"
#include <numeric>
#include <utility>
#include "geometry/area_rule.hpp"
#include "operators/source_set.hpp"

namespace sfe::detail {
namespace {

std::vector<Reading> outflows(std::span<const Site> rule) {
    std::vector<Reading> readings;
    readings.reserve(rule.size());
    for (const Site& site : rule) readings.push_back({site.anchor, site.offset, site.weight * site.normal, 0});
    return readings;
}

// A sample of those, which adds up to about the same.
std::vector<Reading> some_outflows(std::span<const Site> rule) {
    // It is odd, and so falls on all places in a panel alike.
    const std::size_t stride = rule.size() / 4000 * 2 + 1;
    std::vector<Site> some;
    for (std::size_t i = 0; i < rule.size(); i += stride)
        some.emplace_back(rule[i]).weight *= static_cast<double>(stride);
    return outflows(some);
}

// In 2D it is known to rounding. A solid's goes with its rule, so that their errors cancel.
double measure_by(const Boundary& boundary, std::span<const Site> rule) {
    const Region& region = boundary.region();
    if (region.dimension() == 2) return boundary.measure();
    double sum = region.periodic() ? volume(region.bounds(), region.dimension()) : 0;
    for (const Site& site : rule) sum += site.weight * dot(site.position(), site.normal) / region.dimension();
    return sum;
}

// Given the outflows of their potentials.
std::vector<double> integrals_from(std::span<const Expansion> expansions, const SmallMatrix& flows,
                                   const Boundary& boundary, std::span<const Site> rule) {
    const double measure = measure_by(boundary, rule);
    // Of |x|^2, |x|^4 and so on. The divergence of x |x|^n is (dimension + n) |x|^n.
    std::vector<double> moments(flat_terms);
    for (const Site& site : rule) {
        const Point x = site.position();
        double flow = site.weight * dot(x, site.normal);
        int divisor = boundary.region().dimension();
        for (double& moment : moments) moment += (flow *= dot(x, x)) / (divisor += 2);
    }
    std::vector<double> sums;
    for (const Expansion& each : expansions) {
        const auto own = flows.column(count_of(sums));
        double mean = each.polynomial[0] + (each.spectrum ? each.spectrum->modes[0].real : 0);
        if (const auto [other, weights] = each.term<Spectrum>(); other != nullptr)
            mean += weights[0] * other->modes[0].real;
        const double of_powers =
            std::inner_product(each.polynomial.begin() + 1, each.polynomial.end(), moments.begin(), 0.0);
        sums.push_back(std::accumulate(own.begin(), own.end(), mean * measure + of_powers));
    }
    return sums;
}

// An expansion whose Laplacian is the given one, less its mean and its polynomial.
Expansion potential_of(const Expansion& expansion, int threads) {
    Expansion potential{.grid = expansion.grid};
    if (expansion.spectrum)
        potential.spectrum = std::make_shared<Spectrum>(expansion.spectrum->inverse_laplacian(threads));
    for (const auto& [basis, weights] : expansion.terms) {
        if (auto own = basis->potential(weights, threads)) potential.terms.push_back(std::move(*own));
    }
    return potential;
}

// An error in u of its own size would drive the second across the domain's thickness.
double flux_scale(const Boundary& boundary, double gross, double largest) {
    return std::max(gross,
                    largest * square(boundary.perimeter()) / (boundary.region().dimension() * boundary.measure()));
}

// A forcing's integral errs by up to this many times as much as u does.
constexpr double balance_margin = 4;

// A weak condition gives a slope far better than it can be read. A callable's data cannot be had here, on any thread.
bool gives_slope(const Boundary& boundary, const Site& site) {
    if (site.condition < 0) return false;
    const Condition& own = boundary.conditions()[site.condition];
    return std::abs(own.u_factor) * boundary.measure() < std::abs(own.dudn_factor) * boundary.perimeter() &&
           (own.value.constant() || own.value.source() != nullptr || own.value.knots() != nullptr);
}

// du/dn = (data - a u) / b, in place of each weighted slope that a condition gives.
void take_given_slopes(std::span<const Expansion> expansions, const Boundary& boundary, std::span<const Site> rule,
                       std::span<const double> times, int threads, SmallMatrix& slopes) {
    std::vector<Site> sites;
    std::vector<Index> places;
    std::vector<Reading> readings;
    for (Index i = 0; i < count_of(rule); ++i) {
        if (!gives_slope(boundary, rule[i])) continue;
        sites.push_back(rule[i]);
        places.push_back(i);
        if (const double a = boundary.conditions()[rule[i].condition].u_factor; a != 0)
            readings.push_back({rule[i].anchor, rule[i].offset, {}, a});
    }
    const SmallMatrix of_u = readings.empty() ? SmallMatrix{} : evaluate(expansions, readings, threads);
    SiteData data(boundary, sites);
    for (Index j = 0; j < slopes.columns; ++j) {
        // A switch at the very time has not yet acted.
        constexpr double just_before = 1 - 2e-12;
        const auto values = data.at(just_before * times[j]);
        for (Index k = 0, row = 0; k < count_of(sites); ++k) {
            const Condition& own = boundary.conditions()[sites[k].condition];
            slopes(places[k], j) =
                sites[k].weight * (values[k] - (own.u_factor != 0 ? of_u(row++, j) : 0)) / own.dudn_factor;
        }
    }
}

// The tallies that have every site whose slope is read, and not given.
std::vector<int> sole_outlets(const Boundary& boundary, std::span<const Site> rule) {
    std::vector<Index> counts(boundary.tallies().size());
    Index all = 0;
    for (const Site& site : rule) {
        if (gives_slope(boundary, site)) continue;
        ++all;
        boundary.for_tallies(site, [&](int tally) { ++counts[tally]; });
    }
    std::vector<int> found;
    for (int tally = 0; tally < count_of(counts); ++tally) {
        if (all > 0 && counts[tally] == all) found.push_back(tally);
    }
    return found;
}

// For each tally, what its flux moves by if u moves by its own size. That is at most the scale of the whole. In a
// steady problem with this shift, a sole outlet's moves only as all the rest of the balance does.
std::vector<double> tally_scales(const Boundary& boundary, std::span<const Site> rule, std::span<const double> slopes,
                                 double largest, double whole, std::optional<double> shift) {
    std::vector<double> scales(boundary.tallies().size());
    double of_balance = std::abs(shift.value_or(0)) * largest * boundary.measure();
    for (std::size_t i = 0; i < rule.size(); ++i) {
        double own = infinity;
        if (gives_slope(boundary, rule[i])) {
            const Condition& condition = boundary.conditions()[rule[i].condition];
            own = std::max(std::abs(slopes[i]),
                           rule[i].weight * largest * std::abs(condition.u_factor / condition.dudn_factor));
        }
        of_balance += std::isfinite(own) ? own : std::abs(slopes[i]);
        boundary.for_tallies(rule[i], [&](int tally) { scales[tally] = std::min(scales[tally] + own, whole); });
    }
    for (const int tally : shift ? sole_outlets(boundary, rule) : std::vector<int>{}) {
        // With no weak condition nothing has been mended, and a forcing's error shows in the flux more than in u.
        if (std::ranges::any_of(rule, [&](const Site& site) { return gives_slope(boundary, site); }))
            scales[tally] = std::min(scales[tally], balance_margin * of_balance);
    }
    return scales;
}

// On curved faces the nodes' rule misses even the measure, and so does the companion's, which leaves that out of the
// estimate.
void add_node_errors(const Boundary& boundary, std::span<const Site> nodes, std::span<Totals> totals) {
    constexpr double precision = 1e-9;
    const Summed measure = find_measure(boundary, precision);
    const double share =
        std::max(0.0, std::abs(measure_by(boundary, nodes) - measure.value) - measure.error) / measure.value;
    for (Totals& each : totals) {
        each.integral.error += share * std::abs(each.integral.value);
        for (Summed& flux : each.fluxes) flux.error += share * std::abs(flux.value);
    }
}

// Where only the whole boundary's flux is asked for, Laplace's sources add nothing to it, and only their slopes are
// singular at corners. This gives the expansions without them, or nothing if that is not so.
std::vector<Expansion> with_net_flows(std::span<const Expansion> expansions, const Boundary& boundary) {
    if (boundary.tallies().size() > 1 ||
        std::ranges::any_of(boundary.conditions(), [](const Condition& each) { return each.dudn_factor != 0; }))
        return {};
    std::vector<Expansion> result;
    for (const Expansion& each : expansions) {
        const SourceSet* set = each.term<SourceSet>().basis;
        if (set == nullptr || set->radial.laplace_length == 0) return {};
        result.push_back(each.without(set));
    }
    return result;
}

// A rule is refined no further than these, which take seconds.
constexpr ByDimension<Index> most_rule_splits{16, 16, 512};
constexpr std::size_t most_rule_points = 400000;

// With only one mark in so many, and none nearer to a corner than the widest gap that this leaves on its segment.
Sampling thinned(Sampling sampling, std::size_t stride, int points) {
    for (std::vector<Mark>& marks : sampling.marks) {
        std::vector<Mark> kept;
        double widest = 0;
        for (std::size_t i = stride; i < marks.size(); i += stride)
            widest = std::max(widest, gap_between(marks[i - stride], kept.emplace_back(marks[i])));
        std::erase_if(kept, [&](Mark mark) { return std::min(mark.from_start, mark.to_end) < widest; });
        marks = std::move(kept);
    }
    sampling.points = points;
    return sampling;
}

// The rules to try, each of which is judged by the one before. In the plane a loose tolerance starts with long panels.
std::vector<Sampling> rules_to_try(const Sampling& sampling, double tolerance, const Boundary& boundary,
                                   AtCorners at_corners) {
    const int dimension = boundary.region().dimension();
    // Beside a jump the slopes are so large that two orders on the same panels can be wrong alike.
    const bool jumps = !boundary.segmentation().jumps.empty();
    std::vector<Sampling> rules{sampling};
    // The first rule is judged by one with this many points a panel, which still reaches about 1e-10.
    constexpr int judging_panel_points = 7;
    if (!jumps) rules[0].points = judging_panel_points;
    // On a panel twice as long, each point gains this many factors of e. Fewer points than these could agree by chance.
    constexpr double long_panel_e_folds = 2.55;
    constexpr int least_panel_points = 5;
    const auto points = static_cast<int>(round_up(-std::log(rule_share * tolerance) / long_panel_e_folds));
    if (dimension == 2 && !jumps && points + 2 <= boundary_panel_points) {
        rules[0].long_panels = true;
        rules[0].points = std::max(points, least_panel_points);
        rules.push_back(rules[0]);
        rules.back().points += 2;
    }
    for (Index splits = 1; splits <= most_rule_splits[dimension]; splits *= 2)
        rules.emplace_back(sampling).splits = splits;
    // On a snowflake these two agree to 1e-8, with a tenth of the points that its slopes need.
    if (at_corners == AtCorners::smooth && rules[0].long_panels)
        rules.insert(rules.begin(),
                     {thinned(rules[0], 4, least_panel_points - 1), thinned(rules[0], 3, least_panel_points + 1)});
    return rules;
}

}  // namespace

std::pair<std::vector<Summed>, Sums> settle_sums(const Boundary& boundary, double spacing, const Sampling& sampling,
                                                 double tolerance,
                                                 const std::function<Sums(std::span<const Site>)>& sum,
                                                 AtCorners at_corners) {
    const auto rules = rules_to_try(sampling, tolerance, boundary, at_corners);
    auto rule = boundary.quadrature(spacing, rules[0]);
    const std::size_t most_points = std::max(most_rule_points, 2 * rule.size());
    Sums sums = sum(rule);
    std::vector<Summed> result;
    for (const RuleSum& each : sums) result.push_back({each.value, 0});
    for (std::size_t next = 1; next < rules.size() && rule.size() < most_points; ++next) {
        auto finer = boundary.quadrature(spacing, rules[next]);
        // A solid's rule has a least size, and one that is hardly finer would agree however wrong.
        if (finer.size() <= rule.size() + (boundary.region().dimension() == 3 ? rule.size() / 4 : 0)) continue;
        rule = std::move(finer);
        sums = sum(rule);
        bool settled = true;
        for (std::size_t i = 0; i < sums.size(); ++i) {
            result[i] = {sums[i].value, std::abs(sums[i].value - result[i].value)};
            settled = settled && result[i].error <= std::max(rule_share * tolerance * sums[i].scale, sums[i].noise);
        }
        if (settled) break;
    }
    return {result, sums};
}

double rule_spacing(const Expansion& expansion, const Region& region) {
    // The fewest spacings across the domain in the rule for a solution's integral and fluxes, however coarse its grid.
    // A curve's rule has several Gauss points to each.
    static constexpr ByDimension<double> solution_rule_divisions{64, 32, 12};
    return std::min(expansion.spectrum ? largest_spacing(expansion.grid) : infinity,
                    region.size() / solution_rule_divisions[region.dimension()]);
}

Summed integrate_over_area(const std::function<std::vector<double>(std::span<const Reading>)>& read,
                           const Boundary& boundary, double spacing, double finest, double allowed) {
    Summed found{0, infinity};
    // How often a rule on the area may be halved.
    constexpr int most_area_halvings = 5;
    for (int halvings = 0; halvings <= most_area_halvings; ++halvings, spacing /= 2) {
        const auto rule = area_rule(boundary, spacing, finest * spacing);
        if (rule.empty()) break;
        const auto values = read(value_readings(rule));
        double sum = 0;
        for (std::size_t i = 0; i < rule.size(); ++i) sum += rule[i].weight * values[i];
        found = {sum, halvings == 0 ? infinity : std::abs(sum - found.value)};
        if (halvings > 0 && (found.error <= allowed || 2 * rule.size() > most_rule_points)) break;
    }
    return found;
}

double integrate(const Expansion& expansion, const Boundary& boundary, std::span<const Site> rule, int threads) {
    const Expansion potential = potential_of(expansion, threads);
    return integrals_from({&expansion, 1}, evaluate({&potential, 1}, outflows(rule), threads), boundary, rule)[0];
}

std::vector<double> node_slopes(const Expansion& expansion, int threads) {
    const auto [layers, weights] = expansion.term<LayerSet>();
    std::vector<double> slopes = evaluate(expansion.without(layers), outflows(layers->mesh->nodes), threads);
    const Densities<double> traces = traces_of(*layers, weights);
    for (Index i = 0; i < count_of(slopes); ++i) slopes[i] += layers->mesh->shares[i] * traces.single(i, 0);
    return slopes;
}

Totals layered_totals(const Expansion& expansion, std::span<const double> slopes, const Boundary& boundary,
                      double largest, int threads, bool meets_conditions) {
    const auto [layers, weights] = expansion.term<LayerSet>();
    const std::vector<Site>& rule = layers->mesh->nodes;
    Totals totals{{layer_integral(*layers, weights) + integrate(expansion.without(layers), boundary, rule, threads)},
                  std::vector<Summed>(boundary.tallies().size()),
                  largest * boundary.measure()};
    double gross = 0;
    for (std::size_t i = 0; i < rule.size(); ++i) {
        boundary.for_tallies(rule[i], [&](int tally) { totals.fluxes[tally].value += slopes[i]; });
        gross += std::abs(slopes[i]);
    }
    totals.flux_scale = flux_scale(boundary, gross, largest);
    if (meets_conditions)
        totals.inflow_scales = tally_scales(boundary, rule, slopes, largest, totals.flux_scale, std::nullopt);
    return totals;
}

std::vector<Totals> find_totals(std::span<const Expansion> expansions, const Boundary& boundary, Sampling sampling,
                                std::span<const double> largest, double tolerance, int threads,
                                std::span<const double> times, std::optional<double> shift) {
    std::vector<Totals> result;
    for (std::size_t j = 0; j < expansions.size() && expansions[0].layers() != nullptr; ++j)
        result.push_back(layered_totals(expansions[j], node_slopes(expansions[j], threads), boundary, largest[j],
                                        threads, !times.empty()));
    if (!result.empty()) {
        add_node_errors(boundary, expansions[0].layers()->mesh->nodes, result);
        return result;
    }
    const Region& region = boundary.region();
    std::vector<Expansion> potentials;
    for (const Expansion& expansion : expansions) {
        potentials.push_back(potential_of(expansion, threads));
        if (expansion.zones().size() > sampling.zones.size()) sampling.zones = expansion.zones();
    }
    // A shape is thin if its area is below this share of its squared size. Rounding then shows as a change between two
    // rules, which may by luck be as little as this share of the true error.
    constexpr double thin_share = 0.05;
    constexpr double noisy_share = 0.03;
    const bool thin = region.dimension() == 2 && boundary.measure() < thin_share * square(region.size());
    // Each expansion has its integral, and then its fluxes.
    const std::size_t each = 1 + boundary.tallies().size();
    std::vector<std::vector<double>> scales(expansions.size());
    // That rounding is up to this share of the potential's parts. The rule on the area then has panels down to this
    // share of half the thickness, inside which a corner's singular part is below 1e-9 of the integral.
    constexpr double potential_rounding = 1e-12;
    constexpr double finest_wall_panel = 0.03;
    const std::vector<Expansion> flowing = with_net_flows(expansions, boundary);
    SmallMatrix rough_slopes;
    const auto sum = [&](std::span<const Site> rule) {
        Sums sums(each * expansions.size());
        auto [slopes, flows] =
            evaluate_both(flowing.empty() ? expansions : flowing, potentials, outflows(rule), threads);
        if (!flowing.empty() && rough_slopes.entries.empty())
            rough_slopes = evaluate(expansions, some_outflows(rule), threads);
        const auto sum_of = [](std::span<const double> values) {
            return std::accumulate(values.begin(), values.end(), 0.0);
        };
        const double as_read = sum_of(slopes.entries);
        if (!times.empty()) take_given_slopes(expansions, boundary, rule, times, threads, slopes);
        const auto integrals = integrals_from(expansions, flows, boundary, rule);
        for (Index j = 0; j < slopes.columns; ++j) {
            const auto own = std::span(sums).subspan(j * each, each);
            for (Index i = 0; i < slopes.rows; ++i)
                boundary.for_tallies(rule[i], [&, slope = slopes(i, j)](int tally) { own[1 + tally].value += slope; });
            double gross = 0;
            for (const double slope : (flowing.empty() ? slopes : rough_slopes).column(j)) gross += std::abs(slope);
            // What has leaked through weak conditions would have gone through the one other way out.
            for (const int tally : shift && !times.empty() ? sole_outlets(boundary, rule) : std::vector<int>{})
                own[1 + tally].value += as_read - sum_of(slopes.entries);
            for (RuleSum& flux : own) flux.scale = flux_scale(boundary, gross, largest[j]);
            if (!times.empty())
                scales[j] = tally_scales(boundary, rule, slopes.column(j), largest[j], own[0].scale, shift);
            const auto& powers = expansions[j].polynomial;
            const double parts = powers.size() > 1 ? std::abs(powers[1]) * square(square(region.size())) : 0;
            own[0] = {integrals[j], largest[j] * boundary.measure(), thin ? potential_rounding * parts : 0};
        }
        return sums;
    };
    const double spacing = rule_spacing(expansions.front(), region);
    const auto [found, sums] = settle_sums(boundary, spacing, sampling, tolerance, sum,
                                           flowing.empty() ? AtCorners::singular : AtCorners::smooth);
    for (std::size_t j = 0; j < expansions.size(); ++j) {
        const auto own = std::span(found).subspan(j * each, each);
        Totals& totals = result.emplace_back(
            Totals{own[0], {own.begin() + 1, own.end()}, sums[j * each].scale, sums[j * each + 1].scale});
        totals.inflow_scales = std::move(scales[j]);
        if (!thin || totals.integral.error <= noisy_share * tolerance * totals.integral_scale) continue;
        // Across a thin shape the outflows of the potential nearly cancel, and a rule on the area loses fewer digits.
        const Summed direct = integrate_over_area(
            [&](auto readings) { return evaluate(expansions[j], readings, threads); }, boundary, spacing,
            finest_wall_panel * boundary.measure() / boundary.perimeter() / spacing, infinity);
        const bool consistent = std::abs(direct.value - own[0].value) * noisy_share < own[0].error;
        if (consistent && direct.error < own[0].error) totals.integral = direct;
    }
    return result;
}

Summed find_measure(const Boundary& boundary, double tolerance) {
    const Region& region = boundary.region();
    const double rounding =
        clear_of_rounding * region.rounding() * (boundary.measure() + region.size() * boundary.perimeter());
    if (region.dimension() < 3) return {boundary.measure(), rounding};
    const auto sum = [&](std::span<const Site> rule) { return Sums{{measure_by(boundary, rule), boundary.measure()}}; };
    // A patch's own rule has as many points as it has terms, and so needs little help.
    const double divisions = boundary.has_edges() ? measure_divisions / 8 : measure_divisions;
    const Summed found = settle_sums(boundary, region.size() / divisions, {}, tolerance, sum).first[0];
    // Patches that are off by their looseness also leave slits, through which the divergence theorem leaks.
    constexpr double looseness_margin = 4;
    return {found.value, found.error + rounding + looseness_margin * region.looseness() * boundary.perimeter()};
}

}  // namespace sfe::detail
