#pragma once

#include <complex>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "sfe/options.hpp"
#include "sfe/point.hpp"

namespace sfe {

namespace detail {
struct SolutionData;
}

/// How a result was made, and how far to trust it.
struct Report {
    double error_estimate = 0;  ///< Relative, like the tolerance.
    bool converged = true;      ///< False if a tolerance applied and was not reached.
    std::string limited_by{};   ///< If not converged, what stopped the refinement.
    Method method = Method::automatic;
    Backend backend = Backend::host;
    double setup_seconds = 0;
    double solve_seconds = 0;
    /// If any data are callables: features narrower than this, over the domain's size or the end time, may have been
    /// missed.
    double unseen_width = 0;
    std::string backend_reason{};  ///< Why that back end was used, in words.
    std::string route{};           ///< How it was solved, such as "shifts, one body, sources".
    /// No tolerance was given, and the default would have taken long, so an estimate of 1e-3 or less was accepted.
    bool relaxed = false;
};

/// Estimates of the absolute errors in a solution's totals.
struct TotalErrors {
    double measure = 0;
    double integral = 0;
    std::map<std::string, double> flux{};
    std::map<std::string, double> inflow{};
};

/// A least or a greatest value, with an estimate of its absolute error. It is infinite at a point source.
struct Extreme {
    double value = 0;
    Point point{};
    double error = 0;
};

/// What u is like over the domain, a region or a named part of the boundary.
struct Statistics {
    double measure = 0;
    double mean = 0;
    double mean_error = 0;
    Extreme minimum{};
    Extreme maximum{};
};

/// A function on the domain. It is immutable, cheap to copy, and safe to read from many threads.
class Solution {
public:
    explicit Solution(std::shared_ptr<const detail::SolutionData> data) : data_(std::move(data)) {}

    /// A complex solution has a real and an imaginary part, each a solution of its own. Asking it for a real value,
    /// total or statistic is an `InputError`.
    [[nodiscard]] bool is_complex() const;
    [[nodiscard]] Solution real() const;
    /// Only of a complex solution.
    [[nodiscard]] Solution imag() const;
    [[nodiscard]] std::complex<double> complex_at(Point point) const;

    /// The names of a problem's several unknowns, or none. Such a solution otherwise stands for the first of them.
    [[nodiscard]] std::vector<std::string> unknowns() const;
    [[nodiscard]] Solution field(const std::string& unknown) const;

    /// Values and gradients in the domain or on its boundary. A point outside is an `InputError`.
    [[nodiscard]] double operator()(Point point) const;
    [[nodiscard]] Point gradient(Point point) const;
    [[nodiscard]] std::vector<double> values_at(std::span<const Point> points) const;
    [[nodiscard]] std::vector<Point> gradients_at(std::span<const Point> points) const;
    [[nodiscard]] bool contains(Point point) const;
    /// An estimate of the absolute error at a point, which allows for any edge or jump nearby.
    [[nodiscard]] double error_at(Point point) const;

    [[nodiscard]] Grid grid() const;
    /// Values on `grid()`, or on any other grid, with NaN outside the domain.
    [[nodiscard]] std::vector<double> values() const;
    [[nodiscard]] std::vector<double> values_on(const Grid& grid) const;

    /// The domain's bounding box, or its periodic cell.
    [[nodiscard]] Bounds bounds() const;
    /// The domain's length, area or volume.
    [[nodiscard]] double measure() const;
    [[nodiscard]] double integral() const;
    /// The integral of du/dn over each shape's boundary and each named condition's, by name.
    [[nodiscard]] std::map<std::string, double> flux() const;
    /// The same of conductivity du/dn.
    [[nodiscard]] std::map<std::string, double> inflow() const;
    [[nodiscard]] TotalErrors total_errors() const;
    /// Over the domain. Each call searches for the extremes anew.
    [[nodiscard]] Statistics statistics() const;
    /// The same by region, with "domain" for what no region covers, and by named condition.
    [[nodiscard]] std::map<std::string, Statistics> parts() const;
    /// The time of a heat solution; otherwise 0.
    [[nodiscard]] double time() const;

    [[nodiscard]] const Report& report() const;
    [[nodiscard]] double error_estimate() const { return report().error_estimate; }
    [[nodiscard]] bool converged() const { return report().converged; }

    /// Internal.
    [[nodiscard]] const detail::SolutionData& data() const { return *data_; }

private:
    /// Refuses a complex solution.
    [[nodiscard]] const detail::SolutionData& real_data() const;

    std::shared_ptr<const detail::SolutionData> data_;
};

}  // namespace sfe
