#include "resolvent/ghosts/ghost_balances.hpp"

namespace sfe::detail {
namespace {

// The jump across such a contact gives the flux better than a slope does.
bool outweighs_a_cell(const Contact& contact, double conductivity_across, const GhostGrid& across) {
    return contact.resistance * conductivity_across > across.spacing();
}

bool is_poorer(const Composite& composite, Index body, Index than) {
    return std::pair(composite.bodies[body].conductivity, body) < std::pair(composite.bodies[than].conductivity, than);
}

// Through so thin a film the inflow is a large factor times a small difference, and a balance would do more harm than a
// leak.
bool is_all_but_pinned(const Composite& composite, Index index) {
    constexpr double least_biot = 10;
    constexpr double least_share = 0.05;
    constexpr double divisions = 8;
    const Body& body = composite.bodies[index];
    double measure = 0;
    for (const Contact& contact :
         composite.contacts(index, body.boundary().quadrature(body.context->region().size() / divisions))) {
        if (!contact.is_interface() &&
            std::abs(contact.u_factor) * body.thickness() > least_biot * std::abs(contact.dudn_factor))
            measure += contact.in_whole.weight;
    }
    return measure > least_share * body.boundary().perimeter();
}

/// What one body adds to the balances that it is a member of.
class BodyLedger {
public:
    BodyLedger(const Composite& composite, const BodyGrids& grids, Index body)
        : composite_(composite),
          grids_(grids),
          body_(body),
          rule(composite.bodies[body].boundary().quadrature(
              grid(body).spacing(), composite.edges ? composite.edges->sampling(body) : Sampling{})),
          contacts(composite.contacts(body, rule)),
          volumes(grid(body).volumes(rule)) {}

    /// The part in u of the inflow from all but the members, as weights on a vector.
    void add_inflow(std::span<const Index> members, std::span<const Index> firsts, const GhostEdges& edges,
                    std::span<double> weights, std::span<double> of_data) const {
        std::map<Index, std::vector<Reading>> readings;
        for (std::size_t i = 0; i < rule.size(); ++i) {
            const Contact& contact = contacts[i];
            const Site& site = rule[i];
            if (!contact.is_interface()) {
                if (contact.u_factor != 0)
                    readings[body_].push_back(
                        {site.position(),
                         {},
                         {},
                         -site.weight * contact.conductivity * contact.u_factor / contact.dudn_factor});
                continue;
            }
            if (std::ranges::binary_search(members, contact.other)) continue;
            const Site across = composite_.partition->across(body_, site);
            const double theirs = composite_.conductivity_at(contact.other, across);
            if (outweighs_a_cell(contact, theirs, grid(contact.other))) {
                readings[body_].push_back({site.position(), {}, {}, -site.weight / contact.resistance});
                readings[contact.other].push_back({across.position(), {}, {}, site.weight / contact.resistance});
            } else {
                readings[contact.other].push_back({across.position(), {}, site.weight * theirs * site.normal, 0});
            }
        }
        for (const auto& [body, own] : readings) {
            const auto of_v = gauged(grids_[body]->gauge.get(), own, composite_.whole.options.threads);
            edges.add_weights(body, of_v, weights, of_data);
            const auto found = grid(body).weights_of(of_v);
            std::ranges::transform(found, weights.subspan(firsts[body]), weights.begin() + firsts[body], std::plus<>());
        }
    }

    [[nodiscard]] bool touches_a_poorer() const {
        return std::ranges::any_of(contacts, [&](const Contact& contact) {
            return contact.is_interface() && is_poorer(composite_, contact.other, body_);
        });
    }

private:
    [[nodiscard]] const GhostGrid& grid(Index body) const { return ghost_grid_of(grids_, body); }

    const Composite& composite_;
    const BodyGrids& grids_;
    Index body_;

public:
    std::vector<Site> rule;
    std::vector<Contact> contacts;
    std::vector<double> volumes;
};

}  // namespace

// Smaller sets come first. One that is only their union would repeat their balances.
std::vector<BalancedSet> balanced_sets(const Composite& composite) {
    std::vector<std::vector<Index>> all;
    for (const Balance& balance : composite.balances) all.push_back(balance.members);
    std::ranges::copy_if(composite.unpinned_pieces(), std::back_inserter(all), [&](const auto& piece) {
        return std::ranges::none_of(piece, [&](Index body) { return is_all_but_pinned(composite, body); });
    });
    std::vector<BalancedSet> sets;
    std::set<Index> taken;
    for (const auto& members : all) {
        BalancedSet set{members, {}};
        std::ranges::copy_if(members, std::back_inserter(set.own),
                             [&](Index body) { return taken.insert(body).second; });
        if (!set.own.empty()) sets.push_back(std::move(set));
    }
    return sets;
}

bool takes_value(const Composite& composite, Index body, const Contact& contact, double conductivity_across,
                 const GhostGrid& across) {
    return is_poorer(composite, body, contact.other) || outweighs_a_cell(contact, conductivity_across, across);
}

GhostBalances::GhostBalances(const Composite& composite, const BodyGrids& grids, const GhostEdges& edges,
                             std::vector<Site>& sites, std::vector<double>& factors) {
    const auto sets = balanced_sets(composite);
    if (sets.empty() || sets.size() > most_ghost_balances) return;
    const std::vector<Index> firsts = GhostNumbering(grids).values;
    SmallMatrix of_feet(count_of(sites), count_of(sets));
    SmallMatrix laplacians(firsts.back(), count_of(sets));
    SmallMatrix values = laplacians;
    SmallMatrix uniform = laplacians;
    of_imbalance.resize(composite.singular ? firsts.back() : 0);
    const double sink = std::ranges::min(composite.bodies, {}, &Body::conductivity).conductivity /
                        square(composite.whole.region().size());
    std::vector<Index> owners;  // Of the added sites.
    for (Index body = 0; body < composite.size(); ++body) {
        const BodyGrid& own = *grids[body];
        const double conductivity = composite.bodies[body].conductivity;
        std::optional<BodyLedger> ledger;
        for (Index j = 0; j < count_of(sets); ++j) {
            if (!std::ranges::binary_search(sets[j].members, body)) continue;
            if (!ledger) ledger.emplace(composite, grids, body);
            // What crosses an interface is the least accurate of all, so most of a leak is made up in the better
            // conductor, which soon carries it there.
            constexpr double other_share = 1e-2;
            const double share = !std::ranges::binary_search(sets[j].own, body) ? 0
                                 : ledger->touches_a_poorer()                   ? 1
                                                                                : other_share;
            // -div(conductivity grad u) = the typical conductivity / exp(phi) * (-Laplace v + the gauge's potential v)
            for (Index i = 0, row = firsts[body]; i < own.grid.size(); ++i, ++row) {
                laplacians(row, j) = ledger->volumes[i] * conductivity / own.factor[i];
                values(row, j) += own.gauge ? laplacians(row, j) * own.gauge_potential[i] : 0;
                if (composite.singular) values(row, j) -= of_imbalance[row] = sink * ledger->volumes[i] * own.factor[i];
                uniform(row, j) = share * composite.bodies[body].capacity * own.factor[i] / conductivity;
            }
            ledger->add_inflow(sets[j].members, firsts, edges, values.column(j), of_feet.column(j));
        }
        for (std::size_t i = 0; ledger && i < ledger->rule.size(); ++i) {
            const Contact& contact = ledger->contacts[i];
            if (contact.is_interface()) continue;
            sites.push_back(contact.in_whole);
            factors.push_back(ledger->rule[i].weight * contact.conductivity * contact.data_factor /
                              contact.dudn_factor);
            owners.push_back(body);
        }
    }
    SmallMatrix data(count_of(sites), count_of(sets));
    for (Index j = 0; j < data.columns; ++j)
        std::ranges::transform(owners, std::ranges::copy(of_feet.column(j), data.column(j).begin()).out,
                               [&](Index body) { return std::ranges::binary_search(sets[j].members, body) ? 1 : 0; });
    Executor& executor = composite.whole.executor();
    of_laplacian = {executor, laplacians};
    of_values = {executor, values};
    of_data = {executor, data};
    forcings = {executor, uniform};
}

}  // namespace sfe::detail
