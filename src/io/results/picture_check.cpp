#include "geometry/region.hpp"
#include "io/results/results.hpp"

namespace sfe::detail {

void check_picture(const PictureOptions& picture, const Region& region) {
    constexpr std::size_t most_slices = 6;
    for (const int lines : {picture.contours, picture.flux_lines})
        require(lines >= 0 && lines <= most_picture_lines, "a picture's count of lines must be from 0 to ",
                most_picture_lines, ", not ", lines);
    const Bounds whole = translated(region.bounds(), region.origin());
    for (int axis = 0; picture.window && axis < region.dimension(); ++axis) {
        const auto [lower, upper] = std::pair(picture.window->lower[axis], picture.window->upper[axis]);
        require(std::isfinite(upper - lower) && lower < upper,
                "a picture's window must have lower below upper; it does not along ", "xyz"[axis]);
        require(region.periodic() || (lower < whole.upper[axis] && upper > whole.lower[axis]),
                "the picture's window misses the domain, which runs from ", whole.lower[axis], " to ",
                whole.upper[axis], " along ", "xyz"[axis]);
    }
    require(picture.slices.empty() || region.dimension() == 3, "only a picture of a solid has slices");
    require(picture.slices.size() <= most_slices, "a picture has at most ", most_slices, " slices");
    for (const auto [axis, at] : picture.slices) {
        require(axis >= 0 && axis < 3, "a slice's axis must be 0, 1 or 2, not ", axis);
        const double slack = region.boundary_tolerance();
        require(at >= whole.lower[axis] - slack && at <= whole.upper[axis] + slack, "the slice at ", "xyz"[axis], " = ",
                at, " misses the domain, which runs from ", whole.lower[axis], " to ", whole.upper[axis]);
    }
    if (const auto& range = picture.range)
        require(std::isfinite((*range)[1] - (*range)[0]) && (*range)[0] < (*range)[1],
                "a picture's range must rise; it is from ", (*range)[0], " to ", (*range)[1]);
    require(picture.quantity == Quantity::value || picture.flux_lines == 0,
            "flux lines are drawn only on a picture of u itself");
}

}  // namespace sfe::detail
