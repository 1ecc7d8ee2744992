// Functions that are known by their values at all the points of a box, and are read by local polynomials.
#pragma once

#include "basis/basis.hpp"

namespace sfe::detail {

/// The compact stencil of fourth order: -Laplace u = f becomes K u = h^2 M f, with 3, 9 or 19 points. Each is a sum of
/// the second differences along the axes, and of their products in pairs.
struct CompactStencil {
    double stiffness;  ///< K
    double mass;       ///< M

    /// From the weights in those two sums, and that of the point itself.
    static CompactStencil of(double own, double differences, double pairs) {
        return {differences - pairs / 6, own - differences / 12 + pairs / 90};
    }
    /// For a neighbour that is a step away along so many axes.
    static CompactStencil at(int steps, int dimension);
    /// For a real transform's modes.
    static std::vector<CompactStencil> symbols(const Grid& grid);
};

/// The weights are the values. Its cells are cubes.
class BoxValues final : public Basis {
public:
    /// A reading takes in so many points each way, along each axis.
    static constexpr int reach = 3;

    BoxValues() = default;
    explicit BoxValues(const Grid& given) : grid(given) {}

    [[nodiscard]] SmallMatrix read(const SmallMatrix& weights, std::span<const Reading> readings,
                                   int threads) const override;
    [[nodiscard]] double read(std::span<const float> values, const Reading& reading) const;
    [[nodiscard]] std::optional<Term> potential(std::span<const double> weights, int threads) const override;
    /// The weights on the values that give the sum of some readings.
    [[nodiscard]] std::vector<double> weights_of(std::span<const Reading> readings) const;

    Grid grid;
};

}  // namespace sfe::detail
