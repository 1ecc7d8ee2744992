#include "equations/materials/boundary_totals.hpp"

namespace sfe::detail {
namespace {

// For each function and in it for each shape: the flux, and then the inflow, less any through a floating shape.
Sums sum_over(const Composite& composite, const Functions& functions, Index index, std::span<const Site> whole_rule,
              std::span<const double> scales, std::span<const double> times) {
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
            const bool floating = contacts[i].other >= 0 && !times.empty();
            for (const double factor : {1.0, floating ? 0 : contacts[i].conductivity}) {
                own->value += factor * rule[i].weight * slope;
                own++->scale += factor * rule[i].weight * std::max(std::abs(slope), doubt);
            }
        }
    }
    return sums;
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
    for (Index body = 0; body < composite.size(); ++body) {
        if (std::ranges::all_of((*composite.partition)[body].sides, &SubdomainSide::is_interface)) continue;
        const Boundary& boundary = composite.bodies[body].boundary();
        const Expansion& first = functions.bodies[body].v[0];
        Sampling sampling = layouts[body].sampling;
        sampling.zones = zones_of(first.patches);
        const auto [found, sums] =
            settle_sums(boundary, rule_spacing(first, boundary.region()), sampling, composite.whole.tolerance,
                        [&](auto rule) { return sum_over(composite, functions, body, rule, scales, times); });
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
