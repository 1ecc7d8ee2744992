#include "spectral/box_inverse.hpp"

namespace sfe::detail {
namespace {

// Dividing by a symbol this far below the first mode's would cost three digits.
double null_band(const Grid& grid) { return 1e-3 * square(2 * pi / longest_side(grid.box)); }

template <class Keep>
std::vector<BoxMode> list_modes(const Grid& grid, double shift, double largest, const Keep& keep) {
    std::vector<BoxMode> modes;
    if (largest < shift) return modes;
    const auto lengths = padded(extent(grid.box), grid.dimension, 0.0);
    Axes<Index> reach{};
    double candidates = 1;
    for (int axis = 0; axis < 3; ++axis) {
        const double count = std::sqrt(largest - shift) * lengths[axis] / (2 * pi);
        candidates *= 2 * count + 1;
        if (candidates > 2e8)
            throw LimitError("the domain is past the limit on wavelengths across; the reaction is too negative");
        reach[axis] = static_cast<Index>(count);
    }
    for (Index a = -reach.first; a <= reach.first; ++a) {
        for (Index b = -reach.second; b <= reach.second; ++b) {
            // One of each pair of opposite wavevectors.
            for (Index c = b > 0 || (b == 0 && a >= 0) ? 0 : 1; c <= reach.third; ++c) {
                const bool constant = a == 0 && b == 0 && c == 0;
                BoxMode mode{{a, b, c}, {{}, 0, constant ? 1.0 : 2.0}, shift, false};
                for (int axis = 3 - grid.dimension; axis < 3; ++axis) {
                    mode.mode.wavevector[axis] = 2 * pi / lengths[axis] * static_cast<double>(mode.numbers[axis]);
                    mode.symbol += square(mode.mode.wavevector[axis]);
                }
                mode.null = std::abs(mode.symbol) <= null_band(grid);
                if (mode.symbol > largest || !keep(mode)) continue;
                modes.push_back(mode);
                mode.mode.phase = pi / 2;
                if (!constant) modes.push_back(mode);
            }
        }
    }
    return modes;
}

}  // namespace

std::vector<BoxMode> modes_up_to(const Grid& grid, double shift, double largest) {
    return list_modes(grid, shift, largest, [](const BoxMode&) { return true; });
}

std::vector<BoxMode> null_modes(const Grid& grid, double shift) {
    return list_modes(grid, shift, null_band(grid), [](const BoxMode& mode) { return mode.null; });
}

double null_row_weight(const Grid& grid) { return square(longest_side(grid.box) / (2 * pi)); }

BoxInverse::BoxInverse(const Spectral& spectral, double shift)
    : spectral_(spectral), shift_(shift), nulls_(null_modes(spectral.grid, shift)), symbol_(damped_symbol(1, 0)) {
    for (const BoxMode& mode : nulls_) {
        for (int axis = 0; axis < 3; ++axis) {
            require(2 * std::abs(mode.numbers[axis]) < spectral.shape[axis],
                    "the grid is too coarse for the wavelength ", 2 * pi / std::sqrt(std::abs(shift)),
                    " that the reaction implies");
        }
    }
}

Array<double> BoxInverse::damped_symbol(double factor, double time) const {
    Array<double> result(spectral_.executor, spectral_.modes);
    spectral_.executor.launch(
        BuildSymbol{result.data(), spectral_.wavenumbers(), spectral_.half_shape, shift_, null_band(spectral_.grid),
                    factor / static_cast<double>(spectral_.size), time},
        spectral_.lines(), spectral_.half_shape.third);
    return result;
}

Array<ModeSlot> BoxInverse::slots(std::span<const double> extra) const {
    const Axes<Index> half = spectral_.half_shape;
    std::vector<ModeSlot> result;
    for (const BoxMode& mode : nulls_) {
        const bool sine = mode.mode.phase != 0;
        const auto slot = [&](Index sign) {
            const Index line = wrap(sign * mode.numbers.first, half.first) * half.second +
                               wrap(sign * mode.numbers.second, half.second);
            return 2 * (line * half.third + mode.numbers.third) + (sine ? 1 : 0);
        };
        const double sign = sine ? -1 : 1;
        result.push_back({slot(1), mode.numbers.third == 0 ? slot(-1) : -1, sign, sign / mode.mode.factor,
                          extra.empty() ? 0 : extra[result.size()]});
    }
    return {spectral_.executor, result};
}

}  // namespace sfe::detail
