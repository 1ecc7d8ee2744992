#include "geometry/boundary.hpp"

#include <utility>

namespace sfe::detail {
namespace {

// As fractions of the domain's size: the shortest segment worth keeping, and the radius around a
// jump in the data inside which the tolerance is relaxed.
constexpr double shortest_segment = 1e-12;
constexpr double jump_radius = 0.05;

Site site_on(const Edge& edge, int part, double distance) {
    const EdgePoint point = edge.at(distance);
    return {.anchor = point.position,
            .normal = right_of(point.tangent),
            .weight = point.stretch,
            .part = part,
            .edge = edge.number()};
}

bool selects(const Condition& condition, const std::string& shape, int edge) {
    const auto& edges = condition.edge_numbers;
    return (condition.shape.empty() || condition.shape == shape) &&
           (edges.empty() || std::find(edges.begin(), edges.end(), edge) != edges.end());
}

}  // namespace

Boundary::Boundary(const Domain& domain, Conditions conditions, const std::vector<double>& times)
    : region_(std::make_shared<Region>(domain)), conditions_(std::move(conditions)) {
    if (conditions_.empty()) conditions_.push_back(dirichlet(0.0));
    check_conditions();
    const auto& loops = region_->outline().loops();
    std::vector<Site> surveyed;
    for (Index loop = 0; loop < count_of(loops); ++loop) {
        const Index first = count_of(segments_);
        for (const Edge& edge : loops[loop]) split_by_condition(edge, region_->part_of_loop(loop), surveyed);
        circuits_.push_back({first, count_of(segments_)});
    }
    split_by_data(times);
    find_jumps(times);

    const int dimension = region_->dimension();
    const auto rule = quadrature(region_->size() / 64);
    check_predicates(dimension == 2 ? surveyed : rule);
    if (region_->periodic()) measure_ = volume(region_->bounds(), dimension);
    for (const Site& site : rule) {
        if (dimension != 2) measure_ += site.weight * dot(site.position(), site.normal) / dimension;
        perimeter_ += site.weight;
        pure_neumann_ = pure_neumann_ && conditions_[site.condition].u_factor == 0;
    }
    for (const Loop& loop : loops) measure_ += signed_area(loop);
}

void Boundary::check_conditions() const {
    const auto& names = region_->names();
    for (std::size_t i = 0; i < conditions_.size(); ++i) {
        const Condition& condition = conditions_[i];
        const std::string which = text("boundary condition ", i + 1);
        require(std::isfinite(condition.u_factor) && std::isfinite(condition.dudn_factor) &&
                    (condition.u_factor != 0 || condition.dudn_factor != 0),
                which, " needs finite factors for u and dudn that are not both zero");
        if (!condition.shape.empty() && std::find(names.begin(), names.end(), condition.shape) == names.end()) {
            std::string known;
            for (const std::string& name : names) known += (known.empty() ? "'" : ", '") + name + "'";
            throw InputError(text(which, " is on '", condition.shape, "', but the shapes are ", known));
        }
        if (condition.edge_numbers.empty()) continue;
        int edges = 0;
        const auto named = [&](int part) { return condition.shape.empty() || condition.shape == names[part]; };
        for (const auto& placed : region_->solids()) {
            if (named(placed.part)) edges = std::max(edges, placed.solid->faces());
        }
        const auto& loops = region_->outline().loops();
        for (Index loop = 0; loop < count_of(loops); ++loop) {
            for (const Edge& edge : loops[loop]) {
                if (named(region_->part_of_loop(loop))) edges = std::max(edges, edge.number() + 1);
            }
        }
        for (const int number : condition.edge_numbers) {
            require(number >= 0 && number<edges, which, " names edge ", number, ", but ", edges> 0
                        ? text("the edges run from 0 to ", edges - 1)
                        : "the shape has no numbered edges");
        }
    }
}

std::vector<int> Boundary::match(std::span<const Site> sites) const {
    std::vector<int> result(sites.size(), -1);
    const auto places = samples(sites, 0);
    std::vector<double> holds(sites.size());
    for (int index = 0; index < count_of(conditions_); ++index) {
        const Condition& condition = conditions_[index];
        condition.predicate.value_or(1.0).evaluate(places, holds);
        for (std::size_t i = 0; i < sites.size(); ++i) {
            if (result[i] >= 0 || !selects(condition, region_->names()[sites[i].part], sites[i].edge)) continue;
            if (holds[i] != 0 && !std::isnan(holds[i])) result[i] = index;
        }
    }
    return result;
}

void Boundary::check_predicates(std::span<const Site> sites) const {
    for (std::size_t index = 0; index < conditions_.size() && !sites.empty(); ++index) {
        const auto& predicate = conditions_[index].predicate;
        if (!predicate) continue;
        std::vector<double> holds(sites.size());
        predicate->evaluate(samples(sites, 0), holds);
        require(largest_magnitude(holds) > 0, "the `where` of boundary condition ", index + 1,
                " holds nowhere on the boundary");
    }
}

void Boundary::label(std::vector<Site>& sites) const {
    const auto matched = match(sites);
    for (std::size_t i = 0; i < sites.size(); ++i) {
        if (matched[i] < 0) {
            throw InputError(text("no boundary condition covers '", region_->names()[sites[i].part], "' at ",
                                  describe(region_->to_user(sites[i]), region_->dimension())));
        }
        sites[i].condition = matched[i];
    }
}

void Boundary::split_by_condition(const Edge& edge, int part, std::vector<Site>& surveyed) {
    const bool tested = std::any_of(conditions_.begin(), conditions_.end(),
                                    [](const Condition& condition) { return condition.predicate.has_value(); });
    const double shortest = std::max(shortest_segment, 64 * region_->rounding()) * region_->size();
    std::vector<double> places{edge.length() / 2};
    if (tested && edge.length() > 8 * shortest) {
        const Index count = 4 + round_up(4096 * edge.length() / region_->size());
        places = {shortest};
        // An irrational offset keeps the survey off places, such as x = 0, where tests change.
        for (Index i = 0; i < count; ++i) places.push_back(edge.length() * (static_cast<double>(i) + 1 / pi) / count);
        places.push_back(edge.length() - shortest);
    }
    std::vector<Site> sites;
    sites.reserve(places.size());
    for (const double place : places) sites.push_back(site_on(edge, part, place));
    const auto matched = match(sites);
    if (tested) surveyed.insert(surveyed.end(), sites.begin(), sites.end());

    double from = 0;
    const auto finish = [&](double to, int condition) {
        if (to - from < shortest && to < edge.length()) return;
        if (condition < 0) {
            std::vector uncovered{site_on(edge, part, (from + to) / 2)};
            label(uncovered);
            condition = uncovered[0].condition;
        }
        if (from > 0 && segments_.back().condition == condition) {
            segments_.back().length = to - segments_.back().from;
        } else {
            segments_.push_back(
                {.edge = &edge, .from = from, .length = to - from, .part = part, .condition = condition});
        }
        from = to;
    };
    const auto condition_at = [&](double place) { return match(std::vector{site_on(edge, part, place)})[0]; };
    for (std::size_t i = 1; i < places.size(); ++i) {
        double low = places[i - 1];
        for (int present = matched[i - 1], changes = 0; present != matched[i] && changes < 16; ++changes) {
            double high = places[i];
            while (high - low > 2 * epsilon * edge.length()) {
                const double centre = (low + high) / 2;
                (condition_at(centre) == present ? low : high) = centre;
            }
            finish(high, present);
            present = condition_at(high);
            low = high;
        }
    }
    finish(edge.length(), matched.back());
}

void Boundary::split_by_data(const std::vector<double>& times) {
    const auto whole = std::exchange(segments_, {});
    for (const Circuit& circuit : std::exchange(circuits_, {})) {
        const Index first = count_of(segments_);
        for (Index index = circuit.first; index < circuit.last; ++index) {
            Segment segment = whole[index];
            const Field& value = conditions_[segment.condition].value;
            std::vector<double> breaks;
            if (!value.constant() && segment.length > 1e-4 * region_->size()) {
                const Sampler sampler = [&](std::span<const double> places) {
                    std::vector<Site> sites;
                    for (const double place : places) {
                        sites.push_back(site_on(*segment.edge, segment.part, segment.from + place * segment.length));
                        sites.back().condition = segment.condition;
                    }
                    std::vector<std::vector<double>> values;
                    for (const double time : times) {
                        if (values.empty() || !value.steady()) values.push_back(data(sites, time));
                    }
                    return values;
                };
                double scale = 0;
                for (const auto& values : sampler(gauss_rule(24).nodes))
                    scale = std::max(scale, largest_magnitude(values));
                const double tolerance = scale * std::max(1e-11, 1e3 * region_->rounding());
                breaks = find_breaks(fit_piecewise(sampler, 1e-10, 1 - 1e-10, tolerance, 2000));
            }
            const double origin = segment.from;
            const double length = segment.length;
            breaks.push_back(1);
            for (const double place : breaks) {
                segment.length = origin + place * length - segment.from;
                segments_.push_back(segment);
                segment.from += segment.length;
                segment.closest = shortest_segment * region_->size();
            }
        }
        link_circuit(first);
    }
}

void Boundary::link_circuit(Index first) {
    const Index last = count_of(segments_);
    double place = 0;
    for (Index i = first; i < last; ++i) {
        Segment& segment = segments_[i];
        segment.previous = i > first ? i - 1 : last - 1;
        segment.next = i + 1 < last ? i + 1 : first;
        segment.place = place;
        place += segment.length;
        const EdgePoint start = segment.edge->at(segment.from);
        segment.start = segment.from == 0 ? segment.edge->start() : start.position;
        segment.start_tangent = start.tangent;
        segment.end_tangent = segment.edge->at(segment.from + segment.length).tangent;
    }
    for (Index i = first; i < last; ++i) {
        Segment& segment = segments_[i];
        const Segment& before = segments_[segment.previous];
        segment.turn = angle_between(before.end_tangent, segment.start_tangent);
        if (std::abs(segment.turn) > pi - 1e-5) {
            // At a cusp the tangents cannot tell a spike from a slit, but points further off can.
            const double reach = 0.05 * std::min(before.length, segment.length);
            const Point behind = before.edge->at(before.from + before.length - reach).position;
            const Point ahead = segment.edge->at(segment.from + reach).position;
            segment.turn = std::copysign(pi - 1e-5, cross(segment.start - behind, ahead - segment.start));
        }
        const bool mixed =
            (conditions_[before.condition].dudn_factor == 0) != (conditions_[segment.condition].dudn_factor == 0);
        segment.exponent = std::min(1.0, pi / (pi - segment.turn) / (mixed ? 2 : 1));
        segment.seamless = segment.from == 0 && before.edge == segment.edge && before.condition == segment.condition &&
                           std::abs(segment.turn) < 1e-9 && last - first == 1;
        segment.closest = std::max(segment.closest, 1e-32 * region_->size());
    }
    circuits_.push_back({first, last, place});
}

void Boundary::find_jumps(const std::vector<double>& times) {
    // A jump is a difference across the junction that does not shrink on the way in.
    const double near = std::max(1e-11, 1e3 * region_->rounding()) * region_->size();
    std::vector<Site> sites;
    for (Index i = 0; i < count_of(segments_); ++i) {
        const Segment& before = segments_[segments_[i].previous];
        for (const double reach : {near, 100 * near, region_->size()}) {
            const double behind = std::min(reach, before.length / 2);
            const double ahead = std::min(reach, segments_[i].length / 2);
            sites.push_back(site(segments_[i].previous, {before.length - behind, behind}));
            sites.push_back(site(i, {ahead, segments_[i].length - ahead}));
        }
    }
    for (const double time : times) {
        auto values = data(sites, time);
        for (std::size_t i = 0; i < values.size(); ++i) {
            const Condition& condition = conditions_[sites[i].condition];
            values[i] = condition.dudn_factor == 0 ? values[i] / condition.u_factor : 0;
        }
        const double scale = largest_magnitude(values);
        for (Index i = 0; i < count_of(segments_); ++i) {
            Segment& segment = segments_[i];
            const double inner = std::abs(values[6 * i] - values[6 * i + 1]);
            if (segment.jump || conditions_[segment.condition].dudn_factor != 0 ||
                conditions_[segments_[segment.previous].condition].dudn_factor != 0 || inner <= 1e-11 * scale ||
                inner < 0.9 * std::abs(values[6 * i + 2] - values[6 * i + 3])) {
                continue;
            }
            segment.jump = true;
            segment.seamless = false;
            segment.closest = std::max(segment.closest, near / 100);
            jumps_.push_back(i);
        }
    }
}

bool Boundary::steady() const {
    return std::all_of(conditions_.begin(), conditions_.end(),
                       [](const Condition& each) { return each.value.steady(); });
}

bool Boundary::has_corners() const {
    const auto& solids = region_->solids();
    return std::any_of(segments_.begin(), segments_.end(), [](const Segment& each) { return !each.seamless; }) ||
           std::any_of(solids.begin(), solids.end(), [](const auto& placed) { return placed.solid->faces() > 2; });
}

Site Boundary::site(Index index, Mark mark) const {
    const Segment& segment = segments_[index];
    Site result = site_on(*segment.edge, segment.part, segment.from + mark.from_start);
    result.condition = segment.condition;
    const double nearest = std::min(mark.from_start, mark.to_end);
    // This close to its end a curve is straight to rounding.
    if (segment.edge->straight() || nearest < 1e-9 * segment.length) {
        const bool near_start = mark.from_start <= mark.to_end;
        result.anchor = near_start ? segment.start : segments_[segment.next].start;
        result.offset = near_start ? nearest * segment.start_tangent : -nearest * segment.end_tangent;
    }
    return result;
}

std::pair<Index, Mark> Boundary::locate(const Circuit& circuit, double place) const {
    place -= circuit.length * std::floor(place / circuit.length);
    const auto found = std::upper_bound(segments_.begin() + circuit.first + 1, segments_.begin() + circuit.last, place,
                                        [](double value, const Segment& segment) { return value < segment.place; }) -
                       1;
    const double along = std::clamp(place - found->place, 0.0, found->length);
    return {found - segments_.begin(), {along, found->length - along}};
}

std::vector<Site> Boundary::quadrature(double spacing, const Resolution& resolution) const {
    std::vector<Site> sites;
    for (const auto& placed : region_->solids()) {
        const double own = resolution.part_spacings.empty() ? spacing : resolution.part_spacings[placed.part];
        const auto part = region_->surface(placed, std::min(spacing, own), true);
        sites.insert(sites.end(), part.begin(), part.end());
    }
    label(sites);
    const Rule rule = gauss_rule(10);
    for (Index index = 0; index < count_of(segments_); ++index) {
        std::vector<Mark> ends{{0, segments_[index].length}};
        // Four nodes span two sources, whose fields ten Gauss points integrate to rounding.
        for (std::size_t i = 0; !resolution.marks.empty() && i < resolution.marks[index].size(); ++i) {
            if (i % 4 == 0 || i + 1 == resolution.marks[index].size()) ends.push_back(resolution.marks[index][i]);
        }
        ends.push_back({segments_[index].length, 0});
        for (std::size_t i = 0; i + 1 < ends.size(); ++i) {
            const double width = gap_between(ends[i], ends[i + 1]);
            const Index panels = round_up(width / (4 * spacing));
            for (Index point = 0; point < 10 * panels; ++point) {
                const Index panel = point / 10;
                sites.push_back(site(index, between(ends[i], ends[i + 1], (panel + rule.nodes[point % 10]) / panels)));
                sites.back().weight *= rule.weights[point % 10] * width / panels;
            }
        }
    }
    return sites;
}

std::vector<Sample> Boundary::samples(std::span<const Site> sites, double time) const {
    std::vector<Sample> result;
    result.reserve(sites.size());
    for (const Site& site : sites) result.push_back({region_->to_user(site), time, site.normal});
    return result;
}

std::vector<double> Boundary::data(std::span<const Site> sites, double time,
                                   std::span<const Field> replacements) const {
    std::vector<double> values(sites.size());
    const auto places = samples(sites, time);
    for (int index = 0; index < count_of(conditions_); ++index) {
        const Field& field = replacements.empty() ? conditions_[index].value : replacements[index];
        std::vector<Sample> own;
        for (std::size_t i = 0; i < sites.size(); ++i) {
            if (sites[i].condition == index) own.push_back(places[i]);
        }
        std::vector<double> found(own.size());
        field.evaluate(own, found);
        for (std::size_t i = 0, next = 0; i < sites.size(); ++i) {
            if (sites[i].condition != index) continue;
            values[i] = found[next++];
            if (!std::isfinite(values[i])) {
                // Data such as r log r are undefined just at the corner that this site rounds to.
                Site moved = sites[i];
                moved.offset =
                    std::max(norm(moved.offset), 16 * region_->rounding() * region_->size()) * unit(moved.offset);
                field.evaluate(samples({&moved, 1}, time), {&values[i], 1});
            }
            if (std::isfinite(values[i])) continue;
            throw InputError(text("the value of boundary condition ", index + 1, " is not finite at ",
                                  describe(places[i], region_->dimension()),
                                  field.steady() ? "" : text(", t = ", time)));
        }
    }
    return values;
}

double Boundary::relevance(const Site& site) const {
    double result = 1;
    for (const Index index : jumps_) {
        const double distance = norm(region_->wrapped(site.anchor - segments_[index].start) + site.offset);
        const double fraction = distance / (jump_radius * region_->size());
        // This is how an error near the corner reaches the solution further off.
        if (fraction < 1)
            result = std::min(result, std::pow(fraction, std::min(2.0, pi / (pi - segments_[index].turn))));
    }
    return result;
}

}  // namespace sfe::detail
