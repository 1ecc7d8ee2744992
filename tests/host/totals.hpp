// Integrals and fluxes of exact solutions, by the divergence theorem and a quadrature of the tests' own.
#pragma once

#include <complex>

#include "support.hpp"

namespace sfe::test {

using Complex = std::complex<double>;
using VectorField = std::function<Complex(Complex)>;
/// A place and a velocity, from 0 to 1, with the domain on the left.
using Path = std::function<std::pair<Complex, Complex>(double)>;

inline std::vector<Path> polygon_paths(const std::vector<Complex>& vertices) {
    std::vector<Path> paths;
    for (std::size_t i = 0; i < vertices.size(); ++i) {
        paths.emplace_back([from = vertices[i], step = vertices[(i + 1) % vertices.size()] - vertices[i]](double t) {
            return std::pair(from + t * step, step);
        });
    }
    return paths;
}

inline Path ellipse_path(Complex centre, double along, double across, double angle) {
    return [=](double t) {
        const double cosine = std::cos(2 * pi * t);
        const double sine = std::sin(2 * pi * t);
        return std::pair(centre + std::polar(1.0, angle) * Complex(along * cosine, across * sine),
                         std::polar(2 * pi, angle) * Complex(-along * sine, across * cosine));
    };
}

/// By Gauss's rule of five points, on halves until they agree with the whole.
inline double adaptive_integral(const std::function<double(double)>& function, double from, double to, int depth = 0) {
    const auto gauss = [&](double low, double high) {
        double sum = 128.0 / 225 * function((low + high) / 2);
        for (const double sign : {-1.0, 1.0}) {
            const double node = std::sqrt(5 + 2 * sign * std::sqrt(10.0 / 7)) / 3 * (high - low) / 2;
            sum += (322 - 13 * sign * std::sqrt(70.0)) / 900 *
                   (function((low + high) / 2 - node) + function((low + high) / 2 + node));
        }
        return sum * (high - low) / 2;
    };
    const double middle = (from + to) / 2;
    if (depth > 3) {
        const double halves = gauss(from, middle) + gauss(middle, to);
        if (depth > 40 || !(std::abs(halves - gauss(from, to)) > 1e-15 + 1e-14 * std::abs(halves))) return halves;
    }
    return adaptive_integral(function, from, middle, depth + 1) + adaptive_integral(function, middle, to, depth + 1);
}

inline double outflow(const std::vector<Path>& paths, const VectorField& field) {
    double sum = 0;
    for (const Path& path : paths) {
        sum += adaptive_integral(
            [&](double t) {
                const auto [z, velocity] = path(t);
                return (std::conj(field(z)) * velocity).imag();
            },
            0, 1);
    }
    return sum;
}

/// The largest error in a solution's totals, over its estimate. The loops run anticlockwise, in coordinates that are
/// the solution's over `scale`. `carrier` has the divergence u, and `slope` is u's gradient less any harmonic part's.
inline double totals_ratio(const Solution& solution, const std::vector<std::vector<Path>>& loops, double scale,
                           const VectorField& carrier, const VectorField& slope) {
    const TotalErrors errors = solution.total_errors();
    double measure = 0;
    double integral = 0;
    double ratio = 0;
    for (std::size_t i = 0; i < loops.size(); ++i) {
        const double sign = i == 0 ? 1 : -1;
        const std::string name = i == 0 ? "outer" : "hole" + std::to_string(i);
        measure += sign * scale * scale * outflow(loops[i], [](Complex z) { return z / 2.0; });
        integral += sign * scale * scale * outflow(loops[i], carrier);
        ratio =
            worse(ratio, std::abs(solution.flux().at(name) - sign * outflow(loops[i], slope)) / errors.flux.at(name));
    }
    return worse(ratio, worse(std::abs(solution.integral() - integral) / errors.integral,
                              std::abs(solution.measure() - measure) / errors.measure));
}

}  // namespace sfe::test
