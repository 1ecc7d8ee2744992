// A Green's function as the hierarchies see it: blocks of its matrix, and rings that stand for far points.
#pragma once

#include <functional>
#include <optional>

#include "backend/blocks.hpp"
#include "operators/shifted_green.hpp"

namespace sfe::detail {

struct Disc {
    Point centre;
    double radius;
};

Disc disc_around(std::span<const Reading> points);
/// From a point's nearest image to a box. A period of 0 is none.
double distance_to(Point point, const Bounds& bounds, Point periods);

/// What rings need to know of a Green's function.
struct KernelShape {
    Point periods{};
    Range radii{};          ///< Between which it is known.
    bool compact = false;   ///< It is zero past those.
    double wavenumber = 0;  ///< How fast it oscillates.
    FarField far_field = FarField::solves_equation;
    bool standing = false;  ///< Its waves are real, and so have nodes.

    /// Points around a disc that stand for everything from `radius` out, to within `cut`: as readings for the sources
    /// in the disc, and as sources for the readings in it. Nothing if they would not fit in the function's range.
    [[nodiscard]] std::optional<std::vector<Reading>> ring(const Disc& disc, double radius, double cut) const;
    /// At least this many of the disc's radii, and clear of it.
    [[nodiscard]] double ring_radius(const Disc& disc, double ratio) const {
        return std::max(ratio * disc.radius, disc.radius + radii.least);
    }
};

/// Points that stand for all that is further than `radius` from the centre of a disc.
struct FarPoints {
    double radius;
    std::vector<Reading> points{};
};

template <class Scalar>
struct SourceKernel {
    /// One row for each reading and one column for each source. Threads may call it at once.
    std::function<DenseBlock<Scalar>(std::span<const Reading>, std::span<const Reading>)> entries;
    KernelShape shape;
    /// If not null, a fit asks this in place of the shape, given a cluster's nodes or its sources, and the cut.
    std::function<FarPoints(std::span<const Reading>, const Disc&, bool of_nodes, double)> far_points{};
};

SourceKernel<double> kernel_of(const Radial& radial);
/// Less any far modes.
SourceKernel<Number> kernel_of(const ShiftedGreen& green);

std::vector<Reading> picked(std::span<const Reading> points, std::span<const Index> indices);

}  // namespace sfe::detail
