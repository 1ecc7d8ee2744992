#include "resolvent/ghosts/ghost_grid.hpp"

#include <map>

#include "geometry/interior.hpp"
#include "support/threads.hpp"

namespace sfe::detail {
namespace {

// Solutions are carried outward at the stencil's own order. Data there have a twelfth of a point's weight, so a
// quadratic costs no order.
constexpr int extension_degree = 4;
constexpr int completion_degree = 2;

}  // namespace

Grid ghost_box(const Region& region, double cells) {
    const double spacing = region.size() / cells;
    Grid grid{.dimension = region.dimension(), .box = {}};
    for (int axis = 0; axis < grid.dimension; ++axis) {
        grid.shape[axis] = fast_size(extent(region.bounds())[axis] / spacing + 2 * ghost_margin);
        // By an irrational part of a cell, so that the points miss flat faces.
        grid.box.lower[axis] = middle(region.bounds())[axis] -
                               spacing * (static_cast<double>(grid.shape[axis] - 1) / 2 + (axis + 1) / (3 * pi));
        grid.box.upper[axis] = grid.box.lower[axis] + spacing * static_cast<double>(grid.shape[axis]);
    }
    return grid;
}

std::vector<std::pair<Index, int>> neighbours_in(const Grid& grid) {
    std::vector<std::pair<Index, int>> result{{0, 0}};
    for (const Index stride : strides_of(grid)) {
        for (const auto& [step, axes] : std::vector(result)) {
            if (axes < 2) result.insert(result.end(), {{step - stride, axes + 1}, {step + stride, axes + 1}});
        }
    }
    std::ranges::sort(result);
    return result;
}

GhostMarks::GhostMarks(const Region& region, const Lattice& lattice)
    : within(lattice.host_mask), deep(within), is_ghost(within.size()), used(within) {
    // With ghosts only outside, steps with a Dirichlet condition are unstable. An inset of 0.3 cells is marginal.
    constexpr double inset = 0.5;
    const auto neighbours = neighbours_in(lattice.grid);
    const auto foot_of = [&](Point point) {
        return region.foot(point, region.dimension() == 2 ? 2 * lattice.grid.spacing(0) : infinity);
    };
    for (Index i = 0; i < lattice.size; ++i) {
        if (within[i] == 0) continue;
        const bool rim = std::ranges::any_of(neighbours, [&](const auto& each) { return within[i + each.first] == 0; });
        const Point point = rim ? lattice.grid.point(i) : Point{};
        deep[i] = !rim || norm(foot_of(point).anchor - point) > inset * lattice.grid.spacing(0) ? 1 : 0;
        for (std::size_t k = 0; k < neighbours.size() && deep[i] != 0; ++k) used[i + neighbours[k].first] = 1;
    }
    for (Index i = 0; i < lattice.size; ++i) {
        if (used[i] == 0 || deep[i] != 0) continue;
        is_ghost[i] = 1;
        ghosts.push_back(i);
        Site& foot = feet.emplace_back(foot_of(lattice.grid.point(i)));
        // On an edge itself, a test such as z < 1e-9 would give it the other face's condition. So it moves into its
        // own.
        constexpr double cells_from_rim = 1e-3;
        const Point apart = lattice.grid.point(i) - foot.anchor;
        const Point along_face = apart - dot(apart, foot.normal) * foot.normal;
        const double step = cells_from_rim * lattice.grid.spacing(0);
        if (norm(along_face) > step) foot.anchor = foot.anchor - step * unit(along_face);
    }
}

GhostGrid::GhostGrid(const Region& region, const std::shared_ptr<Lattice>& given)
    : InsideGrid(given),
      marks_(region, *given),
      read_(dilated(given->grid, marks_.used, BoxValues::reach)),
      extension_(given->grid, marks_.used, read_, extension_degree),
      basis_(std::make_shared<BoxValues>(given->grid)) {
    given->change_mask(marks_.used);
    for (Index i = 0; i < given->size; ++i) {
        if (marks_.used[i] != 0) places_.push_back(i);
    }
    // A ghost that is just inside may have a u just out of range for a forcing such as its root.
    LineExtension(given->grid, marks_.deep, marks_.used, completion_degree)
        .for_terms([&](Index target, Index source, double weight) {
            completion_.push_back({value_at(target), value_at(source), weight});
        });
    flatten_completion();
    std::array<std::vector<double>, 2> symbols;
    for (const auto [stiffness, mass] : CompactStencil::symbols(given->grid)) {
        symbols[0].push_back(stiffness);
        symbols[1].push_back(mass);
    }
    stiffness_ = {given->executor, symbols[0]};
    mass_ = {given->executor, symbols[1]};
}

// A ghost's line may run through other ghosts, and a back end takes all the rows at once.
void GhostGrid::flatten_completion() {
    std::map<Index, std::map<Index, double>> rows;
    for (const auto [target, source, weight] : completion_) {
        auto& row = rows[target];
        if (marks_.deep[places_[source]] != 0) {
            row[source] += weight;
        } else {
            for (const auto& [deep, own] : rows[source]) row[deep] += weight * own;
        }
    }
    std::array<SparseRows, 2> flat;
    for (const auto& [target, row] : rows) {
        flat[1].add(target, -1);
        for (SparseRows& each : flat) {
            for (const auto& [source, weight] : row) each.add(source, weight);
            each.end_row(target);
        }
    }
    extrapolation_ = {lattice().executor, flat[0]};
    defect_ = {lattice().executor, flat[1]};
}

// of_term = 1 / (K + shift h^2 M), and of_forcing is h^2 M times that.
void GhostGrid::write_symbols(double shift, double* of_forcing, double* of_term) const {
    Executor& executor = lattice().executor;
    const double area = square(spacing());
    const double scale = 1 / static_cast<double>(lattice().size);
    combine(executor, of_term, mass_.size(), {{1, stiffness_.data()}, {shift * area, mass_.data()}});
    // of_forcing = scale area M / that
    executor.launch(
        Quotient{
            .result = of_forcing, .values = mass_.data(), .divisors = of_term, .stride = 1, .factor = scale * area},
        1, mass_.size());
    // of_term = scale / that
    executor.launch(Quotient{.result = of_term, .values = nullptr, .divisors = of_term, .stride = 1, .factor = scale},
                    1, mass_.size());
}

std::vector<double> GhostGrid::folded(std::vector<double> box, const LineExtension& extension) const {
    extension.fold(box);
    std::vector<double> result;
    for (const Index place : places_) result.push_back(box[place]);
    return result;
}

std::vector<double> GhostGrid::weights_of(std::span<const Reading> readings) const {
    return folded(basis_->weights_of(readings), extension_);
}

// An integral is the flux of a potential, whose operator is symmetric but for the mean's part. A quadratic extension
// keeps the fourth order here, and has mild weights.
std::vector<double> GhostGrid::volumes(std::span<const Site> rule) const {
    std::vector<Reading> fluxes;
    double measure = 0;
    for (const Site& site : rule) {
        fluxes.push_back({site.position(), {}, site.weight * site.normal, 0});
        measure += site.weight * dot(site.position(), site.normal) / lattice().grid.dimension;
    }
    auto box = basis_->potential(basis_->weights_of(fluxes), team_size()).value().weights;
    for (double& weight : box) weight += measure / static_cast<double>(box.size());
    return folded(std::move(box), {lattice().grid, marks_.used, read_, completion_degree});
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

void GhostGrid::complete(double* values, const double* base) const {
    extrapolation_.apply(lattice().executor, values, values);
    if (base != nullptr) defect_.apply(lattice().executor, base, values, 1);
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
