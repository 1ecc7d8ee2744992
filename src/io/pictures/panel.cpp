#include "io/pictures/panel.hpp"

#include "api/solution_details.hpp"
#include "io/pictures/sparse_pixels.hpp"

namespace sfe::detail {
namespace {

std::vector<double> flux_sizes(const Solution& solution, const Grid& grid) {
    auto [sizes, along_y, along_z] = flux_vectors(solution, grid);
    for (std::size_t i = 0; i < sizes.size(); ++i) sizes[i] = norm(Point{sizes[i], along_y[i], along_z[i]});
    return sizes;
}

Panel panel_of(const Solution& solution, std::string title, std::optional<Slice> slice, const PictureOptions& picture,
               int longest) {
    const int dimension = solution.grid().dimension;
    const int hidden = slice ? slice->axis : 2;
    Panel panel{&solution, std::move(title), {hidden == 0 ? 1 : 0, hidden == 2 ? 1 : 2}};
    const Bounds window = picture.window.value_or(solution.bounds());
    const double margin = picture.window || region_of(solution).periodic() || dimension == 1 ? 0 : 0.03;
    const double pixel = longest_side(window) * (1 + 2 * margin) / longest;
    // A side of fewer pixels than the first is stretched to the second, or a board would be all outline. Flux lines
    // need square pixels.
    const Range thin_sides{longest / 12.0, longest / 3.0};
    bool stretched = false;
    panel.grid = {.dimension = dimension, .box = {}};
    for (int axis = 0; axis < dimension; ++axis) {
        const bool shown = axis == panel.axes[0] || axis == panel.axes[1];
        const double side = extent(window)[axis];
        const bool thin = shown && side < thin_sides.least * pixel && picture.flux_lines == 0;
        const double own = thin ? side * (1 + 4 * margin) / thin_sides.most : pixel;
        const double pixels =
            thin ? thin_sides.most
                 : std::max(side / own + 2 * margin * longest, picture.window ? thin_sides.least : thin_sides.most);
        panel.grid.shape[axis] = shown ? std::min<Index>(longest, std::lround(pixels)) : 1;
        const double half = own * static_cast<double>(panel.grid.shape[axis]) / 2;
        const double centre = shown || !slice ? middle(window)[axis] : slice->at;
        std::tie(panel.view.lower[axis], panel.view.upper[axis]) = std::pair(centre - half, centre + half);
        panel.grid.box.lower[axis] = shown ? panel.view.lower[axis] + own / 2 : centre;
        panel.grid.box.upper[axis] = panel.grid.box.lower[axis] + 2 * half;
        stretched = stretched || thin;
    }
    if (slice)
        panel.title +=
            text(", ", "xyz"[hidden], " = ", format_number(std::abs(slice->at) < 1e-6 * pixel ? 0 : slice->at, 4));
    if (stretched) panel.title += ", not to scale";
    panel.values = picture.quantity == Quantity::flux ? flux_sizes(solution, panel.grid) : pixel_values(panel);
    return panel;
}

}  // namespace

std::vector<Panel> panels_of(const Solution& solution, const std::string& title, const PictureOptions& picture,
                             int longest) {
    if (solution.grid().dimension < 3) return {panel_of(solution, title, std::nullopt, picture, longest)};
    const Point centre = middle(picture.window.value_or(solution.bounds()));
    std::vector<Panel> panels;
    for (const Slice slice :
         picture.slices.empty() ? std::vector<Slice>{{2, centre.z}, {1, centre.y}, {0, centre.x}} : picture.slices)
        panels.push_back(panel_of(solution, title, slice, picture, longest));
    return panels;
}

}  // namespace sfe::detail
