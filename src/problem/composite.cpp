#include "problem/composite.hpp"

#include "formula/compose.hpp"
#include "geometry/interior.hpp"
#include "problem/field_values.hpp"

namespace sfe::detail {
namespace {

void find_typical_values(Body& body, bool moving) {
    const Material& material = *body.material;
    const bool constant =
        material.conductivity.constant() && material.capacity.constant() && material.reaction.constant();
    body.uniform = constant && !moving;
    // These are also where a continuation is checked, so a conductivity that it would trip over is refused here.
    const auto samples =
        constant ? std::vector<Sample>(1) : body.samples(scattered_points(body.boundary(), forcing_checks));
    const auto typical = [&](const Field& field, const char* name, bool positive) {
        double mean = 0;
        for (const double value : coefficient_values(body, field, name, positive, samples))
            mean += (positive ? std::log(value) : value) / static_cast<double>(samples.size());
        return field.constant().value_or(positive ? std::exp(mean) : mean);
    };
    body.conductivity = typical(material.conductivity, "conductivity", true);
    body.capacity = typical(material.capacity, "capacity", true);
    body.reaction = typical(material.reaction, "reaction", false);
}

/// Sets that are joined one by one. Each is known by any of its members.
class Unions {
public:
    explicit Unions(Index count) : sets_(count), owners_(count) {
        for (Index i = 0; i < count; ++i) sets_[owners_[i] = i] = {i};
    }

    void join(Index first, Index second) {
        const Index kept = owners_[first];
        if (kept == owners_[second]) return;
        for (const Index member : std::exchange(sets_[owners_[second]], {})) {
            owners_[member] = kept;
            sets_[kept].push_back(member);
        }
    }

    [[nodiscard]] std::vector<Index> members(Index any) const {
        std::vector<Index> result = sets_[owners_[any]];
        std::ranges::sort(result);
        return result;
    }

private:
    std::vector<std::vector<Index>> sets_;
    std::vector<Index> owners_;
};

}  // namespace

std::vector<Sample> Body::samples(std::span<const Site> sites) const {
    std::vector<Sample> result;
    result.reserve(sites.size());
    for (const Site& site : sites) result.push_back({site.position() + context->region().origin(), 0, {}});
    return result;
}

std::vector<double> coefficient_values(const Body& body, const Field& field, const char* name, bool positive,
                                       std::span<const Sample> samples) {
    std::vector<double> values(samples.size());
    const std::string whole_name = name + body.material->place;
    const int dimension = body.context->dimension();
    evaluate_inside(field, samples, values, whole_name.c_str(), dimension);
    if (const auto least = std::ranges::min_element(values); positive && least != values.end() && *least <= 0) {
        throw InputError(text("the ", whole_name, " must be positive, but it is ", *least, " at ",
                              describe(samples[least - values.begin()], dimension)));
    }
    return values;
}

Composite::Composite(const Context& given_whole, const std::shared_ptr<Partition>& given_partition,
                     std::span<const Context* const> contexts, const Composition& given_composition)
    : whole(given_whole), composition(given_composition), partition(given_partition), ties_(contexts.size()) {
    std::vector<double> conductivities;
    for (const Context* context : contexts) {
        Body& body = bodies.emplace_back(Body{context, &composition.materials[(*partition)[size()].material]});
        find_typical_values(body, !composition.velocity.empty());
        conductivities.push_back(body.conductivity);
    }
    given_partition->resist(composition.resistances);
    given_partition->describe_junctions(conductivities);
    place_poles();
    for (Index body = 0; body < size() && !is_whole(); ++body) find_ties(body);
}

void Composite::place_poles() {
    for (const PointSource& source : composition.point_sources) {
        const std::string place = "the point source at " + describe(source.at, whole.dimension());
        require(whole.region().contains(source.at), place, " is outside the domain");
        const Point in_whole = partition->home(whole.region().from_user(source.at));
        const Index owner = partition->locate({&in_whole, 1})[0];
        Body& body = bodies[owner];
        const Region& region = body.context->region();
        const Point local = partition->has_walls() ? in_whole + partition->move(owner) : region.from_user(source.at);
        const double near = whole.region().boundary_tolerance();
        require(region.signed_distances({&local, 1}, 2 * near)[0] < -near, place,
                " is on a boundary, a wall or an interface; move it a little to one side");
        if (source.strength == 0 && source.imaginary_strength == 0) continue;
        body.poles.push_back({.anchor = local, .weight = source.strength});
        body.strengths.emplace_back(source.strength, source.imaginary_strength);
    }
}

std::vector<Contact> Composite::contacts(Index body, std::span<const Site> sites) const {
    const Body& own = bodies[body];
    const Field& conductivity = own.material->conductivity;
    const auto samples = own.boundary().samples(conductivity.constant() && !sites.empty() ? sites.first(1) : sites, 0);
    auto conductivities = coefficient_values(own, conductivity, "conductivity", true, samples);
    if (!sites.empty()) conductivities.resize(sites.size(), double{conductivities.front()});
    std::vector<Contact> result;
    result.reserve(sites.size());
    std::map<int, std::vector<std::size_t>> transfers;
    for (std::size_t i = 0; i < sites.size(); ++i) {
        Contact& contact = result.emplace_back(Contact{partition->in_whole(body, sites[i]), conductivities[i],
                                                       (*partition)[body].side_at(sites[i]).neighbour});
        contact.resistance = (*partition)[body].side_at(sites[i]).resistance;
        if (contact.is_interface()) continue;
        const Condition& condition = whole.boundary->conditions()[contact.in_whole.condition];
        const bool linear = condition.kind == Condition::Kind::linear;
        if (condition.kind == Condition::Kind::floating) {
            const auto same = [&](const Site& site) {
                return site.condition == contact.in_whole.condition && site.part == contact.in_whole.part;
            };
            contact.other = size() + (std::ranges::find_if(floating, same) - floating.begin());
            contact.u_factor = 1;
            contact.data_factor = 0;
            continue;
        }
        contact.u_factor = linear ? condition.u_factor : 0;
        contact.dudn_factor = linear ? condition.dudn_factor : contact.conductivity;
        contact.u_phase = condition.u_phase;
        contact.dudn_phase = linear ? condition.dudn_phase : own.material->phase;
        if (condition.kind == Condition::Kind::transfer) transfers[contact.in_whole.condition].push_back(i);
    }
    for (const auto& [condition, places] : transfers) {
        std::vector<Site> own_sites;
        for (const std::size_t i : places) own_sites.push_back(result[i].in_whole);
        const auto own_samples = whole.boundary->samples(own_sites, 0);
        const Field& coefficient = whole.boundary->conditions()[condition].coefficient;
        std::vector<double> values(places.size());
        std::vector<double> imaginary(places.size());
        evaluate_inside(coefficient.real(), own_samples, values, "transfer coefficient", whole.dimension());
        evaluate_inside(coefficient.imag(), own_samples, imaginary, "transfer coefficient", whole.dimension());
        for (std::size_t k = 0; k < places.size(); ++k) {
            if (values[k] < 0) {
                throw InputError(text("the transfer coefficient must not be negative, but it is ", values[k], " at ",
                                      describe(own_samples[k], whole.dimension())));
            }
            Contact& contact = result[places[k]];
            contact.u_factor = contact.data_factor = std::hypot(values[k], imaginary[k]);
            if (imaginary[k] != 0)
                contact.u_phase = contact.data_phase = Number(values[k], imaginary[k]) / contact.u_factor;
        }
    }
    return result;
}

double Composite::conductivity_at(Index body, const Site& site) const {
    const Body& own = bodies[body];
    const Field& field = own.material->conductivity;
    return field.constant() ? own.conductivity
                            : coefficient_values(own, field, "conductivity", true, own.samples({&site, 1}))[0];
}

Field Composite::forcing_in_u(Index body) const {
    return with_others_at(bodies[body].material->forcing, composition.own_unknown, typical_values);
}

double Composite::leaking_measure() const {
    if (!whole.boundary->empty()) return whole.boundary->perimeter();
    if (is_whole()) return whole.boundary->measure();
    double sum = 0;
    for (int axis = 0; axis < whole.dimension(); ++axis)
        sum += whole.boundary->measure() / extent(whole.region().bounds())[axis];
    return sum;
}

double Composite::scale_of_imbalance(double total) const {
    const Body& best = *std::ranges::max_element(bodies, {}, &Body::conductivity);
    return std::abs(total) / leaking_measure() * best.thickness() / best.conductivity / per_cent;
}

void Composite::find_ties(Index body) {
    const Boundary& boundary = bodies[body].boundary();
    // Spacings across a body of the rule that finds what it touches, which need only be rough.
    constexpr double tie_divisions = 8;
    auto rule = boundary.quadrature(boundary.region().size() / tie_divisions);
    for (const CloserLook& look : boundary.closer_looks()) rule.emplace_back(look.site).weight = 0;
    for (const Site& site : rule) {
        const Site own = partition->in_whole(body, site);
        const auto same = [&](const Site& other) { return other.condition == own.condition && other.part == own.part; };
        if (own.condition >= 0 && whole.boundary->conditions()[own.condition].kind == Condition::Kind::floating &&
            std::ranges::none_of(floating, same))
            floating.push_back(own);
    }
    ties_.resize(bodies.size() + floating.size());
    for (const Contact& contact : contacts(body, rule)) {
        const double weight = contact.in_whole.weight;
        if (contact.other >= 0) {
            ties_[body].shared[contact.other] += weight;
            if (contact.resistance > 0) ties_[body].resistances[contact.other] = contact.resistance;
            if (!contact.is_interface()) ties_[contact.other].shared[body] += weight;
        } else if (contact.dudn_factor == 0) {
            ties_[body].pins.insert(contact.in_whole.part);
            ties_[body].pin_names.insert(whole.boundary->named_tally(contact.in_whole.condition));
        } else {
            ties_[body].transfer += weight * contact.conductivity * std::abs(contact.u_factor / contact.dudn_factor);
        }
    }
}

double Composite::conductance(std::span<const Index> members, double rate) const {
    double sum = 0;
    for (const Index member : members) {
        sum += ties_[member].transfer;
        if (member < size()) {
            const Body& body = bodies[member];
            sum += body.conductivity * std::abs(body.complex_shift(rate)) * body.boundary().measure();
        }
        for (const auto& [other, area] : ties_[member].shared) {
            if (std::ranges::binary_search(members, other)) continue;
            const double depth = std::min(bodies[other].thickness(),
                                          member < size() ? bodies[member].context->region().size() : infinity);
            sum += area / (depth / bodies[other].conductivity + ties_[member].resistance_to(other));
        }
    }
    return sum;
}

double Composite::level_gain(Index body, double rate) const {
    for (const auto& piece : unpinned_pieces()) {
        if (!std::ranges::binary_search(piece, body)) continue;
        if (const double holding = conductance(piece, rate); holding > 0) return 1 / holding;
    }
    return 0;
}

// From the best conductor down, each joins the better ones that it touches. Every set that this makes on the way may
// need a balance, since each is held only by worse conductors.
void Composite::weigh(double rate) {
    balances.clear();
    terminals.clear();
    // Bodies get a balance when they conduct this many times better than what holds them. Below that the nodes' rows
    // lose less than two digits of the level, and the estimate's trial with noise sees that.
    constexpr double balanced_contrast = 30;
    const auto add_balance = [&](std::vector<Index> members, double own) {
        const double holding = conductance(members, rate);
        if (!(own > balanced_contrast * holding)) return;
        std::set<int> pins;
        std::set<int> names;
        for (const Index member : members) {
            pins.insert(ties_[member].pins.begin(), ties_[member].pins.end());
            names.insert(ties_[member].pin_names.begin(), ties_[member].pin_names.end());
        }
        if (pins.size() == 1 && size() > 1) {
            std::erase_if(terminals,
                          [&](const Balance& part) { return std::ranges::binary_search(members, part.members[0]); });
            terminals.push_back({members, holding, *pins.begin(), names.size() == 1 ? *names.begin() : -1});
        }
        if (holding == 0 || !pins.empty()) return;
        for (const Index member : members) {
            if (member >= size()) continue;
            Body& body = bodies[member];
            body.gain = std::max(body.gain, body.conductivity * body.boundary().measure() / holding);
        }
        balances.push_back({std::move(members), holding});
    };
    for (Body& body : bodies) body.gain = 1 / (std::abs(body.complex_shift(rate)) + 1 / square(body.thickness()));
    if (is_whole()) return;
    Unions unions(count_of(ties_));
    for (Index shape = size(); shape < count_of(ties_); ++shape) add_balance({shape}, infinity);
    std::vector<bool> joined(ties_.size(), true);
    std::fill_n(joined.begin(), size(), false);
    // A contact that passes far less than its bodies do joins them only when it is its own turn.
    struct Step {
        double conductivity;
        Index body;
        Index across = -1;
    };
    const auto of_contact = [&](Index body, Index other) {
        const double resistance = ties_[body].resistance_to(other);
        return resistance > 0 ? std::min(bodies[body].thickness(), bodies[other].thickness()) / resistance : infinity;
    };
    std::vector<Step> steps;
    for (Index body = 0; body < size(); ++body) {
        steps.push_back({bodies[body].conductivity, body});
        for (const auto& [other, resistance] : ties_[body].resistances) {
            if (other < body &&
                of_contact(body, other) < std::min(bodies[body].conductivity, bodies[other].conductivity))
                steps.push_back({of_contact(body, other), body, other});
        }
    }
    std::ranges::stable_sort(steps, std::greater<>(), &Step::conductivity);
    for (const auto [conductivity, index, across] : steps) {
        const std::size_t before = unions.members(index).size();
        if (across >= 0) unions.join(across, index);
        for (const auto& [other, area] : ties_[index].shared) {
            if (across < 0 && joined[other] && of_contact(index, other) >= conductivity) unions.join(other, index);
        }
        joined[index] = true;
        const Body& body = bodies[index];
        if (across < 0 || unions.members(index).size() > before)
            add_balance(unions.members(index), conductivity * body.boundary().perimeter() / body.thickness());
    }
}

std::optional<std::pair<Index, bool>> Composite::loose_body(bool by_reactions) const {
    Unions unions(count_of(ties_));
    for (Index body = 0; body < size(); ++body) {
        for (const auto& [other, area] : ties_[body].shared) unions.join(body, other);
    }
    const auto holds = [&](Index body) {
        return body < size() && (!ties_[body].pins.empty() || ties_[body].transfer > 0 ||
                                 (by_reactions && (bodies[body].material->reaction.constant() != 0.0 ||
                                                   bodies[body].material->loss != 0)));
    };
    std::vector<bool> seen(ties_.size());
    for (Index body = 0; body < size(); ++body) {
        if (seen[body]) continue;
        const auto members = unions.members(body);
        if (std::ranges::none_of(members, holds)) return std::pair(body, members.size() == ties_.size());
        for (const Index member : members) seen[member] = true;
    }
    return std::nullopt;
}

std::vector<std::vector<Index>> Composite::unpinned_pieces() const {
    const auto pins = [](const Condition& each) {
        return each.kind == Condition::Kind::linear && each.dudn_factor == 0;
    };
    std::vector<std::vector<Index>> pieces;
    if (is_whole() && std::ranges::any_of(whole.boundary->conditions(), pins)) return pieces;
    Unions unions(count_of(ties_));
    for (Index body = 0; body < size(); ++body) {
        for (const auto& [other, area] : ties_[body].shared) unions.join(body, other);
    }
    for (Index body = 0; body < size(); ++body) {
        auto members = unions.members(body);
        if (members[0] == body && std::ranges::all_of(members, [&](Index each) { return ties_[each].pins.empty(); }))
            pieces.push_back(std::move(members));
    }
    return pieces;
}

void Composite::find_singularity() {
    singular = whole.boundary->pure_neumann() && bodies[0].complex_shift(0) == 0.0;
    if (is_whole()) return;
    const auto loose = loose_body(true);
    singular = loose.has_value();
    if (!loose || loose->second) return;
    throw InputError(text("the domain is in separate pieces, and nothing fixes the level of u on the one around ",
                          describe(bodies[loose->first].context->region().origin(), whole.dimension()),
                          "; solve that piece alone, or give it a Dirichlet or Robin part"));
}

}  // namespace sfe::detail
