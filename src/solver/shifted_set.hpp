// Functions made of plane waves, and of one set of point sources with several complex shifts. Always on the host.
#pragma once

#include "backend/small_matrix.hpp"
#include "solver/hierarchy/source_tree.hpp"

namespace sfe::detail {

/// A function's weights are, for each Green's function and each source, the real and imaginary parts of a strength,
/// and then the waves' amplitudes. The function is the real part of the sum.
struct ShiftedSet {
    int dimension = 0;
    std::vector<Site> sources{};
    std::vector<ShiftedGreen> greens{};
    std::vector<Mode> waves{};
    std::shared_ptr<std::vector<TreeOnDemand<Number>>> trees{};  ///< For each Green's function. It may be null.

    /// Where a Green's function's weights start. Past the last are the waves'.
    [[nodiscard]] Index first_weight(Index green) const { return 2 * green * count_of(sources); }
    [[nodiscard]] Index weights() const { return first_weight(count_of(greens)) + count_of(waves); }
};

/// A matrix whose rows are real and imaginary parts in turn, as a complex one, and back.
DenseBlock<Number> joined_parts(const SmallMatrix& parts);
SmallMatrix split_parts(const DenseBlock<Number>& matrix);

/// One row for each reading and one column for each mode. Their factors are left out.
SmallMatrix read_modes(int dimension, std::span<const Mode> modes, std::span<const Reading> readings);
/// One row for each reading and one column for each column of weights.
SmallMatrix read_shifted(const ShiftedSet& set, const SmallMatrix& weights, std::span<const Reading> readings,
                         int threads);
/// The same for the sources of each Green's function by itself, given the columns of strengths for each.
std::vector<SmallMatrix> read_each_shift(const ShiftedSet& set, std::span<const SmallMatrix> strengths,
                                         std::span<const Reading> readings, int threads);
/// The weights of factor * Laplace^power of a function, with a power of 1 or -1.
std::vector<double> laplacian_weights(const ShiftedSet& set, std::vector<double> weights, double factor, int power);

}  // namespace sfe::detail
