// The Delaunay triangulation of points in the plane, to which more can be added.
#pragma once

#include <optional>
#include <unordered_map>

#include "support/basics.hpp"

namespace sfe::detail {

/// Its tests are exact, on points that are rounded to a fine lattice.
class Delaunay {
public:
    /// Vertices 0 to 2 are the corners of a triangle far around these bounds, within which all others must lie.
    explicit Delaunay(const Bounds& bounds);

    /// The point's vertex, which is an old one if they round to the same place.
    int insert(Point point);
    /// The third vertex of the triangle on the left of an edge, if there is that edge.
    [[nodiscard]] std::optional<int> apex(int from, int to) const;

private:
    using LatticePoint = std::array<std::int64_t, 2>;

    [[nodiscard]] bool in_circle(std::array<int, 3> triangle, LatticePoint point) const;
    [[nodiscard]] std::array<int, 3> locate(LatticePoint point) const;
    void add(std::array<int, 3> triangle);
    void remove(std::array<int, 3> triangle);

    Point centre_;
    double scale_;
    std::vector<LatticePoint> points_;
    std::unordered_map<std::uint64_t, int> apexes_;
    std::array<int, 3> newest_{};
};

/// One number for a directed edge.
inline std::uint64_t edge_key(int from, int to) {
    return (static_cast<std::uint64_t>(from) << static_cast<unsigned>(std::numeric_limits<std::uint32_t>::digits)) |
           static_cast<std::uint32_t>(to);
}

}  // namespace sfe::detail
