// A periodic grid on a back end, and the choice of one.
#pragma once

#include <array>
#include <memory>

#include "operators/arrays.hpp"
#include "problem/context.hpp"

namespace sfe::detail {

/// The smallest even size from `at_least` that FFTs like.
Index fast_size(double at_least);

/// What the room around the domain is for.
enum class Margins { strip, window, stepping };

/// The grid with this many points along its longest axis, on the given box or on one with margins.
Grid choose_grid(const Context& context, Index points, Margins margins = Margins::strip);
/// Refuses a caller's grid that is malformed or absurdly large.
Grid checked_grid(const Grid& grid);
/// The same box with this many points along its longest axis.
Grid regridded(const Grid& grid, Index points);
/// A grid for judging this one by: about three quarters as fine, or finer if this one is tiny.
Index companion_points(Index points);
Index longest_axis(const Grid& grid);
double largest_spacing(const Grid& grid);
/// The fewest points at which the domain is several cells thick and this wavenumber is resolved.
Index starting_points(const Context& context, double wavenumber);
/// The given grid's points, or else enough for smooth data at the tolerance.
Index usual_points(const Context& context, double wavenumber);
/// The most points that refinement may reach. It is a limit on time; memory has its own.
Index most_points(const Context& context);

/// FFTs and wavenumbers.
class Spectral {
public:
    Spectral(Executor& given_executor, const Grid& given_grid);

    [[nodiscard]] Axes<const double*> wavenumbers() const {
        return {wavenumbers_[0].data(), wavenumbers_[1].data(), wavenumbers_[2].data()};
    }
    [[nodiscard]] Index lines() const { return shape.first * shape.second; }
    /// The distance between the grids of a batch, which keeps each aligned.
    [[nodiscard]] Index stride() const { return size + size % 2; }

    Executor& executor;
    Grid grid;
    Axes<Index> shape;
    Axes<Index> half_shape;
    Axes<double> lower;
    Index size;
    Index modes;
    std::unique_ptr<Transform> transform;

private:
    std::array<Array<double>, 3> wavenumbers_;
};

/// A grid that also knows which of its points are in the domain.
class Lattice : public Spectral {
public:
    /// Refuses the grid, before allocating, if `arrays` more grids of doubles would not fit.
    static void check_memory(const Context& context, const Grid& grid, double arrays);
    static std::shared_ptr<Lattice> make(const Context& context, const Grid& grid, double arrays = 0);
    Lattice(const Context& context, const Grid& given_grid);

    [[nodiscard]] Grid user_grid() const { return {grid.dimension, grid.shape, shifted(grid.box, origin)}; }
    /// The inside points, ascending, as the user's functions see them.
    [[nodiscard]] std::vector<Sample> inside_samples() const;
    [[nodiscard]] std::vector<Reading> inside_readings() const;

    Point origin;
    std::vector<Flag> host_mask;
    Array<Flag> mask;
    Array<Index> inside;
};

/// Puts a field's values at the inside points on the grid, moving only those to the back end.
class FieldSampler {
public:
    explicit FieldSampler(const Lattice& lattice);

    /// Leaves the rest of `result` alone. Returns the largest magnitude.
    double sample(const Field& field, double time, const char* name, double* result);

private:
    const Lattice& lattice_;
    std::vector<Sample> samples_;
    std::vector<double> values_;
    Array<double> packed_;
};

}  // namespace sfe::detail
