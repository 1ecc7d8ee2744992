#include "spectral/box_inverse.hpp"

namespace sfe::detail {

BoxInverse::BoxInverse(const PeriodicGrid& periodic, double shift)
    : periodic_(&periodic), shift_(shift), nulls_(null_modes(periodic.grid, shift)), symbol_(damped_symbol(1, 0)) {
    for (const BoxMode& mode : nulls_) {
        for (int axis = 0; axis < 3; ++axis) {
            require(2 * std::abs(mode.numbers[axis]) < periodic.shape[axis],
                    "the grid is too coarse for the wavelength ", 2 * pi / std::sqrt(std::abs(shift)),
                    " that the reaction implies");
        }
    }
}

Array<double> BoxInverse::damped_symbol(double factor, double time) const {
    Array<double> result(periodic_->executor, periodic_->modes);
    // result = factor exp(-time s) / s, with s = k^2 + shift, over the size that an FFT and its inverse multiply by.
    periodic_->executor.launch(BuildSymbol{.result = result.data(),
                                           .wavenumbers = periodic_->wavenumbers(),
                                           .shape = periodic_->half_shape,
                                           .shift = shift_,
                                           .null_band = null_band(periodic_->grid),
                                           .factor = factor / static_cast<double>(periodic_->size),
                                           .time = time},
                               periodic_->lines(), periodic_->half_shape.third);
    return result;
}

Array<ModeSlot> BoxInverse::slots(std::span<const double> extra) const {
    const Axes<Index> half = periodic_->half_shape;
    std::vector<ModeSlot> result;
    for (const BoxMode& mode : nulls_) {
        const bool sine = mode.mode.phase != 0;
        const auto slot = [&](Index sign) {
            const Index line = wrap(sign * mode.numbers.first, half.first) * half.second +
                               wrap(sign * mode.numbers.second, half.second);
            return 2 * (line * half.third + mode.numbers.third) + (sine ? 1 : 0);
        };
        const double sign = sine ? -1 : 1;
        result.push_back({.index = slot(1),
                          .mirror = mode.numbers.third == 0 ? slot(-1) : -1,
                          .mirror_sign = sign,
                          .weight = sign / mode.mode.factor,
                          .extra_factor = extra.empty() ? 0 : extra[result.size()]});
    }
    return {periodic_->executor, result};
}

}  // namespace sfe::detail
