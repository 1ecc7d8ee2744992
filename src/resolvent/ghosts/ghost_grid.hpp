// A body on a grid. The compact stencil holds at the points that are deep inside. Their other neighbours are
// ghosts, which lie on either side of the surface, and have a foot on it. A vector has both kinds.
#pragma once

#include "backend/sparse_matrix.hpp"
#include "resolvent/ghosts/line_extension.hpp"
#include "resolvent/iterated/inside_grid.hpp"
#include "spectral/box_values.hpp"

namespace sfe::detail {

/// In cells: half of one to the furthest ghost, a reading's reach, a wall, and the move off centre.
inline constexpr double ghost_margin = 1.9 + BoxValues::reach;

/// A box with cubic cells, of which so many span the region, and room for its ghosts and their extension.
Grid ghost_box(const Region& region, double cells);

/// The cells across a region, in such a box of so many points a side.
inline double ghost_cells_in(Index points) { return static_cast<double>(points) - 2 * ghost_margin - count_rounding; }

/// The stencil's neighbours, each as a step in a box and the count of axes along which it moves.
std::vector<std::pair<Index, int>> neighbours_in(const Grid& grid);

/// Which points are which.
struct GhostMarks {
    GhostMarks(const Region& region, const Lattice& lattice);

    std::vector<Flag> within;  ///< Data may be read there.
    std::vector<Flag> deep;
    std::vector<Flag> is_ghost;
    std::vector<Flag> used;     ///< Deep, or a ghost. All that are within are.
    std::vector<Index> ghosts;  ///< Ascending.
    std::vector<Site> feet;     ///< With no conditions.
};

class GhostGrid final : public InsideGrid {
public:
    /// The lattice's mask becomes that of the points that are used.
    GhostGrid(const Region& region, const std::shared_ptr<Lattice>& given);

    [[nodiscard]] const GhostMarks& marks() const { return marks_; }
    [[nodiscard]] const LineExtension& extension() const { return extension_; }
    [[nodiscard]] double spacing() const { return lattice().grid.spacing(0); }

    /// Of a vector's points, in the box.
    [[nodiscard]] const std::vector<Index>& places() const { return places_; }
    /// The number in a vector, and among the ghosts, of one that is at a place in the box.
    [[nodiscard]] Index value_at(Index place) const {
        return std::ranges::lower_bound(places_, place) - places_.begin();
    }
    [[nodiscard]] Index ghost_at(Index place) const {
        return std::ranges::lower_bound(marks_.ghosts, place) - marks_.ghosts.begin();
    }
    /// The symbols that invert the stencil with a shift: for a forcing, and for a term of the stencil's own equation.
    void write_symbols(double shift, double* of_forcing, double* of_term) const;
    /// The weights on a vector that give the sum of some readings, and its integral, given a rule on the surface.
    [[nodiscard]] std::vector<double> weights_of(std::span<const Reading> readings) const;
    [[nodiscard]] std::vector<double> volumes(std::span<const Site> rule) const;

    [[nodiscard]] std::vector<Sample> samples() const override;
    void complete(std::span<double> values) const override;
    void complete(double* values, const double* base) const override;
    void load(std::span<const double> values) override;
    [[nodiscard]] std::vector<double> derivative(int axis, int order) override;
    [[nodiscard]] std::vector<double> values_on(const Lattice& other) override;
    [[nodiscard]] Expansion expansion() override;
    double load_field(const Context& body, const Field& field) override;
    void mix(const Context& body, double factor, const Field* more) override;

private:
    struct Share {
        Index target;
        Index source;
        double weight;
    };

    void flatten_completion();
    [[nodiscard]] std::vector<double> folded(std::vector<double> box, const LineExtension& extension) const;

    GhostMarks marks_;
    std::vector<Index> places_;  ///< In the box, of a vector's points.
    std::vector<Flag> read_;     ///< The points that a reading in the body may take in.
    LineExtension extension_;
    std::vector<Share> completion_;  ///< In a vector, of the ghosts.
    SparseMatrix extrapolation_;     ///< The same, from deep points alone.
    SparseMatrix defect_;            ///< And less the ghost's own value.
    Array<double> stiffness_;        ///< The stencil's symbols.
    Array<double> mass_;
    std::shared_ptr<const BoxValues> basis_;
    std::vector<double> box_;
};

}  // namespace sfe::detail
