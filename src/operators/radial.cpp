#include "operators/radial.hpp"

#include <bit>
#include <unordered_map>

#include "support/polynomial.hpp"

namespace sfe::detail {
namespace {

constexpr int terms = TableView::terms;

/// The integral of exp(-shift s - r^2 / 4s) (4 pi s)^(-d/2) over s up to a time, by Gauss panels in log s.
/// Each panel is an octave, as a table's are in r^2, so that all octaves share their exponentials.
class HeatIntegral {
public:
    HeatIntegral(int dimension, double shift, double time, double smallest_radius) {
        const Rule rule = gauss_rule(panel_nodes);
        constexpr double width = std::numbers::ln2;
        moments_.emplace_back();
        for (int panel = 0; rates_.empty() || rates_.back() * square(smallest_radius) < last_exponent; ++panel) {
            for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
                const double s = std::ldexp(time * std::exp(-width * rule.nodes[i]), -panel);
                rates_.push_back(1 / (4 * s));
                weights_.push_back(width * rule.weights[i] * s * std::exp(-shift * s) *
                                   std::pow(4 * pi * s, -dimension / 2.0));
                auto sums = moments_.back();
                long double term = weights_.back();
                for (int k = 0; k < moment_count; ++k) {
                    sums[k] += term;
                    term *= -rates_.back() / static_cast<long double>(k + 1);
                }
                moments_.push_back(sums);
            }
        }
    }

    std::pair<double, double> operator()(double squared) {
        // While the exponent is small, Taylor's series in r^2 sums all of those nodes at once.
        const std::size_t first = std::lower_bound(rates_.begin(), rates_.end(), 0.1 / squared) - rates_.begin();
        long double value = 0;
        long double slope = 0;
        for (int k = moment_count - 1; k >= 0; --k) {
            slope = slope * squared + value;
            value = value * squared + moments_[first][k];
        }
        if (first == rates_.size()) return {static_cast<double>(value), static_cast<double>(2 * slope)};
        auto& decays = decays_[rates_[first] * squared];
        for (std::size_t i = first + decays.size(); i < rates_.size() && rates_[i] * squared < last_exponent; ++i)
            decays.push_back(std::exp(-rates_[i] * squared));
        // Smallest first, which keeps the rounding down.
        double rest = 0;
        double rest_slope = 0;
        for (std::size_t i = std::min(first + decays.size(), rates_.size()); i-- > first;) {
            const double term = weights_[i] * decays[i - first];
            rest += term;
            rest_slope -= term * rates_[i];
        }
        return {static_cast<double>(value + rest), static_cast<double>(2 * (slope + rest_slope))};
    }

private:
    // Strongly screened sources are read where they are as small as exp(-60), to full relative accuracy.
    static constexpr double last_exponent = 90;
    static constexpr int moment_count = 11;
    static constexpr int panel_nodes = 13;

    std::vector<double> rates_;
    std::vector<double> weights_;
    std::vector<std::array<long double, moment_count>> moments_;
    std::unordered_map<double, std::vector<double>> decays_;  ///< By their first exponent.
};

std::pair<double, double> closed_form(int dimension, double shift, double length, double squared) {
    const double r = std::sqrt(squared);
    const double k = std::sqrt(std::abs(shift));
    if (dimension == 2) {
        if (shift == 0) return {-std::log(r / length) / (2 * pi), -1 / (2 * pi * squared)};
        return {-::y0(k * r) / 4, k * ::y1(k * r) / (4 * r)};
    }
    const double even = shift > 0 ? std::exp(-k * r) : std::cos(k * r);
    const double odd = shift > 0 ? even : std::sin(k * r);
    if (dimension == 3) return {even / (4 * pi * r), -(even + k * r * odd) / (4 * pi * r * squared)};
    return {shift == 0 ? -r / 2 : (shift > 0 ? odd : -odd) / (2 * k), -even / (2 * r)};
}

}  // namespace

RadialTable::RadialTable(const Function& function, double smallest_radius, double largest_radius, double wavenumber)
    : smallest_(square(std::min(smallest_radius, largest_radius / 2))), largest_(square(largest_radius)) {
    // Four intervals an octave reach rounding for a singularity at 0. Waves need a radian or less each.
    Index bits = 2;
    while (wavenumber * largest_radius > std::ldexp(2, static_cast<int>(bits)) && bits < 14) ++bits;
    shift_ = 52 - bits;
    first_key_ = std::bit_cast<Index>(smallest_) >> shift_;
    intervals_ = (std::bit_cast<Index>(largest_) >> shift_) - first_key_ + 1;
    coefficients_.resize(2 * intervals_ * terms);
    const auto nodes = chebyshev_nodes(terms);
    for (Index index = 0; index < intervals_; ++index) {
        const auto [from, to] = interval(index);
        std::array<double, terms> values{};
        std::array<double, terms> slopes{};
        for (int i = 0; i < terms; ++i)
            std::tie(values[i], slopes[i]) = function((from + to) / 2 + nodes[i] * (to - from) / 2);
        store(index, false, values);
        store(index, true, slopes);
    }
}

std::pair<double, double> RadialTable::interval(Index index) const {
    return {std::bit_cast<double>((first_key_ + index) << shift_),
            std::bit_cast<double>((first_key_ + index + 1) << shift_)};
}

void RadialTable::store(Index index, bool slope, std::span<const double> values) {
    double* monomials = coefficients_.data() + ((slope ? intervals_ : 0) + index) * terms;
    std::fill_n(monomials, terms, 0.0);
    std::array<double, terms + 1> previous{0, 1};
    std::array<double, terms + 1> present{1};
    for (const double coefficient : chebyshev_series(values)) {
        std::array<double, terms + 1> next{-previous[0]};
        for (int power = 0; power < terms; ++power) {
            monomials[power] += coefficient * present[power];
            next[power + 1] = 2 * present[power] - previous[power + 1];
        }
        previous = present;
        present = next;
    }
}

TableView RadialTable::view(const double* coefficients) const {
    return {coefficients, coefficients + intervals_ * terms,          first_key_,
            shift_,       std::ldexp(2.0, -static_cast<int>(shift_)), smallest_,
            largest_};
}

RadialTable RadialTable::antidivergence(int dimension, bool compact) const {
    RadialTable result = *this;
    result.smallest_ = interval(0).first;
    const TableView own = result.view(coefficients_.data());
    const auto nodes = chebyshev_nodes(terms);
    double mass = 0;
    for (Index step = 0; step < intervals_; ++step) {
        const Index index = compact ? intervals_ - 1 - step : step;
        const auto [from, to] = interval(index);
        std::array<double, terms> squares{};
        std::array<double, terms> values{};
        for (int i = 0; i < terms; ++i) {
            squares[i] = (from + to) / 2 + nodes[i] * (to - from) / 2;
            values[i] =
                own.look_up(own.values, squares[i]) * std::pow(squares[i], dimension / 2.0 - 1) * (to - from) / 4;
        }
        const auto integral = chebyshev_antiderivative(chebyshev_series(values));
        if (compact) mass -= chebyshev_value(integral, 1);
        for (int i = 0; i < terms; ++i)
            values[i] = (mass + chebyshev_value(integral, nodes[i])) * std::pow(squares[i], -dimension / 2.0);
        if (!compact) mass += chebyshev_value(integral, 1);
        result.store(index, true, values);
    }
    return result;
}

Radial free_green(int dimension, double shift, double smallest_radius, double largest_radius) {
    Radial result{.dimension = dimension, .smallest_radius = smallest_radius};
    if (shift == 0 && dimension > 1) {
        result.laplace_length = largest_radius;
    } else if (shift > 0 && dimension == 2) {
        result.table =
            RadialTable(HeatIntegral(2, shift, 100 / shift, smallest_radius / 2), smallest_radius, largest_radius);
    } else {
        result.table = RadialTable([&](double squared) { return closed_form(dimension, shift, 1, squared); },
                                   smallest_radius, largest_radius, std::sqrt(std::max(-shift, 0.0)));
    }
    return result;
}

Radial near_green(const Grid& grid, double shift, double time, double smallest_radius, double largest_radius) {
    const double smallest = std::min(smallest_radius, largest_radius / 2);
    return {.dimension = grid.dimension,
            .table = RadialTable(HeatIntegral(grid.dimension, shift, time, smallest / 2), smallest, largest_radius),
            .periods = extent(grid.box),
            .compact = true};
}

Radial gaussian(const Grid& grid, double time, double largest_radius) {
    const double peak = std::pow(4 * pi * time, -grid.dimension / 2.0);
    const auto function = [&](double squared) { return std::pair{peak * std::exp(-squared / (4 * time)), 0.0}; };
    return {.dimension = grid.dimension,
            .table = RadialTable(function, 1e-8 * std::sqrt(time), largest_radius),
            .periods = extent(grid.box)};
}

Radial antidivergence(const Radial& radial) {
    Radial result = radial;
    if (radial.laplace_length > 0) {
        const auto function = [&](double squared) {
            return closed_form(radial.dimension, 0, radial.laplace_length, squared);
        };
        result.table = RadialTable(function, radial.smallest_radius, radial.laplace_length);
        result.laplace_length = 0;
    }
    result.table = result.table.antidivergence(radial.dimension, radial.compact);
    return result;
}

DeviceRadial::DeviceRadial(Executor& executor, const Radial& radial)
    : executor_(executor),
      dimension_(radial.dimension),
      laplace_length_(radial.laplace_length),
      coefficients_(executor, radial.table.coefficients()),
      field_{radial.table.view(coefficients_.data()), padded(radial.periods, radial.dimension, 0.0), {}} {
    for (int axis = 0; axis < 3; ++axis) {
        if (field_.periods[axis] > 0)
            field_.images[axis] = round_up(radial.table.reach() / field_.periods[axis] - 0.5 - 1e-12);
    }
}

void DeviceRadial::fill(ReadingsView readings, ReadingsView sources, MatrixView result) const {
    Kernel kernel = SourceMatrix{result.data, result.stride, readings, sources, field_};
    if (laplace_length_ > 0 && dimension_ == 2) {
        kernel = LaplaceMatrix<2>{result.data, result.stride, readings, sources, 1 / square(laplace_length_)};
    } else if (laplace_length_ > 0) {
        kernel = LaplaceMatrix<3>{result.data, result.stride, readings, sources, 0};
    }
    executor_.launch(kernel, result.columns, result.rows);
}

}  // namespace sfe::detail
