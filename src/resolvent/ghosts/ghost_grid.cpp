#include "resolvent/ghosts/ghost_grid.hpp"

#include "geometry/interior.hpp"

namespace sfe::detail {
namespace {

// Solutions are carried outward at the stencil's own order. Data there have a twelfth of a point's weight, so a
// quadratic costs no order.
constexpr int extension_degree = 4;
constexpr int completion_degree = 2;

}  // namespace

Site foot_for(const Region& region, Point point) {
    Site best;
    double least = infinity;
    for (const Region::PlacedSolid& placed : region.solids()) {
        const Site site = region.nearest_site(placed, point);
        if (norm(site.anchor - point) < least) std::tie(best, least) = std::pair(site, norm(site.anchor - point));
    }
    return best;
}

Grid ghost_box(const Region& region, double cells) {
    // Half a cell to the furthest ghost, a reading's reach, a wall, and the move off centre.
    constexpr double margin = 1.9 + BoxValues::reach;
    const double spacing = region.size() / cells;
    Grid grid{.dimension = 3, .box = {}};
    for (int axis = 0; axis < 3; ++axis) {
        grid.shape[axis] = fast_size(extent(region.bounds())[axis] / spacing + 2 * margin);
        // By an irrational part of a cell, so that the points miss flat faces.
        grid.box.lower[axis] = middle(region.bounds())[axis] -
                               spacing * (static_cast<double>(grid.shape[axis] - 1) / 2 + (axis + 1) / (3 * pi));
        grid.box.upper[axis] = grid.box.lower[axis] + spacing * static_cast<double>(grid.shape[axis]);
    }
    return grid;
}

std::vector<std::pair<Index, int>> neighbours_in(const Grid& grid) {
    const auto strides = strides_of(grid);
    std::vector<std::pair<Index, int>> result;
    for (int code = 0; code < 27; ++code) {
        const std::array moves{code / 9 - 1, code / 3 % 3 - 1, code % 3 - 1};
        const int steps = std::abs(moves[0]) + std::abs(moves[1]) + std::abs(moves[2]);
        if (steps < 3) result.emplace_back(moves[0] * strides[0] + moves[1] * strides[1] + moves[2], steps);
    }
    return result;
}

GhostMarks::GhostMarks(const Boundary& boundary, const Lattice& lattice)
    : within(lattice.host_mask), deep(within), is_ghost(within.size()), used(within.size()) {
    // With ghosts only outside, steps with a Dirichlet condition are unstable. An inset of 0.3 cells is marginal.
    constexpr double inset = 0.5;
    const Region& region = boundary.region();
    const auto neighbours = neighbours_in(lattice.grid);
    for (Index i = 0; i < lattice.size; ++i) {
        if (within[i] == 0) continue;
        const bool rim = std::ranges::any_of(neighbours, [&](const auto& each) { return within[i + each.first] == 0; });
        const Point point = rim ? lattice.grid.point(i) : Point{};
        deep[i] = !rim || norm(foot_for(region, point).anchor - point) > inset * lattice.grid.spacing(0) ? 1 : 0;
        for (std::size_t k = 0; k < neighbours.size() && deep[i] != 0; ++k) used[i + neighbours[k].first] = 1;
    }
    for (Index i = 0; i < lattice.size; ++i) {
        within[i] &= used[i];
        if (used[i] == 0 || deep[i] != 0) continue;
        is_ghost[i] = 1;
        ghosts.push_back(i);
        feet.push_back(foot_for(region, lattice.grid.point(i)));
    }
    boundary.label(feet);
}

GhostGrid::GhostGrid(const Boundary& boundary, const std::shared_ptr<Lattice>& given)
    : InsideGrid(given),
      marks_(boundary, *given),
      read_(dilated(given->grid, marks_.used, BoxValues::reach)),
      extension_(given->grid, marks_.used, read_, extension_degree),
      basis_(std::make_shared<BoxValues>(given->grid)) {
    given->change_mask(marks_.used);
    for (Index i = 0; i < given->size; ++i) {
        if (marks_.used[i] != 0) places_.push_back(i);
    }
    const auto number = [&](Index place) { return std::ranges::lower_bound(places_, place) - places_.begin(); };
    // A ghost that is just inside may have a u just out of range for a forcing such as its root.
    LineExtension(given->grid, marks_.deep, marks_.used, completion_degree)
        .for_terms([&](Index target, Index source, double weight) {
            completion_.push_back({number(target), number(source), weight});
        });
}

std::vector<Sample> GhostGrid::samples() const {
    std::vector<Sample> result = lattice().inside_samples();
    for (const auto [target, source, weight] : completion_) {
        if (marks_.within[places_[target]] == 0) result[target] = result[source];
    }
    return result;
}

void GhostGrid::complete(std::span<double> values) const {
    for (const Share& share : completion_) values[share.target] = 0;
    for (const auto [target, source, weight] : completion_) values[target] += weight * values[source];
}

void GhostGrid::load(std::span<const double> values) {
    box_.assign(lattice().size, 0);
    for (Index i = 0; i < size(); ++i) box_[places_[i]] = values[i];
    extension_.apply(box_);
}

double GhostGrid::load_field(const Context& body, const Field& field) {
    std::vector<double> values(size());
    field.evaluate(samples(), values);
    box_.assign(lattice().size, 0);
    for (Index i = 0; i < size(); ++i) box_[places_[i]] = marks_.within[places_[i]] != 0 ? values[i] : 0;
    LineExtension(lattice().grid, marks_.within, read_, extension_degree).apply(box_);
    constexpr Index checks = 1000;
    const auto sites = scattered_points(*body.boundary, checks);
    values.resize(sites.size());
    field.evaluate(body.boundary->samples(sites, 0), values);
    std::ranges::transform(values, evaluate(expansion(), value_readings(sites), 1), values.begin(), std::minus<>());
    return largest_magnitude(values);
}

// Only corners in the plane have anything to add.
void GhostGrid::mix(const Context& /*body*/, double factor, const Field* /*more*/) {
    for (double& value : box_) value *= factor;
}

std::vector<double> GhostGrid::derivative(int axis, int order) {
    // Central differences of fourth order, times 12.
    static constexpr std::array<std::array<double, 5>, 3> differences{
        {{0, 0, 12, 0, 0}, {1, -8, 0, 8, -1}, {-1, 16, -30, 16, -1}}};
    const Index stride = strides_of(lattice().grid)[axis];
    const double unit = 12 * std::pow(spacing(), order);
    std::vector<double> result(size());
    for (Index i = 0; i < size(); ++i) {
        for (Index k = -2; k <= 2; ++k) result[i] += differences[order][k + 2] / unit * box_[places_[i] + k * stride];
    }
    return result;
}

std::vector<double> GhostGrid::values_on(const Lattice& other) {
    return evaluate(expansion(), other.inside_readings(), 0);
}

Expansion GhostGrid::expansion() { return {.grid = lattice().grid, .terms = {{basis_, box_}}}; }

}  // namespace sfe::detail
