// What fills a domain, checked, and with every default filled in.
#pragma once

#include "geometry/partition.hpp"
#include "problem/context.hpp"
#include "sfe/condition.hpp"
#include "sfe/medium.hpp"
#include "sfe/options.hpp"
#include "support/basics.hpp"

namespace sfe::detail {

/// Each region has solvers of its own, and the rows that tie their levels together grow as the square of their count.
inline constexpr std::size_t most_regions = 2000;

struct Material {
    Field conductivity;
    Field capacity;
    Field reaction;
    Field forcing;
    Field initial;
    std::string place{};  ///< For messages: nothing, or " of region 'name'".
    /// A complex conductivity is its magnitude, above, times this phase, and a complex reaction gains i times this
    /// loss.
    Number phase = 1;
    double loss = 0;
};

struct Composition {
    Composition(const Domain& domain, const Medium& medium, Coefficients coefficients, const Field& forcing,
                const Field& initial);

    /// Makes each thin shape that is joined to a plane domain a region with no name, of the domain's own material. It
    /// then has a grid of its own, which can be finer than it is thick.
    void set_fins_apart(const Domain& domain);

    /// Whether one material with constant coefficients fills the domain, and the conditions are those of one.
    [[nodiscard]] bool is_plain(const Conditions& conditions) const;
    /// Of such a problem, once it is divided by this capacity.
    [[nodiscard]] Coefficients plain_coefficients(double capacity) const;
    [[nodiscard]] Conditions plain_conditions(Conditions conditions) const;
    [[nodiscard]] bool nonlinear() const;
    /// Whether a coefficient or the velocity is a function of position.
    [[nodiscard]] bool varies() const;
    /// Whether a coefficient is complex, or a factor of a condition. Those may not be joined by any that vary.
    [[nodiscard]] bool has_complex_operator(const Conditions& conditions) const;
    [[nodiscard]] bool has_complex_data(const Conditions& conditions) const;
    /// Refuses either, for a kind of problem.
    void require_real(const Conditions& conditions, const char* problem) const;
    /// Refuses a forcing whose second argument could be meant for u or for the time.
    void check_for_heat() const;

    std::vector<Material> materials;  ///< Of the rest of the domain, and then of each region.
    std::vector<Domain::Part> regions;
    std::vector<Field> velocity;  ///< Empty if it is zero.
    std::vector<PointSource> point_sources;
    Resistances resistances;
    /// If it is of one of several unknowns: all their names, and which it is.
    std::vector<std::string> unknowns;
    Index own_unknown = 0;
    bool still = false;  ///< That unknown does not diffuse, and so has no conditions.
};

/// One constant material goes into the coefficients and the conditions.
Statement statement_of(Equation equation, const Composition& composition, const Conditions& conditions);

}  // namespace sfe::detail
