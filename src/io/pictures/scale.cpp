#include "io/pictures/scale.hpp"

#include "support/messages.hpp"

namespace sfe::detail {

Colour colour_at(double fraction, bool centred) {
    // Samples of viridis (Smith and van der Walt, CC0) and of Moreland's cool to warm.
    constexpr int spans = 16;
    constexpr std::array<Colour, spans + 1> rising{{{68, 1, 84},
                                                    {72, 24, 106},
                                                    {71, 45, 123},
                                                    {66, 64, 134},
                                                    {59, 82, 139},
                                                    {51, 99, 141},
                                                    {44, 114, 142},
                                                    {38, 130, 142},
                                                    {33, 145, 140},
                                                    {31, 160, 136},
                                                    {40, 174, 128},
                                                    {63, 188, 115},
                                                    {94, 201, 98},
                                                    {132, 212, 75},
                                                    {173, 220, 48},
                                                    {216, 226, 25},
                                                    {253, 231, 37}}};
    constexpr std::array<Colour, spans + 1> diverging{{{59, 76, 192},
                                                       {78, 104, 216},
                                                       {98, 130, 234},
                                                       {119, 154, 247},
                                                       {141, 176, 254},
                                                       {163, 194, 254},
                                                       {185, 208, 249},
                                                       {204, 217, 237},
                                                       {221, 220, 220},
                                                       {236, 211, 197},
                                                       {245, 196, 172},
                                                       {247, 176, 147},
                                                       {244, 152, 122},
                                                       {235, 125, 98},
                                                       {221, 95, 75},
                                                       {202, 59, 55},
                                                       {180, 4, 38}}};
    const auto& stops = centred ? diverging : rising;
    const double place = spans * std::clamp(fraction, 0.0, 1.0);
    const int stop = std::min(static_cast<int>(place), spans - 1);
    Colour result{};
    for (int channel = 0; channel < 3; ++channel)
        result[channel] = std::lerp(stops[stop][channel], stops[stop + 1][channel], place - stop);
    return result;
}

Scale Scale::around(Range values, bool centred) {
    const double size = std::max(std::abs(values.least), std::abs(values.most));
    if (!(size > 1e-300 && size < 1e300)) return {-1, 1};
    if (centred) return {-size, size};
    // A constant should look like one, and not like its rounding.
    return values.most - values.least > 1e-7 * size ? Scale{values.least, values.most}
                                                    : Scale{values.least - size / 2, values.most + size / 2};
}

std::vector<std::pair<double, std::string>> Scale::ticks(double apart) const {
    const double rough = std::min(apart, 0.45) * (high - low);
    double step = std::pow(10, std::floor(std::log10(rough)));
    step *= rough > 5 * step ? 10 : rough > 2 * step ? 5 : rough > step ? 2 : 1;
    const int digits = std::max(4, 2 + static_cast<int>(std::log10(std::max(std::abs(low), std::abs(high)) / step)));
    std::vector<std::pair<double, std::string>> result;
    for (Index count = round_up(low / step - 1e-9); static_cast<double>(count) <= high / step + 1e-9; ++count) {
        const double value = static_cast<double>(count) * step;
        result.emplace_back(fraction(value), format_number(value, digits));
    }
    return result;
}

}  // namespace sfe::detail
