// The public Fourier extension and non-uniform FFT.
#include "sfe/spectral.hpp"

#include "placement/placement.hpp"
#include "solver/fourier/fourier_basis.hpp"
#include "solver/fourier/truncated_svd.hpp"

namespace sfe {

using namespace detail;

GridValues fourier_extension(const Domain& domain, const Field& function, const Options& options) {
    Options own = options;
    own.method = Method::fourier;
    const Context context(domain, {}, own, {}, Equation::poisson);
    const auto lattice = Lattice::make(context, choose_grid(context, usual_points(context, 0)));
    Executor& executor = *context.executor;
    Array<double> values(executor, lattice->size);
    values.clear();
    FieldSampler(*lattice).sample(function, 0, "function", values.data());

    const auto nodes = even_layout(*context.boundary, 2 * largest_spacing(lattice->grid), own.corner_nodes).nodes;
    Oversampler oversampler(*lattice, wide_oversampling);
    RegularityRows constraints(*lattice, oversampler, nodes, own.regularity, !own.forcing_derivatives.empty(), 1);
    const Index rows = constraints.size();
    if (rows > 0) {
        context.require_memory(svd_bytes(rows, rows), text("an extension matrix of ", rows, " rows"));
        FourierBasis basis(*lattice, FourierBasis::highest_for(rows, context.dimension()), 1);
        Array<double> matrix(executor, rows * basis.size());
        constraints.fill_matrix(basis, matrix_at(matrix.data(), rows, basis.size()));
        const Array<Complex> spectrum(executor, lattice->modes);
        const Array<double> derivatives(executor, supplied_derivatives(context, nodes));
        const Array<double> right_hand_side(executor, rows);
        const Array<double> coefficients(executor, basis.size());
        const Array<double> extension(executor, lattice->size);
        lattice->transform->forward(values.data(), spectrum.data());
        constraints.fill_right_hand_side(spectrum.data(), derivatives.data(), 1, right_hand_side.data());
        TruncatedSvd(executor, std::move(matrix), rows, basis.size(), 1)
            .solve(matrix_at(right_hand_side.data(), rows, 1), matrix_at(coefficients.data(), basis.size(), 1));
        basis.synthesise(coefficients.data(), extension.data());
        combine(executor, values.data(), lattice->size, {{1, values.data()}, {1, extension.data()}});
    }
    return {lattice->user_grid(), values.download()};
}

namespace {

std::vector<Reading> checked_readings(std::span<const Point> points, std::span<const Point> directions) {
    require(directions.empty() || directions.size() == points.size(), "there are ", directions.size(),
            " directions for ", points.size(), " points");
    std::vector<Reading> readings;
    for (std::size_t i = 0; i < points.size(); ++i) {
        readings.push_back({points[i], {}, directions.empty() ? Point{} : directions[i]});
        require(is_finite(points[i]) && is_finite(readings.back().direction), "point or direction ", i,
                " is not finite");
    }
    return readings;
}

Grid transformable(const Grid& grid) {
    const Grid result = checked_grid(grid);
    for (int axis = 0; axis < grid.dimension; ++axis)
        require(grid.shape[axis] > 1, "the grid needs at least 2 points along each axis");
    return result;
}

}  // namespace

struct Interpolator::Implementation {
    Implementation(const Grid& grid, std::span<const Point> points, std::span<const Point> directions,
                   const Options& options)
        : executor(make_executor(options)),
          spectral(*executor, transformable(grid)),
          oversampler(spectral, wide_oversampling),
          reader(spectral, oversampler, checked_readings(points, directions)),
          values(*executor, spectral.size),
          spectrum(*executor, spectral.modes),
          results(*executor, count_of(points)),
          directed(directions.size() == points.size()) {}

    std::unique_ptr<Executor> executor;
    Spectral spectral;
    Oversampler oversampler;
    DirectionalReader reader;
    Array<double> values;
    Array<Complex> spectrum;
    Array<double> results;
    bool directed;
};

Interpolator::Interpolator(const Grid& grid, std::span<const Point> points, std::span<const Point> directions,
                           const Options& options)
    : implementation_(std::make_unique<Implementation>(grid, points, directions, options)) {}
Interpolator::Interpolator(Interpolator&&) noexcept = default;
Interpolator& Interpolator::operator=(Interpolator&&) noexcept = default;
Interpolator::~Interpolator() = default;

std::vector<double> Interpolator::operator()(std::span<const double> values, int order) {
    Implementation& own = *implementation_;
    require(count_of(values) == own.spectral.size, "there are ", values.size(), " values but the grid has ",
            own.spectral.size, " points");
    require(order >= 0 && order <= 32, "the derivative's order must be between 0 and 32, not ", order);
    require(order == 0 || own.directed, "derivatives need directions");
    own.reader.prepare(order);
    own.values.upload(values);
    own.spectral.transform->forward(own.values.data(), own.spectrum.data());
    own.reader.read(own.spectrum.data(), 1 / static_cast<double>(own.spectral.size), order, own.results.data());
    return own.results.download();
}

}  // namespace sfe
