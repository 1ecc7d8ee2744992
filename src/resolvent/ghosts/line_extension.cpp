#include "resolvent/ghosts/line_extension.hpp"

namespace sfe::detail {

std::vector<Flag> dilated(const Grid& grid, std::vector<Flag> flags, int steps) {
    for (const Index stride : strides_of(grid)) {
        const std::vector<Flag> before = flags;
        for (Index i = 0; i < count_of(flags); ++i) {
            for (int k = -steps; k <= steps && before[i] != 0; ++k) flags[i + k * stride] = 1;
        }
    }
    return flags;
}

LineExtension::LineExtension(const Grid& grid, std::vector<Flag> known, std::span<const Flag> wanted, int degree) {
    std::vector<Index> open;
    for (Index i = 0; i < count_of(known); ++i) {
        if (wanted[i] != 0 && known[i] == 0) open.push_back(i);
    }
    const auto strides = strides_of(grid);
    // No point of a wall is wanted, so a line ends before it leaves the box.
    for (int points = degree + 1; !open.empty() && points > 0;) {
        const std::size_t before = lines_.size();
        for (const Index target : open) {
            const std::size_t first = lines_.size();
            for (const Index stride : strides) {
                for (const Index step : {-stride, stride}) {
                    int run = 0;
                    while (run < points && known[target + (run + 1) * step] != 0) ++run;
                    if (run == points) lines_.push_back({target, step, points, 0});
                }
            }
            for (Line& line : std::span(lines_).subspan(first))
                line.share = 1 / static_cast<double>(lines_.size() - first);
        }
        for (const Line& line : std::span(lines_).subspan(before)) known[line.target] = 1;
        std::erase_if(open, [&](Index point) { return known[point] != 0; });
        points = lines_.size() > before ? degree + 1 : points - 1;
    }
}

}  // namespace sfe::detail
