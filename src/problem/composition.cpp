#include "problem/composition.hpp"

#include "formula/compose.hpp"

#include <set>

#include "geometry/boundary.hpp"
#include "geometry/shape_data.hpp"

namespace sfe::detail {
namespace {

// A callable that takes a Sample cannot be asked whether it reads the time, and is read at t = 0.
void check_coefficient(const Field& field, const std::string& name, bool positive) {
    require(!field.uses_u(), "the ", name, " depends on u, which only a forcing may");
    require(field.steady() || (field.source() == nullptr && field.knots() == nullptr), "the ", name,
            " depends on the time, which it may not");
    const double value = field.constant().value_or(1);
    require(std::isfinite(value) && (!positive || value > 0), "the ", name, " must be ",
            positive ? "positive and " : "", "finite, not ", value);
}

/// Its magnitude and its phase. One that is real keeps its sign.
std::pair<double, Number> polar_parts(Number value) {
    return value.imag() == 0 ? std::pair(value.real(), Number(1)) : std::pair(std::abs(value), value / std::abs(value));
}

Number constant_coefficient(const Field& field, const std::string& name) {
    const auto value = complex_constant(field);
    require(value.has_value(), "the ", name, " is complex, and so must be constant; regions may each have their own");
    require(std::isfinite(std::abs(*value)), "the ", name, " must be finite");
    return *value;
}

Material checked(Material material) {
    require(!material.capacity.is_complex(), "the capacity", material.place, " must be real");
    if (material.conductivity.is_complex()) {
        const Number value = constant_coefficient(material.conductivity, "conductivity" + material.place);
        // Where real parts differ in sign, a corner's field may have no limit.
        require(value.real() >= 0, "the real part of the conductivity", material.place, " must not be negative");
        std::tie(material.conductivity, material.phase) = polar_parts(value);
    }
    if (material.reaction.is_complex()) {
        const Number value = constant_coefficient(material.reaction, "reaction" + material.place);
        std::tie(material.reaction, material.loss) = std::pair(value.real(), value.imag());
    }
    check_coefficient(material.conductivity, "conductivity" + material.place, true);
    check_coefficient(material.capacity, "capacity" + material.place, true);
    check_coefficient(material.reaction, "reaction" + material.place, false);
    return material;
}

// A region's own data see it where it was given, though it repeats with a periodic cell.
Field as_given(const Field& field, const Domain& domain, const Bounds& region) {
    const Shape& cell = domain.parts()[0].shape;
    const auto [lower, upper] = cell.bounds();
    Point periods;
    for (int axis = 0; axis < domain.dimension() && cell.data().periodic; ++axis) {
        const bool within = region.lower[axis] >= lower[axis] && region.upper[axis] <= upper[axis];
        const bool across = region.lower[axis] <= lower[axis] && region.upper[axis] >= upper[axis];
        periods[axis] = within || across ? 0 : upper[axis] - lower[axis];
    }
    return displaced(field, {}, periods, middle(region));
}

Resistances resistances_of(std::span<const MaterialContact> contacts, std::span<const Domain::Part> regions) {
    const auto material_of = [&](const std::string& name) {
        const auto found = std::ranges::find(regions, name, &Domain::Part::name);
        require(found != regions.end() || name == "domain", "a contact names '", name,
                "', which is neither a region nor 'domain'");
        return found == regions.end() ? 0 : static_cast<int>(found - regions.begin()) + 1;
    };
    Resistances result;
    for (const auto& [first, second, resistance] : contacts) {
        const std::string which = text("the contact between '", first, "' and '", second, "'");
        require(first != second, which, " needs two different regions");
        require(std::isfinite(resistance) && resistance >= 0, which,
                " needs a resistance that is finite and not negative, not ", resistance);
        require(result.emplace(std::minmax(material_of(first), material_of(second)), resistance).second, which,
                " is given twice");
    }
    return result;
}

}  // namespace

Composition::Composition(const Domain& domain, const Medium& medium, Coefficients coefficients, const Field& forcing,
                         const Field& initial)
    : velocity(medium.velocity), point_sources(medium.point_sources) {
    require(std::isfinite(coefficients.diffusivity) && coefficients.diffusivity > 0,
            "the diffusivity must be positive and finite, not ", coefficients.diffusivity);
    require(coefficients.diffusivity == 1 || (!medium.conductivity && !medium.capacity),
            "the diffusivity is the conductivity when the capacity is 1, so it cannot be given with either");
    require(coefficients.reaction == 0 || !medium.reaction,
            "the reaction is given twice, in the coefficients and in the medium");
    const Material rest{medium.conductivity.value_or(coefficients.diffusivity), medium.capacity.value_or(1.0),
                        medium.reaction.value_or(coefficients.reaction), forcing, initial};
    materials.push_back(checked(rest));
    if (std::max(medium.regions.size(), point_sources.size()) > most_regions)
        throw LimitError(text("the number of regions or of point sources is past the limit of ", most_regions));
    std::set<std::string> names;
    for (const MaterialRegion& region : medium.regions) {
        const std::string name = region.name.empty() ? text("region", materials.size()) : region.name;
        require(names.insert(name).second, "the region name '", name, "' is already in use");
        require(!region.shape.data().periodic, "region '", name, "' is a periodic cell; only the domain can be");
        require(region.shape.dimension() == domain.dimension(), "region '", name, "' is ", region.shape.dimension(),
                "-dimensional but the domain is ", domain.dimension(), "-dimensional");
        regions.push_back({region.shape, name});
        const auto own = [&](const std::optional<Field>& given, const Field& otherwise) {
            return given ? as_given(*given, domain, region.shape.bounds()) : otherwise;
        };
        materials.push_back(checked({own(region.conductivity, rest.conductivity), own(region.capacity, rest.capacity),
                                     own(region.reaction, rest.reaction), own(region.forcing, forcing),
                                     own(region.initial, initial), " of region '" + name + "'"}));
    }
    resistances = resistances_of(medium.contacts, regions);
    require(velocity.empty() || count_of(velocity) == domain.dimension(), "the velocity needs ", domain.dimension(),
            " components, not ", velocity.size());
    for (const Field& component : velocity) {
        require(!component.is_complex(), "the velocity must be real");
        check_coefficient(component, "velocity", false);
    }
    if (std::ranges::all_of(velocity, [](const Field& each) { return each.constant() == 0.0; })) velocity.clear();
    require(velocity.empty() || resistances.empty(),
            "a velocity cannot carry u across a contact's jump; give the contact a thin region");
    for (const PointSource& source : point_sources)
        require(is_finite(source.at) && std::isfinite(source.strength + source.imaginary_strength),
                "a point source is not finite");
}

void Composition::set_fins_apart(const Domain& domain) {
    constexpr double thinnest_on_one_grid = 1.0 / 60;
    constexpr std::size_t most_fins = 50;
    if (domain.dimension() != 2 || domain.additions().size() > most_fins || !resistances.empty() ||
        domain.parts()[0].shape.data().periodic)
        return;
    const double size = Region(domain).size();
    const std::vector named = regions;
    for (const Domain::Part& part : domain.additions()) {
        const Bounds bounds = part.shape.bounds();
        const auto meets = [&](const Domain::Part& region) {
            return distance_between(region.shape.bounds(), bounds) == 0;
        };
        // One of which holes have left nothing would be refused.
        if (std::ranges::any_of(named, meets) || !domain.contains(middle(bounds)) ||
            !Domain(part.shape).contains(middle(bounds)))
            continue;
        const Boundary own(Domain(part.shape), {}, std::vector{0.0}, SurveyHints{1});
        if (2 * own.measure() / own.perimeter() > thinnest_on_one_grid * size) continue;
        regions.push_back({part.shape, ""});
        materials.push_back(materials[0]);
    }
}

bool Composition::is_plain(const Conditions& conditions) const {
    bool plain = true;
    for (const Condition& condition : conditions) {
        if (condition.kind == Condition::Kind::transfer) {
            check_coefficient(condition.coefficient, "transfer coefficient", false);
            require(condition.coefficient.constant().value_or(0) >= 0, "the transfer coefficient must not be negative");
        }
        plain = plain && condition.kind != Condition::Kind::floating && complex_constant(condition.coefficient);
    }
    return plain && unknowns.empty() && regions.empty() && velocity.empty() && point_sources.empty() &&
           materials[0].conductivity.constant() && materials[0].capacity.constant() && materials[0].reaction.constant();
}

Coefficients Composition::plain_coefficients(double capacity) const {
    return {materials[0].conductivity.constant().value_or(1) / capacity,
            materials[0].reaction.constant().value_or(0) / capacity};
}

Conditions Composition::plain_conditions(Conditions conditions) const {
    const Number conductivity = plain_coefficients(1).diffusivity * materials[0].phase;
    for (Condition& condition : conditions) {
        if (condition.kind == Condition::Kind::linear) continue;
        // u + conductivity / coefficient du/dn = ambient, or conductivity du/dn = inflow
        const Number coefficient = complex_constant(condition.coefficient).value_or(0);
        if (condition.kind == Condition::Kind::transfer && coefficient == 0.0) condition.value = 0.0;
        condition.u_factor = coefficient != 0.0 ? 1 : 0;
        std::tie(condition.dudn_factor, condition.dudn_phase) =
            polar_parts(coefficient != 0.0 ? conductivity / coefficient : conductivity);
        condition.coefficient = 0.0;
        condition.kind = Condition::Kind::linear;
    }
    return conditions;
}

bool Composition::nonlinear() const {
    return std::ranges::any_of(materials, [](const Material& each) { return each.forcing.uses_u(); });
}

bool Composition::varies() const {
    return !velocity.empty() || std::ranges::any_of(materials, [](const Material& each) {
        return !each.conductivity.constant() || !each.capacity.constant() || !each.reaction.constant();
    });
}

bool Composition::has_complex_operator(const Conditions& conditions) const {
    return std::ranges::any_of(materials, [](const Material& each) { return each.phase != 1.0 || each.loss != 0; }) ||
           std::ranges::any_of(conditions, [](const Condition& each) {
               return each.u_phase != 1.0 || each.dudn_phase != 1.0 || each.coefficient.is_complex();
           });
}

bool Composition::has_complex_data(const Conditions& conditions) const {
    return std::ranges::any_of(
               materials,
               [](const Material& each) { return each.forcing.is_complex() || each.initial.is_complex(); }) ||
           std::ranges::any_of(conditions, &Field::is_complex, &Condition::value) ||
           std::ranges::any_of(point_sources, [](const PointSource& each) { return each.imaginary_strength != 0; });
}

void Composition::require_real(const Conditions& conditions, const char* problem) const {
    require(!has_complex_operator(conditions) && !has_complex_data(conditions), problem,
            " must be real; only a steady problem that is solved to a tolerance may be complex");
}

void Composition::check_for_heat() const {
    for (const Material& material : materials)
        require(
            !material.forcing.u_may_be_time(), "the forcing", material.place,
            " takes a Point and a number, which could be u or the time; let it take a `const sfe::Sample&`, whose t is "
            "the time, and then u if it needs that");
}

Statement statement_of(Equation equation, const Composition& composition, const Conditions& conditions) {
    const Material& first = composition.materials[0];
    Statement statement{.equation = equation,
                        .conditions = conditions,
                        .demands = {.plain = composition.is_plain(conditions),
                                    .varying = composition.varies(),
                                    .nonlinear = composition.nonlinear(),
                                    .complex = composition.has_complex_operator(conditions),
                                    .harmonic = first.reaction.constant() == 0.0 && first.loss == 0}};
    if (!statement.demands.plain) return statement;
    statement.capacity = equation == Equation::poisson ? 1 : first.capacity.constant().value_or(1);
    statement.coefficients = composition.plain_coefficients(statement.capacity);
    statement.conditions = composition.plain_conditions(conditions);
    return statement;
}

}  // namespace sfe::detail
