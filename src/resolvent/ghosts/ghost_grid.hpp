// A solid body on a grid. The compact stencil holds at the points that are deep inside. Their other neighbours are
// ghosts, which lie on either side of the surface, and have a foot on it. A vector has both kinds.
#pragma once

#include "resolvent/ghosts/line_extension.hpp"
#include "resolvent/iterated/inside_grid.hpp"
#include "spectral/box_values.hpp"

namespace sfe::detail {

/// A box with cubic cells, of which so many span the region, and room for its ghosts and their extension.
Grid ghost_box(const Region& region, double cells);

/// The stencil's neighbours, each as a step in a box and the count of axes along which it moves.
std::vector<std::pair<Index, int>> neighbours_in(const Grid& grid);

/// The nearest site of a solid's surface, with no condition.
Site foot_for(const Region& region, Point point);

/// Which points are which.
struct GhostMarks {
    GhostMarks(const Boundary& boundary, const Lattice& lattice);

    std::vector<Flag> within;  ///< Data may be read there.
    std::vector<Flag> deep;
    std::vector<Flag> is_ghost;
    std::vector<Flag> used;     ///< Deep, or a ghost.
    std::vector<Index> ghosts;  ///< Ascending.
    std::vector<Site> feet;     ///< Each has its condition.
};

class GhostGrid final : public InsideGrid {
public:
    /// The lattice's mask becomes that of the points that are used.
    GhostGrid(const Boundary& boundary, const std::shared_ptr<Lattice>& given);

    [[nodiscard]] const GhostMarks& marks() const { return marks_; }
    [[nodiscard]] double spacing() const { return lattice().grid.spacing(0); }

    [[nodiscard]] std::vector<Sample> samples() const override;
    void complete(std::span<double> values) const override;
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

    GhostMarks marks_;
    std::vector<Index> places_;  ///< In the box, of a vector's points.
    std::vector<Flag> read_;     ///< The points that a reading in the body may take in.
    LineExtension extension_;
    std::vector<Share> completion_;  ///< In a vector, of the ghosts.
    std::shared_ptr<const BoxValues> basis_;
    std::vector<double> box_;
};

}  // namespace sfe::detail
