#include "geometry/condition_map.hpp"

#include <utility>
#include "formula/compose.hpp"

namespace sfe::detail {

bool selects(const Condition& condition, const std::string& shape, int edge) {
    const auto& edges = condition.edge_numbers;
    return (condition.shape.empty() || condition.shape == shape) &&
           (edges.empty() || std::find(edges.begin(), edges.end(), edge) != edges.end());
}

ConditionMap::ConditionMap(const Domain& domain, Conditions conditions, Coverage coverage)
    : ConditionMap(std::make_shared<Region>(domain), std::move(conditions), coverage) {}

ConditionMap::ConditionMap(const ConditionMap& other, Conditions conditions)
    : ConditionMap(other.region_, std::move(conditions), other.coverage_) {}

ConditionMap::ConditionMap(std::shared_ptr<const Region> region, Conditions conditions, Coverage coverage)
    : region_(std::move(region)), conditions_(std::move(conditions)), coverage_(coverage) {
    if (conditions_.empty()) conditions_.push_back(dirichlet(0.0));
    check_conditions();
    list_tallies();
    if (std::ranges::none_of(conditions_, &Field::is_complex, &Condition::value)) return;
    for (Condition& condition : conditions_) {
        parts_[0].push_back(condition.value.real());
        parts_[1].push_back(condition.value.imag());
        condition.value = blended(condition.value);
    }
}

void ConditionMap::list_tallies() {
    tallies_ = region_->names();
    const Index first_name = count_of(tallies_);
    for (const Condition& condition : conditions_) {
        const std::string& name = condition.name;
        named_tallies_.push_back(-1);
        if (name.empty()) continue;
        const bool whole_shape = condition.shape == name && condition.edge_numbers.empty() && !condition.predicate;
        require(whole_shape || std::ranges::count(region_->names(), name) == 0, "the name '", name,
                "' of boundary condition ", named_tallies_.size(), " is already that of a shape");
        const Index tally = std::find(tallies_.begin() + first_name, tallies_.end(), name) - tallies_.begin();
        if (tally == count_of(tallies_)) tallies_.push_back(name);
        named_tallies_.back() = static_cast<int>(tally);
    }
}

void ConditionMap::check_conditions() const {
    const auto& names = region_->names();
    for (std::size_t i = 0; i < conditions_.size(); ++i) {
        const Condition& condition = conditions_[i];
        const std::string which = text("boundary condition ", i + 1);
        require(std::isfinite(condition.u_factor) && std::isfinite(condition.dudn_factor) &&
                    (condition.u_factor != 0 || condition.dudn_factor != 0),
                which, " needs finite factors for u and dudn that are not both zero");
        require(
            !condition.value.uses_u() && !condition.coefficient.uses_u() && !condition.predicate.value_or(0.0).uses_u(),
            which, " depends on u, which only a forcing may");
        if (!condition.shape.empty() && std::find(names.begin(), names.end(), condition.shape) == names.end()) {
            std::string known;
            for (const std::string& name : names) known += (known.empty() ? "'" : ", '") + name + "'";
            throw InputError(text(which, " is on '", condition.shape, "', but the shapes are ", known));
        }
        int edges = 0;
        for (int part = 0; part < count_of(names); ++part) {
            if (!condition.shape.empty() && condition.shape != names[part]) continue;
            edges = std::max(edges, region_->edge_count(part));
            require(condition.shape.empty() || (part == 0 && region_->periodic()) || region_->has_boundary(part), which,
                    " is on '", names[part], "', but other shapes cover all of its boundary");
        }
        const std::string known =
            edges > 0 ? text("the edges run from 0 to ", edges - 1) : "the shape has no numbered edges";
        for (const int number : condition.edge_numbers) {
            require(number >= 0 && number < edges, which, " names edge ", number, ", but ", known);
        }
    }
}

std::vector<int> ConditionMap::match(std::span<const Site> sites) const {
    std::vector<int> result(sites.size(), -1);
    const bool has_tests =
        std::ranges::any_of(conditions_, [](const Condition& each) { return each.predicate.has_value(); });
    const auto places = samples(sites.first(has_tests ? sites.size() : 0), 0);
    std::vector<double> holds(sites.size());
    for (int index = 0; index < count_of(conditions_); ++index) {
        const Condition& condition = conditions_[index];
        condition.predicate ? condition.predicate->evaluate(places, holds) : void(std::ranges::fill(holds, 1.0));
        for (std::size_t i = 0; i < sites.size(); ++i) {
            if (result[i] >= 0 || !selects(condition, region_->names()[sites[i].part], sites[i].edge)) continue;
            if (holds[i] != 0 && !std::isnan(holds[i])) result[i] = index;
        }
    }
    return result;
}

void ConditionMap::check_predicates(std::span<const Site> sites) const {
    for (std::size_t index = 0; index < conditions_.size() && !sites.empty() && coverage_ == Coverage::whole; ++index) {
        const auto& predicate = conditions_[index].predicate;
        if (!predicate) continue;
        std::vector<double> holds(sites.size());
        predicate->evaluate(samples(sites, 0), holds);
        require(largest_magnitude(holds) > 0, "the `where` of boundary condition ", index + 1,
                " holds nowhere on the boundary");
    }
}

void ConditionMap::label(std::vector<Site>& sites) const {
    const auto matched = match(sites);
    for (std::size_t i = 0; i < sites.size(); ++i) {
        if (matched[i] < 0) {
            throw InputError(text("no boundary condition covers '", region_->names()[sites[i].part], "' at ",
                                  describe(region_->to_user(sites[i]), region_->dimension())));
        }
        sites[i].condition = matched[i];
    }
}

bool ConditionMap::steady() const {
    return std::all_of(conditions_.begin(), conditions_.end(),
                       [](const Condition& each) { return each.value.steady(); });
}

std::vector<Sample> ConditionMap::samples(std::span<const Site> sites, double time) const {
    std::vector<Sample> result;
    result.reserve(sites.size());
    for (const Site& site : sites) result.push_back({region_->to_user(site), time, site.normal});
    return result;
}

std::vector<double> ConditionMap::data(std::span<const Site> sites, double time,
                                       std::span<const Field> replacements) const {
    return SiteData(*this, sites).at(time, replacements);
}

std::vector<Number> ConditionMap::complex_data(std::span<const Site> sites, double time) const {
    SiteData own(*this, sites);
    const auto real = own.at(time, parts_[0]);
    std::vector<Number> result(real.begin(), real.end());
    if (parts_[1].empty()) return result;
    const auto imaginary = own.at(time, parts_[1]);
    for (std::size_t i = 0; i < result.size(); ++i) result[i].imag(imaginary[i]);
    return result;
}

SiteData::SiteData(const ConditionMap& map, std::span<const Site> sites)
    : map_(map), sites_(sites), samples_(map.conditions().size()), indices_(samples_.size()) {
    for (std::size_t i = 0; i < sites.size(); ++i) {
        if (sites[i].condition >= 0) indices_[sites[i].condition].push_back(i);
    }
}

std::vector<double> SiteData::at(double time, std::span<const Field> replacements) {
    std::vector<double> values(sites_.size());
    for (std::size_t index = 0; index < samples_.size(); ++index) {
        const Field& field = replacements.empty() ? map_.conditions()[index].value : replacements[index];
        if (const auto constant = field.constant(); constant && std::isfinite(*constant)) {
            for (const std::size_t i : indices_[index]) values[i] = *constant;
            continue;
        }
        samples_[index].reserve(indices_[index].size());
        for (const std::size_t i : std::span(indices_[index]).subspan(samples_[index].size()))
            samples_[index].push_back({map_.region().to_user(sites_[i]), 0, sites_[i].normal});
        for (Sample& sample : samples_[index]) sample.t = time;
        std::vector<double> found(samples_[index].size());
        field.evaluate(samples_[index], found);
        for (std::size_t k = 0; k < found.size(); ++k) {
            const std::size_t i = indices_[index][k];
            values[i] = std::isfinite(found[k]) ? found[k] : beside(field, sites_[i], time);
            if (std::isfinite(values[i])) continue;
            throw InputError(text("the value of boundary condition ", index + 1, " is not finite at ",
                                  describe(samples_[index][k], map_.region().dimension()),
                                  field.steady() ? "" : text(", t = ", time)));
        }
    }
    return values;
}

// Data such as r log r are undefined just at the corner that a site rounds to.
double SiteData::beside(const Field& field, const Site& site, double time) const {
    const Region& region = map_.region();
    Site moved = site;
    moved.offset =
        std::max(norm(site.offset), clear_of_rounding * region.rounding() * region.size()) * unit(site.offset);
    double value = 0;
    field.evaluate(map_.samples({&moved, 1}, time), {&value, 1});
    return value;
}

}  // namespace sfe::detail
