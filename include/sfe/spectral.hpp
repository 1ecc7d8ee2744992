#pragma once

#include <memory>
#include <span>
#include <vector>

#include "sfe/domain.hpp"
#include "sfe/options.hpp"

namespace sfe {

struct GridValues {
    Grid grid;
    std::vector<double> values;
};

/// Extends a function from the domain to a periodic box by low Fourier modes, with `options.regularity`
/// continuous derivatives. `options.forcing_derivatives` may give the function's normal derivatives.
GridValues fourier_extension(const Domain& domain, const Field& function, const Options& options);

/// Reads the trigonometric interpolant of grid values at fixed points: a type-2 non-uniform FFT.
/// The Nyquist modes of even axes are left out.
class Interpolator {
public:
    /// `directions` is empty, or has one vector for each point. Of the options, only the back end's are read.
    Interpolator(const Grid& grid, std::span<const Point> points, std::span<const Point> directions = {},
                 const Options& options = {});
    Interpolator(Interpolator&&) noexcept;
    Interpolator& operator=(Interpolator&&) noexcept;
    ~Interpolator();

    /// The derivative of this order along each point's direction; order 0 is the value.
    [[nodiscard]] std::vector<double> operator()(std::span<const double> values, int order = 0);

private:
    struct Implementation;
    std::unique_ptr<Implementation> implementation_;
};

}  // namespace sfe
