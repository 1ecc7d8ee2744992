// What every solver of one problem shares: the boundary, the back end and the checked options.
#pragma once

#include <chrono>
#include <memory>
#include <string>
#include <vector>

#include "backend/executor.hpp"
#include "geometry/boundary.hpp"
#include "sfe/solution.hpp"
#include "support/threads.hpp"

namespace sfe::detail {

enum class Equation { poisson, heat, eigen };

/// The back end that the options ask for.
std::unique_ptr<Executor> make_executor(const Options& options);

class Context {
public:
    Context(const Domain& domain, const Conditions& conditions, Options given, Coefficients given_coefficients,
            Equation equation, const std::vector<double>& times = {0.0});

    [[nodiscard]] const Region& region() const { return boundary->region(); }
    [[nodiscard]] int dimension() const { return region().dimension(); }
    [[nodiscard]] bool fourier() const { return options.method == Method::fourier; }
    /// The tolerance, in factors of e, kept to what doubles can give.
    [[nodiscard]] double digits() const { return -std::log(std::clamp(tolerance, 1e-14, 1e-2)); }
    /// Whether some condition involves du/dn.
    [[nodiscard]] bool reads_slopes() const;
    /// The least oversampling at which the NUFFT does not limit this problem.
    [[nodiscard]] double oversampling() const;
    /// What the NUFFT's error in slopes does to a solution, relative to it. No residual can show it.
    [[nodiscard]] double slope_error(const Grid& grid) const;
    /// How fast a condition feeds heat in as u grows, which can make the operator indefinite.
    [[nodiscard]] double largest_gain() const;

    void tell(const std::string& stage, double fraction = 0) const;
    /// What this problem has on the back end now.
    [[nodiscard]] double bytes_held() const;
    /// Throws a LimitError if this many bytes more would pass the memory limit.
    void require_memory(double bytes, const std::string& what) const;
    /// Floors the estimate at rounding and judges it. `limit` is what stopped the refinement.
    [[nodiscard]] Report report(double estimate, const std::string& limit) const;

    Options options;
    Coefficients coefficients;
    double tolerance = 0;
    bool judged = true;
    std::shared_ptr<const Boundary> boundary;
    std::unique_ptr<Executor> executor;
    double memory_limit = 0;
    std::size_t fixed_bytes = 0;  ///< The back end's own workspace, which the limit does not cover.
    /// Points in and on the domain at which solutions are compared.
    std::vector<Site> probes;
    /// The time spent applying factored solvers; the rest counts as set-up.
    mutable double solve_seconds = 0;
    std::chrono::steady_clock::time_point started = std::chrono::steady_clock::now();
};

/// Adds its own lifetime to a total.
class Stopwatch {
public:
    explicit Stopwatch(double& total) : total_(total) {}
    Stopwatch(const Stopwatch&) = delete;
    Stopwatch& operator=(const Stopwatch&) = delete;
    ~Stopwatch() { total_ += std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count(); }

private:
    double& total_;
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// Evaluates data in the domain, and refuses values that are not finite.
void evaluate_inside(const Field& field, std::span<const Sample> samples, std::span<double> values, const char* name,
                     int dimension);

}  // namespace sfe::detail
