#pragma once

#include <complex>
#include <concepts>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "sfe/error.hpp"
#include "sfe/point.hpp"

namespace sfe {

namespace detail {
class Formula;
}

/// Where and when data are wanted.
struct Sample : Point {
    double t = 0;
    Point normal;  ///< On the boundary, the unit normal out of the domain; elsewhere zero.
    double u = 0;  ///< The solution there, for a forcing that depends on it.
};

/// Problem data: a number, a formula, or a callable of a `Point` or a `Sample`.
/// A forcing may also be a callable of one of those and of u. In a heat problem that must be a `Sample`, since the
/// number beside a `Point` could as well be meant for the time. Callables are called only on the thread that called the
/// library. In a steady problem, data may be complex. With several unknowns, a forcing may be a callable of a `Sample`
/// and a `std::span<const double>` of their values, in their order.
class Field {
public:
    using Batch = std::function<void(std::span<const Sample>, std::span<double>)>;
    /// The unknowns' values at all the samples follow one another.
    using CoupledBatch = std::function<void(std::span<const Sample>, std::span<const double>, std::span<double>)>;

    Field(double value = 0) : constant_(value) {}
    Field(std::complex<double> value) : Field(complex(value.real(), value.imag())) {}

    template <class Function>
    requires std::is_invocable_r_v<double, Function&, const Sample&> Field(Function function)
        : batch_([function = std::move(function)](std::span<const Sample> samples, std::span<double> values) mutable {
              for (std::size_t i = 0; i < samples.size(); ++i) values[i] = function(samples[i]);
          }) {
        // A callable that takes a plain Point cannot see the time. Generic lambdas cannot be asked.
        if constexpr (requires { &Function::operator(); }) {
            steady_ = std::invocable<Function&, const Point&>;
        } else {
            steady_ = false;
        }
    }

    template <class Function>
    requires(!std::is_invocable_v<Function&, const Sample&> &&
             std::is_invocable_r_v<double, Function&, const Sample&, double>) Field(Function function)
        : Field([function = std::move(function)](const Sample& at) mutable { return function(at, at.u); }) {
        uses_u_ = true;
        if constexpr (requires { &Function::operator(); } || std::is_pointer_v<Function>)
            u_may_be_time_ = std::invocable<Function&, const Point&, double>;
    }

    // A generic lambda is never asked, since its body could fail to compile.
    template <class Function>
    requires(requires { std::function{std::declval<Function>()}; } &&
             std::is_invocable_r_v<double, Function&, const Sample&, std::span<const double>>) Field(Function function)
        : Field(batched_in_unknowns([function = std::move(function)](std::span<const Sample> samples,
                                                                     std::span<const double> unknowns,
                                                                     std::span<double> values) mutable {
              std::vector<double> own(unknowns.size() / samples.size());
              for (std::size_t i = 0; i < samples.size(); ++i) {
                  for (std::size_t k = 0; k < own.size(); ++k) own[k] = unknowns[k * samples.size() + i];
                  values[i] = function(samples[i], std::span<const double>(own));
              }
          })) {}

    template <class Function>
    requires std::same_as<std::invoke_result_t<Function&, const Sample&>, std::complex<double>> Field(Function function)
        : Field(complex([function](const Sample& at) mutable { return function(at).real(); },
                        [function](const Sample& at) mutable { return function(at).imag(); })) {}

    /// From two real fields. It is real if the second is the number 0.
    static Field complex(const Field& real, const Field& imaginary) {
        if (imaginary.constant() == 0.0) return real;
        Field field = batched(
            [](auto, auto) { throw InputError("only the coefficients and data of a steady problem may be complex"); },
            real.steady_ && imaginary.steady_);
        field.uses_u_ = real.uses_u_ || imaginary.uses_u_;
        field.parts_ = std::make_shared<const std::vector<Field>>(std::vector{real, imaginary});
        return field;
    }

    /// Data that are cheaper to compute many at a time. `steady` promises that they ignore the time.
    static Field batched(Batch batch, bool steady = false) {
        Field field;
        field.constant_.reset();
        field.batch_ = std::move(batch);
        field.steady_ = steady;
        return field;
    }

    /// The same for a forcing that reads each sample's u.
    static Field batched_in_u(Batch batch, bool steady = false) {
        Field field = batched(std::move(batch), steady);
        field.uses_u_ = true;
        return field;
    }

    /// The same for a forcing that reads several unknowns.
    static Field batched_in_unknowns(CoupledBatch batch, bool steady = false) {
        Field field = batched_in_u(
            [](auto, auto) { throw InputError("a forcing reads several unknowns, but the problem has only u"); },
            steady);
        field.coupled_ = std::move(batch);
        return field;
    }

    /// Of such a forcing.
    void evaluate(std::span<const Sample> samples, std::span<const double> unknowns, std::span<double> values) const {
        if (!samples.empty()) coupled_(samples, unknowns, values);
    }

    void evaluate(std::span<const Sample> samples, std::span<double> values) const {
        if (constant_) {
            for (double& value : values) value = *constant_;
        } else if (!samples.empty()) {
            batch_(samples, values);
        }
    }

    /// A complex field is evaluated by its parts, and only they can be constant.
    [[nodiscard]] bool is_complex() const { return parts_ != nullptr; }
    [[nodiscard]] Field real() const { return parts_ ? parts_->front() : *this; }
    [[nodiscard]] Field imag() const { return parts_ ? parts_->back() : Field(); }

    [[nodiscard]] std::optional<double> constant() const { return constant_; }
    [[nodiscard]] bool steady() const { return steady_; }
    [[nodiscard]] bool uses_u() const { return uses_u_; }
    [[nodiscard]] bool is_coupled() const { return static_cast<bool>(coupled_); }

    /// Internal: whether it was made from a callable of a `Point` and a number.
    [[nodiscard]] bool u_may_be_time() const { return u_may_be_time_; }

    /// Internal: the formula that these data are, if they are one, so that they can be bounded as well as sampled.
    [[nodiscard]] const detail::Formula* source() const { return source_.get(); }
    [[nodiscard]] Field with_formula(std::shared_ptr<const detail::Formula> source) && {
        source_ = std::move(source);
        return std::move(*this);
    }

    /// Internal: the times of a table's rows, or null if these data are not a table.
    [[nodiscard]] const std::vector<double>* knots() const { return knots_.get(); }
    [[nodiscard]] Field with_knots_of(const Field& table) && {
        knots_ = table.knots_;
        return std::move(*this);
    }

private:
    friend Field time_table(std::vector<double> times, std::vector<double> values);

    std::optional<double> constant_;
    Batch batch_;
    CoupledBatch coupled_;
    bool steady_ = true;
    bool uses_u_ = false;
    bool u_may_be_time_ = false;
    std::shared_ptr<const detail::Formula> source_;
    std::shared_ptr<const std::vector<double>> knots_;
    std::shared_ptr<const std::vector<Field>> parts_;
};

/// A formula in x, y, z, t, nx, ny, nz, u, i and the given constants, in the problem file's syntax.
/// If a problem's unknowns are given, in their order, it may use those in place of u.
Field formula(const std::string& text, const std::map<std::string, double>& parameters = {},
              const std::vector<std::string>& unknowns = {});

/// Values at ascending times, joined by straight lines, and held before the first and after the last.
/// A time that is given twice is a jump.
Field time_table(std::vector<double> times, std::vector<double> values);

}  // namespace sfe
