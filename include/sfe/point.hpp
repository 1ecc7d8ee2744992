#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace sfe {

/// A position or a direction. Coordinates past the problem's dimension are zero.
struct Point {
    double x = 0;
    double y = 0;
    double z = 0;

    constexpr double& operator[](int axis) { return axis == 0 ? x : axis == 1 ? y : z; }
    constexpr double operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
};

/// An axis-aligned box.
struct Bounds {
    Point lower;
    Point upper;
};

/// A uniform periodic grid. Arrays on it are row-major: the last axis in use is contiguous.
struct Grid {
    int dimension = 0;
    std::array<std::int64_t, 3> shape{1, 1, 1};  ///< Points along x, y and z; 1 past the dimension.
    Bounds box;                                  ///< `lower` is the first point, `upper` its periodic image.

    [[nodiscard]] std::size_t size() const { return static_cast<std::size_t>(shape[0] * shape[1] * shape[2]); }

    [[nodiscard]] double spacing(int axis) const {
        return (box.upper[axis] - box.lower[axis]) / static_cast<double>(shape[axis]);
    }

    /// The position of an array's element.
    [[nodiscard]] Point point(std::size_t index) const {
        Point result;
        auto rest = static_cast<std::int64_t>(index);
        for (int axis = dimension - 1; axis >= 0; --axis) {
            result[axis] = box.lower[axis] + spacing(axis) * static_cast<double>(rest % shape[axis]);
            rest /= shape[axis];
        }
        return result;
    }
};

}  // namespace sfe
