// What the parts of sfe._core share.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/tuple.h>

#include <sfe/sfe.hpp>

namespace sfe::python {

namespace nb = nanobind;

using Unlocked = nb::call_guard<nb::gil_scoped_release>;

using Triple = std::array<double, 3>;

inline Triple triple_of(Point point) { return {point.x, point.y, point.z}; }

inline auto grid_tuple(const Grid& grid) {
    return std::tuple(grid.dimension, grid.shape, triple_of(grid.box.lower), triple_of(grid.box.upper));
}

/// A Python function that can be copied and dropped without the GIL.
inline std::shared_ptr<nb::callable> shared_callable(nb::callable function) {
    return {new nb::callable(std::move(function)), [](nb::callable* held) {
                const nb::gil_scoped_acquire lock;
                delete held;
            }};
}

void bind_device_arrays(nb::module_& module);
void bind_pickling(nb::module_& module);

}  // namespace sfe::python
