// The Green's function that suits each shift and domain.
#include "solver/shifted/shifted_fit.hpp"
#include "solver/shifted/tuning.hpp"
#include "spectral/box_modes.hpp"

namespace sfe::detail {
namespace {

double shifted_e_folds(const Context& context) {
    return std::min(context.e_folds() + tuning::shifted_margin, tuning::most_shifted_e_folds);
}

// By images if they are few, and otherwise by Ewald's split at a time tau, whose far part has the symbol
// exp(-tau (k^2 + z)) / (k^2 + z).
ShiftedGreen periodic_green(const Context& context, const Layout& layout, Number shift) {
    const int dimension = context.dimension();
    const Grid cell{.dimension = dimension, .box = context.region().bounds()};
    const double measure = volume(cell.box, dimension);
    const double e_folds = shifted_e_folds(context);
    const double reach = layout.farthest + shifted_reach(context, shift);
    const double time =
        std::min(square(tuning::shifted_split_reach[dimension] * std::pow(measure, 1.0 / dimension)) / (4 * e_folds),
                 tuning::most_split_phase / std::abs(shift));
    const double highest = e_folds / time - shift.real();
    const double images = std::pow(reach, dimension) / measure;
    const double modes = std::pow(std::sqrt(highest) / (2 * pi), dimension) * measure;
    const bool split = modes < tuning::modes_per_image * images;
    ShiftedGreen green =
        split ? shifted_near_green(dimension, shift, time, {layout.clearance, 2 * std::sqrt(time * e_folds)})
              : shifted_green(dimension, shift, {layout.clearance, reach}, layout.farthest);
    green.periods = extent(cell.box);
    for (const BoxMode& mode : split ? modes_up_to(cell, 0, highest) : std::vector<BoxMode>{}) {
        green.modes.push_back(mode.mode);
        green.factors.push_back(mode.mode.factor / measure * std::exp(-time * (mode.symbol + shift)) /
                                (mode.symbol + shift));
    }
    return green;
}

}  // namespace

double shifted_reach(const Context& context, Number shift) {
    return shifted_e_folds(context) / std::sqrt(shift).real();
}

ShiftedSet make_shifted_set(const Context& context, const Layout& layout, std::span<const Number> shifts) {
    const Phase phase(context.resources.profile, "source tables");
    ShiftedSet set{context.dimension(), layout.sources};
    Bounds bounds = context.region().bounds();
    for (const Site& source : layout.sources) include(bounds, source.position());
    for (const Number shift : layout.sources.empty() ? std::span<const Number>{} : shifts) {
        const double diameter = tuning::shifted_table_margin * norm(extent(bounds));
        const double farthest = std::min(layout.farthest, tuning::useless_e_folds / std::sqrt(shift).real());
        const double reach = std::min(diameter, farthest + shifted_reach(context, shift));
        set.greens.push_back(context.region().periodic()
                                 ? periodic_green(context, layout, shift)
                                 : shifted_green(set.dimension, shift, {layout.clearance, reach}, farthest));
        set.greens.back().compact = context.region().periodic() || reach < diameter;
    }
    set.trees = std::make_shared<std::vector<TreeOnDemand<Number>>>(set.greens.size());
    return set;
}

}  // namespace sfe::detail
