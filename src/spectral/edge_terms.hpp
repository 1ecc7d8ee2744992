// What polynomials through a box's values miss of the singular terms along a body's edges.
#pragma once

#include "basis/wedge.hpp"
#include "placement/surface/surface_edges.hpp"
#include "spectral/box_values.hpp"

namespace sfe::detail {

/// Its weights are the terms' amplitudes, wedge by wedge. It is 0 at the grid's points, so its integral is nearly 0.
class EdgeTerms final : public Basis {
public:
    /// In a wedge's units. With 4, readings beside a jump are 15 times worse, and 9 gains nothing.
    static constexpr double reach = 6;

    /// A wedge's terms on the points around it, as a function with those values would be extended.
    struct Block {
        Grid grid{};
        std::array<std::vector<float>, Wedge::most_terms> values{};
    };

    EdgeTerms() = default;
    EdgeTerms(SurfaceEdges given_zone, std::vector<Wedge> given_wedges);

    [[nodiscard]] Index size() const { return firsts_.back(); }
    /// Of a wedge's weights.
    [[nodiscard]] Index first(Index wedge) const { return firsts_[wedge]; }

    /// A wedge's share of a point, if its terms reach so many units. Those of all add up to 1 near an edge.
    [[nodiscard]] std::vector<std::pair<Index, double>> shares_of(Point point, double units) const;
    [[nodiscard]] SmallMatrix read(const SmallMatrix& weights, std::span<const Reading> readings,
                                   int threads) const override;
    /// The weights on the amplitudes that give the sum of some readings.
    [[nodiscard]] std::vector<double> weights_of(std::span<const Reading> readings) const;

    SurfaceEdges zone;
    std::vector<Wedge> wedges;
    std::vector<Block> blocks;

private:
    /// Calls `visit(weight's number, its factor)` for a reading.
    template <class Visit>
    void for_factors(const Reading& reading, const Visit& visit) const;

    std::vector<Index> firsts_{0};
    BoxTree tree_;
    double widest_unit_ = 0;
};

}  // namespace sfe::detail
