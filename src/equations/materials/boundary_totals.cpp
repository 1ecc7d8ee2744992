#include "equations/materials/boundary_totals.hpp"

#include <numeric>

namespace sfe::detail {
namespace {

// For each function and in it for each shape: the flux, and then the inflow, less any through a floating shape, or
// through the pins of a body that is `in_terminal`.
Sums sum_over(const Composite& composite, const Functions& functions, Index index, std::span<const Site> whole_rule,
              std::span<const double> scales, std::span<const double> times, bool in_terminal) {
    const Body& body = composite.bodies[index];
    std::vector<Site> rule;
    std::ranges::copy_if(whole_rule, std::back_inserter(rule),
                         [&](const Site& site) { return !(*composite.partition)[index].side_at(site).is_interface(); });
    const auto contacts = composite.contacts(index, rule);
    // du/dn = the reading + a multiple of the data
    std::vector<Reading> readings;
    std::vector<Site> sites;
    std::vector<double> of_data;
    for (std::size_t i = 0; i < rule.size(); ++i) {
        const Contact& contact = contacts[i];
        const bool given =
            !times.empty() && std::abs(contact.u_factor) * body.thickness() < std::abs(contact.dudn_factor);
        readings.push_back({rule[i].anchor, rule[i].offset, given ? Point{} : rule[i].normal,
                            given ? -contact.u_factor / contact.dudn_factor : 0});
        of_data.push_back(given ? contact.data_factor / contact.dudn_factor : 0);
        sites.push_back(contact.in_whole);
        if (!given) sites.back().condition = -1;
    }
    const SmallMatrix slopes = functions.read(index, readings);
    const Index shapes = count_of(composite.whole.region().names());
    Sums sums(2 * shapes * functions.count());
    SiteData data(*composite.whole.boundary, sites);
    for (Index j = 0; j < functions.count(); ++j) {
        const auto values = data.at(times.empty() ? 0 : times[j]);
        for (Index i = 0; i < slopes.rows; ++i) {
            const double slope = slopes(i, j) + of_data[i] * values[i];
            // What an error in u of its own size would do to the slope.
            const double doubt =
                scales[j] * (norm(readings[i].direction) / body.thickness() + std::abs(readings[i].weight));
            RuleSum* own = &sums[2 * (j * shapes + contacts[i].in_whole.part)];
            const bool known =
                !times.empty() && (contacts[i].other >= 0 || (in_terminal && contacts[i].dudn_factor == 0));
            for (const double factor : {1.0, known ? 0 : contacts[i].conductivity}) {
                own->value += factor * rule[i].weight * slope;
                own++->scale += factor * rule[i].weight * std::max(std::abs(slope), doubt);
            }
        }
    }
    return sums;
}

// With the strengths of a layout's own sources set to zero, which leaves any point sources.
Expansion without_outer_sources(Expansion v, const Layout& layout) {
    if (v.sources) std::fill_n(v.strengths.begin(), layout.sources.size(), 0);
    for (Index k = 0; v.shifted && k < count_of(v.shifted->greens); ++k)
        std::fill_n(v.shifted_weights.begin() + v.shifted->first_weight(k), 2 * layout.sources.size(), 0);
    return v;
}

// The flux of a function's sources through all of a body's boundary, as the integral of their Laplacian. Their point
// sources are left out.
double flux_of_sources(const Body& body, const Layout& layout, const BodyFunctions& own, Index column, double scale) {
    const Expansion& v = own.v[column];
    if (!v.shifted && own.shift == 0) return 0;
    const Expansion rest = without_outer_sources(v, layout);
    Expansion laplacian{
        .grid = v.grid, .sources = v.sources, .shifted = v.shifted, .shifted_weights = v.shifted_weights};
    for (std::size_t j = 0; j < v.strengths.size(); ++j)
        laplacian.strengths.push_back(own.shift * (v.strengths[j] - rest.strengths[j]));
    std::ranges::transform(v.shifted_weights, rest.shifted_weights, laplacian.shifted_weights.begin(), std::minus<>());
    if (v.shifted) laplacian.shifted_weights = laplacian_weights(*v.shifted, laplacian.shifted_weights, 1, 1);
    const Portion portion{.v = std::move(laplacian), .sampling = std::make_shared<Sampling>(layout.sampling)};
    return portion_integral(portion, body.boundary(), scale * std::abs(body.context->shift()), body.context->tolerance,
                            body.context->options.threads)
        .value;
}

// Only the slopes of a member's sources are too noisy to sum, so its closed taps read the rest.
void add_terminals(const Composite& composite, const Functions& functions, std::span<const Layout> layouts,
                   std::span<const Balance> terminals, std::span<const double> scales, std::span<const double> times,
                   std::span<Totals> totals) {
    if (terminals.empty()) return;
    CoupledRows rows = CoupledRows::of_terminals(composite, layouts, terminals);
    SmallMatrix closed(rows.count, functions.count());
    for (Index body = 0; body < composite.size(); ++body) {
        Taps& taps = rows.taps[body];
        const auto around = std::span(taps.readings).subspan(taps.closed);
        for (Index j = 0; j < functions.count() && !around.empty(); ++j) {
            const auto slopes =
                evaluate(without_outer_sources(functions.bodies[body].v[j], layouts[body]), around, functions.threads);
            closed(taps.rows.back(), j) +=
                std::accumulate(slopes.begin(), slopes.end(), 0.0) +
                composite.bodies[body].conductivity *
                    flux_of_sources(composite.bodies[body], layouts[body], functions.bodies[body], j, scales[j]);
        }
        taps.readings.resize(taps.closed);
    }
    const SmallMatrix open = functions.read(rows);
    for (Index j = 0; j < functions.count(); ++j) {
        const auto data = rows.data(times[j]);
        for (Index row = 0; row < rows.count; ++row) {
            totals[j].inflows[terminals[row].shape].value += closed(row, j) + open(row, j) - data[row];
            totals[j].inflow_scales[terminals[row].shape] +=
                terminals[row].conductance * scales[j] + std::abs(closed(row, j)) + std::abs(data[row]);
        }
    }
}

}  // namespace

std::vector<Totals> boundary_totals(const Composite& composite, const Functions& functions,
                                    std::span<const Layout> layouts, std::span<const double> scales,
                                    std::span<const double> times) {
    const std::size_t shapes = composite.whole.region().names().size();
    std::vector result(functions.count(), Totals{.integral = {},
                                                 .fluxes = std::vector<Summed>(shapes),
                                                 .inflows = std::vector<Summed>(shapes),
                                                 .inflow_scales = std::vector<double>(shapes)});
    std::vector<Balance> terminals;
    std::vector<bool> in_terminal(composite.size() + composite.floating.size());
    for (const Balance& terminal : times.empty() ? std::vector<Balance>{} : composite.terminals) {
        const auto gauged = [&](Index member) { return member < composite.size() && functions.bodies[member].gauge; };
        if (std::ranges::any_of(terminal.members, gauged)) continue;
        terminals.push_back(terminal);
        for (const Index member : terminal.members) in_terminal[member] = true;
    }
    add_terminals(composite, functions, layouts, terminals, scales, times, result);
    for (Index body = 0; body < composite.size(); ++body) {
        if (std::ranges::all_of((*composite.partition)[body].sides, &SubdomainSide::is_interface)) continue;
        const Boundary& boundary = composite.bodies[body].boundary();
        const Expansion& first = functions.bodies[body].v[0];
        Sampling sampling = layouts[body].sampling;
        sampling.zones = zones_of(first.patches);
        const auto [found, sums] = settle_sums(
            boundary, rule_spacing(first, boundary.region()), sampling, composite.whole.tolerance,
            [&](auto rule) { return sum_over(composite, functions, body, rule, scales, times, in_terminal[body]); });
        for (std::size_t k = 0; k < found.size(); ++k) {
            Totals& totals = result[k / 2 / shapes];
            const std::size_t shape = k / 2 % shapes;
            Summed& sum = (k % 2 == 0 ? totals.fluxes : totals.inflows)[shape];
            sum = {sum.value + found[k].value, sum.error + found[k].error};
            (k % 2 == 0 ? totals.flux_scale : totals.inflow_scales[shape]) += sums[k].scale;
        }
    }
    for (std::size_t j = 0; j < times.size(); ++j) {
        const auto given = composite.whole.boundary->data(composite.floating, times[j]);
        for (std::size_t i = 0; i < given.size(); ++i) result[j].inflows[composite.floating[i].part].value += given[i];
    }
    return result;
}

}  // namespace sfe::detail
