#include "geometry/surface/delaunay.hpp"

namespace sfe::detail {
namespace {

// With coordinates this large, the test of a circle just fits in 128 bits.
constexpr std::int64_t lattice_corner = std::int64_t{1} << 29U;
constexpr double lattice_half_side = 1U << 26U;

}  // namespace

Delaunay::Delaunay(const Bounds& bounds)
    : centre_(middle(bounds)),
      scale_(2 * lattice_half_side / longest_side(bounds)),
      points_{{-lattice_corner, -lattice_corner}, {lattice_corner, -lattice_corner}, {0, lattice_corner}} {
    add({0, 1, 2});
}

std::optional<int> Delaunay::apex(int from, int to) const {
    const auto found = apexes_.find(edge_key(from, to));
    return found == apexes_.end() ? std::nullopt : std::optional(found->second);
}

void Delaunay::add(std::array<int, 3> triangle) {
    for (int i = 0; i < 3; ++i) apexes_[edge_key(triangle[i], triangle[(i + 1) % 3])] = triangle[(i + 2) % 3];
    newest_ = triangle;
}

void Delaunay::remove(std::array<int, 3> triangle) {
    for (int i = 0; i < 3; ++i) apexes_.erase(edge_key(triangle[i], triangle[(i + 1) % 3]));
}

bool Delaunay::in_circle(std::array<int, 3> triangle, LatticePoint point) const {
    std::array<LatticePoint, 3> apart{};
    for (int i = 0; i < 3; ++i) apart[i] = {points_[triangle[i]][0] - point[0], points_[triangle[i]][1] - point[1]};
    __int128_t determinant = 0;
    for (int i = 0; i < 3; ++i) {
        const auto [a, b, c] = std::tuple(apart[i], apart[(i + 1) % 3], apart[(i + 2) % 3]);
        determinant += static_cast<__int128_t>(a[0] * a[0] + a[1] * a[1]) * (b[0] * c[1] - b[1] * c[0]);
    }
    return determinant > 0;
}

// A walk that crosses any edge which has the point on its right always ends, in a Delaunay triangulation.
std::array<int, 3> Delaunay::locate(LatticePoint point) const {
    std::array<int, 3> triangle = newest_;
    for (int i = 0; i < 3;) {
        const int from = triangle[i];
        const int to = triangle[(i + 1) % 3];
        const auto [a, b] = std::pair(points_[from], points_[to]);
        const bool beyond = (b[0] - a[0]) * (point[1] - a[1]) < (b[1] - a[1]) * (point[0] - a[0]);
        if (beyond) triangle = {to, from, apexes_.at(edge_key(to, from))};
        i = beyond ? 1 : i + 1;
    }
    return triangle;
}

// Bowyer and Watson's way: the triangles whose circles hold the point give way to a fan around it.
int Delaunay::insert(Point point) {
    const LatticePoint place{std::llround(scale_ * (point.x - centre_.x)),
                             std::llround(scale_ * (point.y - centre_.y))};
    const std::array<int, 3> home = locate(place);
    for (const int vertex : home) {
        if (points_[vertex] == place) return vertex;
    }
    const int vertex = static_cast<int>(points_.size());
    points_.push_back(place);
    remove(home);
    std::vector<std::pair<int, int>> rim{{home[0], home[1]}, {home[1], home[2]}, {home[2], home[0]}};
    while (!rim.empty()) {
        const auto [from, to] = rim.back();
        rim.pop_back();
        const auto beyond = apex(to, from);
        if (beyond && in_circle({to, from, *beyond}, place)) {
            remove({to, from, *beyond});
            rim.insert(rim.end(), {{from, *beyond}, {*beyond, to}});
        } else {
            add({vertex, from, to});
        }
    }
    return vertex;
}

}  // namespace sfe::detail
