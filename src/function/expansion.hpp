// A solution as a function on the host: a polynomial in |x|^2, a spectrum, and any other terms.
#pragma once

#include "layers/layer_set.hpp"
#include "operators/flat_solutions.hpp"
#include "spectral/spectrum.hpp"

namespace sfe::detail {

struct Piecewise;

/// A term whose kind of basis is known. Its basis is null if there is no such term.
template <class Kind>
struct TermOf {
    const Kind* basis = nullptr;
    std::span<const double> weights{};
};

struct Expansion {
    Grid grid{};                        ///< On which results are given. It is the spectrum's, if there is one.
    std::vector<double> polynomial{0};  ///< The constant, and the multiples of |x|^2, |x|^4 and so on.
    std::shared_ptr<const Spectrum> spectrum{};
    std::vector<Term> terms{};
    std::shared_ptr<const Piecewise> pieces{};  ///< If not null, it adds a function of its own in each subdomain.
    /// For a problem that fixes u only up to a constant: what had to be taken off the Neumann data,
    /// or off the forcing if there is no boundary, for a solution to exist.
    double imbalance = 0;

    template <class Kind>
    [[nodiscard]] TermOf<Kind> term() const {
        for (const auto& [basis, weights] : terms) {
            if (const auto* own = dynamic_cast<const Kind*>(basis.get())) return {own, weights};
        }
        return {};
    }
    [[nodiscard]] const LayerSet* layers() const { return term<LayerSet>().basis; }
    /// In a solid: around the edges, where an estimate does not hold as it stands. It may be null.
    [[nodiscard]] const SurfaceEdges* edge_zone() const;
    /// Whether it, or its first piece, is values on a grid with terms at edges. Its slopes are then rough in the zone.
    [[nodiscard]] bool has_edge_terms() const;
    [[nodiscard]] std::vector<Zone> zones() const { return zones_of(term<Patches>().basis); }

    [[nodiscard]] Expansion without(const Basis* basis) const;
    /// Those of its term with this basis, which starts as so many zeros if it has none.
    std::vector<double>& weights_on(const std::shared_ptr<const Basis>& basis, Index count);
};

/// One row for each reading and one column for each expansion. Those with a basis in common share the work on it.
SmallMatrix evaluate(std::span<const Expansion> expansions, std::span<const Reading> readings, int threads);

inline std::vector<double> evaluate(const Expansion& expansion, std::span<const Reading> readings, int threads) {
    return evaluate(std::span(&expansion, 1), readings, threads).entries;
}

/// The same for two sets.
std::pair<SmallMatrix, SmallMatrix> evaluate_both(std::span<const Expansion> first, std::span<const Expansion> second,
                                                  std::span<const Reading> readings, int threads);

/// A normalised spectrum on the back end as an expansion on the host. Another download may share its wait.
inline Expansion expansion_of(const PeriodicGrid& periodic, Oversampler& oversampler, const Array<Complex>& modes,
                              Transfer also = {}) {
    return {.grid = periodic.grid, .spectrum = std::make_shared<Spectrum>(periodic, oversampler, modes.data(), also)};
}

/// Any spectra must be on one grid, and none may be piecewise.
Expansion combination(std::span<const Expansion> expansions, std::span<const double> weights);

}  // namespace sfe::detail
