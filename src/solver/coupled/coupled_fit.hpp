// One damped least-squares fit of every body's sources and level, and of the constants, to the coupled rows.
#pragma once

#include "solver/coupled/coupled_rows.hpp"
#include "solver/coupled/flat_solutions.hpp"
#include "solver/hierarchy/hierarchical_fit.hpp"

namespace sfe::detail {

/// A layout with a body's point sources after its own, and with room in the tables for them.
Layout with_poles(Layout layout, const Body& body);

/// The scalar is double or Number.
template <class Scalar>
class CoupledFit {
public:
    using Matrix = DenseBlock<Scalar>;

    /// There is a kernel and a shift for each body. The first three arguments must outlive it.
    CoupledFit(const Composite& composite, const CoupledRows& rows, std::span<const Layout> layouts,
               std::vector<SourceKernel<Scalar>> kernels, std::span<const Scalar> shifts);

    /// The unknowns are the constants, then the levels, and then each body's strengths.
    [[nodiscard]] Matrix solve(const Matrix& sides) const;
    /// For each column, the most by which a row that is at no one site is missed.
    [[nodiscard]] std::vector<double> balance_misses(const Matrix& sides, const Matrix& unknowns) const;

    [[nodiscard]] const FlatSolutions<Scalar>& flat(Index body) const { return flats_[body]; }
    /// Where a body's level and its strengths are among the unknowns. A body with no level has -1.
    [[nodiscard]] Index level(Index body) const { return levels_[body]; }
    [[nodiscard]] Index first_source(Index body) const { return border_unknowns_ + firsts_[body]; }

    /// Takes from a right-hand side what a body's particular solution gives. That is one with these readings at its
    /// taps, if any are given, and the flat one for a mean forcing.
    void subtract_particular(Index body, std::span<const Scalar> readings, Scalar mean, Scalar* side) const;
    /// The same for its point sources, with these strengths.
    void subtract_poles(Index body, std::span<const double> strengths, Scalar factor, Scalar* side) const;

private:
    struct Tap {
        Index body = -1;
        Index index = 0;
    };

    /// A label is a row or a column. That of a point on a ring is -1 - its body.
    [[nodiscard]] Matrix entries(std::span<const Reading> nodes, std::span<const Reading> sources) const;
    [[nodiscard]] FarPoints far_points(std::span<const Reading> own, Disc disc, bool of_nodes, double cut) const;
    [[nodiscard]] Index body_of(Index source) const;
    void fill_border();
    void add_balance_rows(Index body);
    void factor_densely(std::span<const Reading> nodes, std::span<const Reading> sources);

    const Composite& composite_;
    const CoupledRows& rows_;
    std::span<const Layout> layouts_;
    std::vector<SourceKernel<Scalar>> kernels_;
    std::vector<FlatSolutions<Scalar>> flats_;
    std::vector<Index> levels_;
    std::vector<Index> firsts_;             ///< Of each body's sources, and past the last.
    std::vector<Bounds> hulls_;             ///< Of each body with its sources, in the whole's coordinates.
    std::vector<std::array<Tap, 2>> taps_;  ///< Of each node's row.
    Index border_unknowns_;
    Border<Scalar> border_;
    std::optional<HierarchicalFit<Scalar>> hierarchy_;
    std::unique_ptr<LeastSquares> factors_;
    std::vector<double> scales_;  ///< Of the dense matrix's columns.
};

}  // namespace sfe::detail
