#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "sfe/condition.hpp"
#include "sfe/domain.hpp"
#include "sfe/medium.hpp"
#include "sfe/options.hpp"
#include "sfe/solution.hpp"

namespace sfe {

namespace detail {
class ReadyStepper;
}

/// How BDF-4 gets its first steps.
enum class HeatStart {
    fourth_order,  ///< An L-stable one-step scheme that shares BDF-4's factorisation.
    euler,         ///< Backward Euler, in `euler_substeps` parts per step.
    history        ///< `initial` is also read at t = -dt, -2 dt and -3 dt.
};

/// A term of the forcing that depends on u. It is stepped explicitly, at fourth order.
struct NonlinearTerm {
    /// Fills `term` from `u`; both are arrays on `grid`, and values outside the domain are ignored.
    std::function<void(double time, const Grid& grid, std::span<const double> u, std::span<double> term)> function{};
    /// With device memory, `function` must queue its work on `Options::stream`.
    Memory memory = Memory::host;
};

/// One of several unknowns. What it does not give comes from the problem, and a forcing may read them all. With a
/// diffusivity or a conductivity of 0 it stays where it is, and has no conditions. All must have the same regions.
struct Unknown {
    std::string name;
    std::optional<Field> initial{};
    std::optional<Field> forcing{};
    std::optional<Conditions> conditions{};
    std::optional<Coefficients> coefficients{};
    std::optional<Medium> medium{};
};

/// u_t - a Laplace u + c u = forcing + nonlinear(u), from u = initial at t = 0.
struct HeatProblem {
    Field initial{};
    Field forcing{};
    Conditions conditions{};
    Coefficients coefficients{};
    NonlinearTerm nonlinear{};
    HeatStart start = HeatStart::fourth_order;
    int euler_substeps = 1;
    Medium medium{};
    /// If there are any, each has such an equation, and the tolerance is relative to the largest that each has been.
    std::vector<Unknown> unknowns{};
};

struct Schedule {
    double end = 0;
    /// Shortened only so that whole steps reach `end`. 0: chosen to meet the tolerance; a linear problem then needs
    /// none.
    double step = 0;
    /// Steps between snapshots, which are taken once the resolution is settled. The last step gives one too.
    /// It makes the run take steps, where `times` need none.
    std::int64_t every = 0;
    std::function<void(const Solution&)> snapshot{};
    /// More times for snapshots, from 0 to `end`. With these and no `every`, the end gives one only if it is among
    /// them.
    std::vector<double> times{};
};

/// The solution at `schedule.end`, to the tolerance. Its estimate covers `schedule.times` too.
Solution solve_heat(const Domain& domain, const HeatProblem& problem, const Schedule& schedule,
                    const Options& options = {});

/// BDF-4 at one resolution and one step size, which is divided only while a reaction outruns it.
class HeatStepper {
public:
    HeatStepper(const Domain& domain, const HeatProblem& problem, double step, const Options& options = {});
    HeatStepper(HeatStepper&&) noexcept;
    HeatStepper& operator=(HeatStepper&&) noexcept;
    ~HeatStepper();

    /// Takes steps. On a GPU, with steady or device-resident data, this queues work and does not wait;
    /// an `InstabilityError` then comes from the next call that does wait.
    void advance(std::int64_t steps = 1);
    /// Waits for queued work.
    void wait();

    [[nodiscard]] double time() const;
    [[nodiscard]] Grid grid() const;
    /// 1 at the grid points in the domain, 0 elsewhere.
    [[nodiscard]] const std::vector<std::uint8_t>& mask() const;
    /// Copies the present grid values, which are 0 outside the domain. Those of several unknowns follow one another.
    void copy_values(std::span<double> result, Memory memory = Memory::host);
    /// The present solution. It needs at least one step.
    [[nodiscard]] Solution solution();

private:
    std::unique_ptr<detail::ReadyStepper> implementation_;
};

}  // namespace sfe
