// What fills a domain, checked, and with every default filled in.
#pragma once

#include "sfe/condition.hpp"
#include "sfe/medium.hpp"
#include "sfe/options.hpp"
#include "support/basics.hpp"

namespace sfe::detail {

struct Material {
    Field conductivity;
    Field capacity;
    Field reaction;
    Field forcing;
    Field initial;
    std::string place{};  ///< For messages: nothing, or " of region 'name'".
};

struct Makeup {
    Makeup(const Domain& domain, const Medium& medium, Coefficients coefficients, const Field& forcing,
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
    /// Refuses a forcing whose second argument could be meant for u or for the time.
    void check_for_heat() const;

    std::vector<Material> materials;  ///< Of the rest of the domain, and then of each region.
    std::vector<Domain::Part> regions;
    std::vector<Field> velocity;  ///< Empty if it is zero.
    std::vector<PointSource> point_sources;
};

/// Refuses what a solver with one resolution and one constant material cannot do.
Makeup plain_makeup(const char* solver, const Domain& domain, const Medium& medium, Coefficients coefficients,
                    const Conditions& conditions);

}  // namespace sfe::detail
