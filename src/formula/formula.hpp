// A compiled formula: a list of steps, each an operation on earlier ones.
#pragma once

#include <bitset>
#include <map>
#include <tuple>
#include "backend/kernels/operation.hpp"
#include "sfe/field.hpp"
#include "support/basics.hpp"

namespace sfe::detail {

/// x, y, z, t, nx, ny, nz and u.
inline constexpr int variable_count = 8;
inline constexpr int time_variable = 3;
inline constexpr int solution_variable = 7;
/// Several unknowns are the variables after those. Each point has a matrix of their slopes, so memory limits them.
inline constexpr int most_unknowns = 16;

/// Which unknown a variable is, from u on.
constexpr int unknown_of(int variable) { return std::max(variable - variable_count, 0); }

class Formula {
public:
    struct Step {
        Operation operation;
        std::array<int, 3> arguments{};  ///< Earlier steps; for a variable, its number.
        double value = 0;                ///< Of a constant.
    };

    /// Each gives the number of the step that has its result. Constants are folded, and no step is made twice.
    int constant(double value);
    int variable(int number);
    int call(Operation operation, int a, int b = -1, int c = -1);
    /// Says which step is the formula's value.
    void finish(int result) { steps_.resize(result + 1); }

    [[nodiscard]] const std::vector<Step>& steps() const { return steps_; }
    [[nodiscard]] bool uses(int number) const { return used_[number]; }
    [[nodiscard]] bool is_coupled() const { return (used_ >> variable_count).any(); }

    /// What is read in place of the samples' own.
    struct Inputs {
        std::optional<double> time;
        const double* unknowns;  ///< At the samples, or null. u is the first.
        Index stride;
    };
    /// Safe to call from many threads.
    void evaluate(std::span<const Sample> samples, std::span<double> values, const Inputs& inputs = {}) const;

    std::vector<std::string> unknowns;  ///< As they were named when it was read.

private:
    int intern(const Step& step);
    void evaluate_block(std::span<const Sample> samples, std::span<double> values, const Inputs& inputs,
                        std::span<double> registers) const;

    std::vector<Step> steps_;
    std::map<std::tuple<Operation, std::array<int, 3>, std::uint64_t>, int> known_;
    std::bitset<variable_count + most_unknowns> used_;
};

}  // namespace sfe::detail
