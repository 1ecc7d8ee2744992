#include "equations/materials/coupled_terms.hpp"

#include "equations/shifts/tuning.hpp"

namespace sfe::detail {
namespace {

/// Some data, and what turns them into the u that they give with the base shift.
struct WeightedData {
    VaryingData data;
    double factor = 1;
};

// A site's spacing, which no data read, says whose it is.
VaryingData joined_data(std::span<const WeightedData> parts) {
    const auto tagged = [](Site site, std::size_t part) {
        site.spacing = static_cast<double>(part);
        return site;
    };
    const auto read = [parts](std::span<const Site> sites, double time) {
        std::vector<std::vector<Site>> own(parts.size());
        for (const Site& site : sites) own[static_cast<std::size_t>(site.spacing)].push_back(site);
        std::vector<std::vector<double>> found(parts.size());
        for (std::size_t part = 0; part < parts.size(); ++part) {
            if (!own[part].empty()) found[part] = parts[part].data.read(own[part], time);
        }
        std::vector<double> values;
        std::vector<std::size_t> taken(parts.size());
        for (const Site& site : sites) {
            const auto part = static_cast<std::size_t>(site.spacing);
            values.push_back(parts[part].factor * found[part][taken[part]++]);
        }
        return values;
    };
    const auto sites = [parts, tagged](int fineness) {
        std::vector<Site> all;
        for (std::size_t part = 0; part < parts.size(); ++part) {
            for (const Site& site : parts[part].data.sites(fineness)) all.push_back(tagged(site, part));
        }
        return all;
    };
    VaryingData result{read, sites, true};
    for (std::size_t part = 0; part < parts.size(); ++part) {
        const VaryingData& own = parts[part].data;
        result.steady = result.steady && own.steady;
        for (const auto& [site, time] : own.witnesses) result.witnesses.emplace_back(tagged(site, part), time);
        std::ranges::copy(own.witness_times, std::back_inserter(result.witness_times));
        std::ranges::copy(own.knots, std::back_inserter(result.knots));
    }
    return result;
}

VaryingData body_boundary_data(Assembly& assembly, Index index, double end) {
    VaryingData data = boundary_data(*assembly.jobs[index], end);
    data.read = [&composite = assembly.composite, index](std::span<const Site> sites, double time) {
        const Body& body = composite.bodies[index];
        // A slope moves u by itself times this.
        const double depth =
            std::max(1 / std::sqrt(body.context->shift()),
                     body.boundary().perimeter() / (body.boundary().measure() * body.context->shift()));
        auto values = body.boundary().data(sites, time);
        const auto contacts = composite.contacts(index, sites);
        for (std::size_t i = 0; i < values.size(); ++i) {
            const Contact& contact = contacts[i];
            values[i] *= contact.other >= 0 ? depth / (contact.conductivity * body.boundary().perimeter())
                                            : contact.data_factor /
                                                  (std::abs(contact.u_factor) + std::abs(contact.dudn_factor) / depth);
        }
        return values;
    };
    return data;
}

// Near a point source u is about its strength over the conductivity, and its heat also builds up.
WeightedData pole_data(const Body& body) {
    double strength = 0;
    for (const Site& pole : body.poles) strength += std::abs(pole.weight) / body.conductivity;
    const double shift = body.context->shift();
    const double length = std::min(body.thickness(), 1 / std::sqrt(shift));
    return {
        {[](std::span<const Site> sites, double) { return std::vector<double>(sites.size(), 1); },
         [](int) { return std::vector<Site>(1); }, true},
        strength * std::max(std::pow(length, 2 - body.context->dimension()), 1 / (shift * body.boundary().measure()))};
}

}  // namespace

std::optional<HeatTerms> coupled_terms(Assembly& assembly, SpectrumFloor floor, double end) {
    HeatTerms terms{.coefficients = {}, .floor = floor, .fields = {Snapshot{}}, .boundary_size = 1};
    std::vector<WeightedData> parts;
    double least_footprint = 1;
    for (Index index = 0; index < assembly.size(); ++index) {
        Job& job = *assembly.jobs[index];
        const Body& body = assembly.composite.bodies[index];
        Survey found;
        const VaryingData initial = domain_data(job, body.material->initial, 0, "initial value", found);
        double peak = largest_magnitude(initial.read(initial.sites(0), 0));
        for (const Witness& witness : found.witnesses) peak = std::max(peak, std::abs(witness.value));
        terms.initial_size = std::max(terms.initial_size, peak / floor.base);
        if (const Field& forcing = body.material->forcing; forcing.constant() != 0.0) {
            VaryingData data = domain_data(job, forcing, end, "forcing", found);
            const double footprint = forcing_footprint(job, forcing, data, found);
            least_footprint = std::min(least_footprint, footprint);
            parts.push_back({std::move(data), footprint / (body.conductivity * job.shift())});
        }
        if (!std::ranges::all_of((*assembly.composite.partition)[index].sides, &SubdomainSide::is_interface))
            parts.push_back({body_boundary_data(assembly, index, end)});
        if (!body.poles.empty()) parts.push_back(pole_data(body));
    }
    const auto separation =
        separate_for(assembly.job, joined_data(parts), end, std::min(1.0, tuning::broad_footprints * least_footprint));
    if (!separation) return std::nullopt;
    terms.boundary = *separation;
    return terms;
}

}  // namespace sfe::detail
