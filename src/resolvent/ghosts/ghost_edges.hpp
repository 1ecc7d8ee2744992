// The stencil and the ghosts' rows, made exact for the singular terms along edges.
//
// Without that they miss a term r^e by h^e, and the miss spoils the whole solid. With u = a smooth part + the sum of
// amplitude * term, each equation gains the amplitude times what it misses of the term. The amplitudes are fitted to u
// around stations along the edge, so they are more unknowns of the same iteration.
#pragma once

#include "resolvent/ghosts/amplitude_fit.hpp"
#include "spectral/edge_terms.hpp"

namespace sfe::detail {

class GhostEdges {
public:
    GhostEdges() = default;
    /// The composite has edges.
    GhostEdges(const Composite& composite, std::vector<Station> stations, const GhostEquations& equations);

    /// The count of amplitudes.
    [[nodiscard]] Index size() const { return count_of(fits); }
    /// What polynomials miss of a body's function, given a vector of all the bodies, and any data at the feet.
    [[nodiscard]] std::optional<Term> lacking(Index body, std::span<const double> vector,
                                              std::span<const double> data) const;
    /// Adds to the weights on those two that give the sum of some readings of a body.
    void add_weights(Index body, std::span<const Reading> readings, std::span<double> of_values,
                     std::span<double> of_data) const;

    std::vector<AmplitudeFit> fits;
    /// What the amplitudes add to equations: to ghosts' rows, and to the stencil at points of the boxes.
    std::map<Index, SparseRow> row_misses;
    std::map<Index, SparseRow> stencil_misses;

private:
    class Maker;

    std::vector<std::shared_ptr<EdgeTerms>> terms_;  ///< By body.
    std::vector<std::vector<Index>> amplitudes_;     ///< By body, of each of its weights.
};

}  // namespace sfe::detail
