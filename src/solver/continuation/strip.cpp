#include "solver/continuation/strip.hpp"

#include <random>
#include <utility>

#include "solver/continuation/band_order.hpp"

namespace sfe::detail {

StripContinuation::Style StripContinuation::usual_style(const Grid& grid) {
    return grid.dimension < 3 && longest_axis(grid) > (grid.dimension == 1 ? 128 : 320) ? Style::layered : Style::wide;
}

StripContinuation::StripContinuation(const Context& context, const Lattice& lattice, Style style, Index capacity)
    : lattice_(lattice), executor_(lattice.executor) {
    // Measured on the star of docs/method.md. A longer reach suits smooth data but widens the band. The
    // coarse level's nugget keeps it from swinging on data that it cannot resolve.
    const double longest = 1.6 * static_cast<double>(longest_axis(lattice.grid));
    // Along a grid-aligned edge the order of accuracy is at most the width. The deeper layers need few points for that:
    // halving their count this way about doubles the error, which a grid 10% finer repays. Corners feed in rough data,
    // which need more; a box's edges did not.
    const Index width = std::array{8, 8, 6}[lattice.grid.dimension - 1];
    const double density =
        std::array{8.0, context.boundary->has_corners() ? 2.0 : 1.0, 0.7}[lattice.grid.dimension - 1];
    std::vector<Design> designs{{std::min(100.0, longest), width, 1, density, 0}};
    if (style == Style::layered)
        designs = {{std::min(256.0, longest), width - 1, 4, density / 2, 1e-11}, {64, width, 1, density, 0}};
    for (const Design& design : designs) {
        Level level = build(context, design, capacity);
        if (level.points.size() == 0) continue;
        prepare_coarse_grid(design.stride, level);
        levels_.push_back(std::move(level));
    }
}

StripContinuation::Level StripContinuation::build(const Context& context, Design design, Index capacity) const {
    Level level;
    Array<Flag> flags(executor_, lattice_.size);
    flags.clear();
    executor_.launch(FlagStrip{flags.data(), lattice_.mask.data(), lattice_.shape, design.width * design.stride,
                               design.stride, design.density},
                     lattice_.lines(), lattice_.shape.third);
    level.points = executor_.compact(flags.data(), lattice_.size);
    const Index count = level.points.size();
    if (count == 0) return level;

    Array<double> sorted_keys(executor_, band_keys(level.points.download(), lattice_.shape, design.radius));
    executor_.sort(sorted_keys, level.points);
    const auto keys = sorted_keys.download();
    const Index panel_width = std::max(executor_.panel_width(), lattice_.grid.dimension == 3 ? Index{256} : 0);
    Index entries = 0;
    Index bandwidth = 0;
    for (Index first = 0; first < count; first += panel_width) {
        const Index width = std::min(panel_width, count - first);
        const Index height =
            std::upper_bound(keys.begin(), keys.end(), keys[first + width - 1] + design.radius) - keys.begin() - first;
        level.panels.push_back({first, {nullptr, height, width, height}});
        entries += height * width;
        bandwidth = std::max(bandwidth, height);
    }
    context.require_memory(8 * static_cast<double>(entries + 8 * lattice_.size),
                           text("the continuation from ", count, " grid points"));
    level.storage = Array<double>(executor_, entries);
    entries = 0;
    for (Panel& panel : level.panels) {
        panel.view.data = level.storage.data() + entries;
        entries += panel.view.rows * panel.view.columns;
    }

    const Array<double> kernel(executor_, lattice_.size);
    WendlandKernel wendland{kernel.data(), lattice_.shape, {}, design.radius};
    for (int axis = 3 - lattice_.grid.dimension; axis < 3; ++axis) {
        wendland.images[axis] = round_up(design.radius / static_cast<double>(lattice_.shape[axis]) - 0.5);
    }
    executor_.launch(wendland, lattice_.lines(), lattice_.shape.third);
    const Array<Complex> spectrum(executor_, lattice_.modes);
    lattice_.transform->forward(kernel.data(), spectrum.data());
    level.symbol = Array<double>(executor_, lattice_.modes);
    executor_.launch(
        CopyBlock{level.symbol.data(), 0, &spectrum.data()->real, 0, 2, 1 / static_cast<double>(lattice_.size)}, 1,
        lattice_.modes);

    const Array<Index> places(executor_, 3 * count);
    executor_.launch(SplitIndices{places.data(), level.points.data(), count, lattice_.shape}, 1, count);
    level.values = Array<double>(executor_, count * capacity);
    // Rounding moves the eigenvalues by about 1e-15 times the root of the bandwidth.
    for (double nugget = std::max(design.nugget, 3e-15 * std::sqrt(static_cast<double>(bandwidth)));; nugget *= 4) {
        for (const auto& [first, view] : level.panels) {
            executor_.launch(
                StripPanel{view.data, view.rows, places.data() + first, count, kernel.data(), lattice_.shape, nugget},
                view.columns, view.rows);
        }
        // A matrix that only just factors amplifies some mode enormously, which makes time stepping unstable.
        if (factor(level.panels) && inverse_norm(level) * nugget < 3) break;
        if (nugget > 1e-6) throw DeviceError("the continuation's matrix could not be factored");
    }
    return level;
}

bool StripContinuation::factor(const std::vector<Panel>& panels) const {
    for (std::size_t j = 0; j < panels.size(); ++j) {
        const auto& [first, view] = panels[j];
        if (!executor_.cholesky_panel(view)) return false;
        for (std::size_t k = j + 1; k < panels.size() && panels[k].first < first + view.rows; ++k) {
            const Index skip = panels[k].first - first;
            const Index height = view.rows - skip;
            const Index width = std::min(panels[k].view.columns, height);
            executor_.multiply(-1, view.block(skip, 0, height, view.columns), Use::plain,
                               view.block(skip, 0, width, view.columns), Use::transposed, 1,
                               panels[k].view.block(0, 0, height, width));
        }
    }
    return true;
}

void StripContinuation::solve(const Level& level, Index count) const {
    const MatrixView values = matrix_at(level.values.data(), level.points.size(), count);
    const auto step = [&](const Panel& panel, Use use) {
        const Index width = panel.view.columns;
        const MatrixView below = panel.view.block(width, 0, panel.view.rows - width, width);
        const MatrixView own = values.block(panel.first, 0, width, count);
        const MatrixView later = values.block(panel.first + width, 0, below.rows, count);
        if (use == Use::transposed) executor_.multiply(-1, below, use, later, Use::plain, 1, own);
        executor_.solve_lower(panel.view.block(0, 0, width, width), use, own);
        if (use == Use::plain) executor_.multiply(-1, below, use, own, Use::plain, 1, later);
    };
    for (const Panel& panel : level.panels) step(panel, Use::plain);
    for (auto panel = level.panels.rbegin(); panel != level.panels.rend(); ++panel) step(*panel, Use::transposed);
}

// By a few steps of the power method, which is enough to show an eigenvalue that stands out.
double StripContinuation::inverse_norm(Level& level) const {
    std::vector<double> values(level.points.size());
    std::minstd_rand generator(values.size());
    for (double& value : values) value = generator() % 2 == 0 ? 1 : -1;
    level.values.upload(values);
    double previous = 0;
    double present = 0;
    for (int step = 0; step < 4; ++step) {
        solve(level, 1);
        if (step >= 2) previous = std::exchange(present, largest_magnitude(level.values.download(level.points.size())));
    }
    return present / previous;
}

void StripContinuation::prepare_coarse_grid(Index stride, Level& level) const {
    const Index lines = lattice_.shape.second;
    const Index length = lattice_.shape.third;
    if (lattice_.grid.dimension != 2 || stride == 1 || lines % stride != 0 || length % stride != 0) return;
    const Index coarse_length = length / stride;
    level.coarse =
        std::make_unique<Spectral>(executor_, Grid{2, {lines / stride, coarse_length, 1}, lattice_.grid.box});
    auto points = level.points.download();
    for (Index& point : points) point = point / length / stride * coarse_length + point % length / stride;
    std::vector<Index> columns(lattice_.half_shape.third);
    for (Index i = 0; i < count_of(columns); ++i) columns[i] = i % coarse_length;
    level.coarse_points = Array<Index>(executor_, points);
    level.coarse_columns = Array<Index>(executor_, columns);
    level.coarse_spectrum = Array<Complex>(executor_, level.coarse->modes);
}

void StripContinuation::convolve(const Level& level, const double* multipliers, double* field,
                                 Complex* spectrum) const {
    const Spectral& own = level.coarse ? *level.coarse : static_cast<const Spectral&>(lattice_);
    executor_.clear(field, own.size * sizeof(double));
    executor_.launch(Scatter{field, multipliers, (level.coarse ? level.coarse_points : level.points).data()}, 1,
                     level.points.size());
    own.transform->forward(field, level.coarse ? level.coarse_spectrum.data() : spectrum);
    if (level.coarse) {
        executor_.launch(
            RepeatSpectrum{spectrum, level.coarse_spectrum.data(), level.symbol.data(), lattice_.half_shape.third,
                           own.shape.second, own.shape.third, level.coarse_columns.data()},
            lattice_.lines(), lattice_.half_shape.third);
    } else {
        executor_.launch(MultiplySpectrum{spectrum, spectrum, level.symbol.data()}, 1, lattice_.modes);
    }
    // The multipliers are so much larger than their field that their rounding is not negligible beside it.
    executor_.launch(MakeHermitian{spectrum, lattice_.half_shape}, lattice_.lines(), 2 - lattice_.shape.third % 2);
    lattice_.transform->inverse(spectrum, field);
}

void StripContinuation::extend(double* fields, Index count, double* field_work, Complex* spectrum_work) {
    for (const Level& level : levels_) {
        const Index points = level.points.size();
        executor_.launch(Gather{level.values.data(), fields, level.points.data(), points, lattice_.stride()}, count,
                         points);
    }
    for (std::size_t index = 0; index < levels_.size(); ++index) {
        const Level& level = levels_[index];
        solve(level, count);
        for (Index slot = 0; slot < count; ++slot) {
            const double* multipliers = level.values.data() + slot * level.points.size();
            convolve(level, multipliers, field_work, spectrum_work);
            executor_.launch(AddOutside{fields + slot * lattice_.stride(), field_work, lattice_.mask.data()}, 1,
                             lattice_.size);
            for (std::size_t later = index + 1; later < levels_.size(); ++later) {
                const Level& next = levels_[later];
                executor_.launch(
                    Gather{next.values.data() + slot * next.points.size(), field_work, next.points.data(), 0, 0, -1, 1},
                    1, next.points.size());
            }
        }
    }
}

}  // namespace sfe::detail
