// Formulas, whose steps each thread interprets. Compiling one would take longer than most runs.
#pragma once

#include "backend/kernels/operation.hpp"

namespace sfe::detail {

/// A formula's step, with registers that are used again once their value is dead.
struct Instruction {
    static constexpr int registers = 24;

    Operation operation;
    std::uint8_t result;
    std::uint8_t a;  ///< For a variable, its number.
    std::uint8_t b;
    std::uint8_t c;
    double value;
};

/// values = the formula at some samples, and result[places] = factor * that + keep * itself.
struct EvaluateFormula {
    /// x, y, z, t, nx, ny, nz, and then the unknowns.
    enum Variable : int { time_variable = 3, solution_variable = 7 };

    double* values;
    double* result;
    const Index* places;
    const Instruction* program;
    Index length;
    const double* samples;  ///< A row for each variable before u.
    Index count;
    double time;
    const double* u = nullptr;  ///< At the same places as the result.
    double factor = 1;
    double keep = 0;
    Index u_stride = 0;  ///< From one unknown to the next.

    struct Call {
        Operation operation;
        double a;
        double b;
    };

    // Inlined, the rarer functions would triple the registers that every formula takes.
    SFE_APART static double any_function(Call call) { return apply(call.operation, call.a, call.b); }

    template <Operation First, Operation... Rest>
    SFE_KERNEL static double choose(Operation operation, double a, double b, double c) {
        if (operation == First) return apply(First, a, b, c);
        if constexpr (sizeof...(Rest) > 0) return choose<Rest...>(operation, a, b, c);
        return any_function({operation, a, b});
    }

    SFE_KERNEL void operator()(Index /*row*/, Index i) const {
        using enum Operation;
        double registers[Instruction::registers];  // NOLINT(*-avoid-c-arrays)
        double last = 0;
        SFE_ROLLED_LOOP
        for (Index k = 0; k < length; ++k) {
            const Instruction step = program[k];
            if (step.operation == constant) {
                last = step.value;
            } else if (step.operation == variable) {
                last = step.a == time_variable       ? time
                       : step.a >= solution_variable ? u[(step.a - solution_variable) * u_stride + places[i]]
                                                     : samples[step.a * count + i];
            } else {
                last = choose<multiply, add, subtract, square, negate, divide, select, less, exp, sin, cos, sqrt>(
                    step.operation, registers[step.a], registers[step.b], registers[step.c]);
            }
            registers[step.result] = last;
        }
        values[i] = last;
        result[places[i]] = factor * last + (keep != 0 ? keep * result[places[i]] : 0);
    }
};

/// largest = the greater of itself and factor * latest. The first time at which that is not finite is noted.
struct KeepLargest {
    double* largest;
    const double* latest;
    double* failure_time;  ///< Starts as infinity.
    double factor;
    double time;

    SFE_KERNEL void operator()(Index /*row*/, Index /*column*/) const {
        if (*latest == HUGE_VAL) *failure_time = fmin(*failure_time, time);
        *largest = fmax(*largest, factor * *latest);
    }
};

}  // namespace sfe::detail
