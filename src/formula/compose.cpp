#include "formula/compose.hpp"

namespace sfe::detail {
namespace {

// Copies a formula's steps into another, and gives the step that has its value. `variable` gives the step for each.
int copy_steps(const Formula& from, const std::function<int(int)>& variable, Formula& to) {
    std::vector<int> copies;
    for (const auto& [operation, arguments, value] : from.steps()) {
        if (operation == Operation::constant) {
            copies.push_back(to.constant(value));
        } else if (operation == Operation::variable) {
            copies.push_back(variable(arguments[0]));
        } else if (const Formula::Step test = to.steps()[copies[arguments[0]]];
                   operation == Operation::select && test.operation == Operation::constant) {
            copies.push_back(copies[arguments[test.value != 0 ? 1 : 2]]);
        } else {
            copies.push_back(to.call(operation, copies[arguments[0]], copies[arguments[1]], copies[arguments[2]]));
        }
    }
    return copies.back();
}

// One variable, unless its number is negative, gives way to a number.
int copy_frozen(const Formula& from, int frozen, double number, Formula& to) {
    return copy_steps(
        from, [&](int own) { return own == frozen ? to.constant(number) : to.variable(own); }, to);
}

Field sampled_sum(std::vector<Snapshot> snapshots) {
    const auto batch = [snapshots = std::move(snapshots)](std::span<const Sample> given, std::span<double> sums) {
        std::vector<Sample> samples(given.begin(), given.end());
        std::vector<double> values(samples.size());
        std::ranges::fill(sums, 0);
        for (const auto& [data, time, factor] : snapshots) {
            for (Sample& sample : samples) sample.t = time;
            data.evaluate(samples, values);
            for (std::size_t i = 0; i < values.size(); ++i) sums[i] += factor * values[i];
        }
    };
    return Field::batched(batch, true);
}

}  // namespace

Field as_field(Formula formula) {
    if (formula.steps().back().operation == Operation::constant) return formula.steps().back().value;
    const auto shared = std::make_shared<const Formula>(std::move(formula));
    if (shared->is_coupled()) {
        const auto coupled = [shared](auto samples, auto unknowns, auto values) {
            shared->evaluate(samples, values, {{}, unknowns.data(), count_of(samples)});
        };
        return Field::batched_in_unknowns(coupled, !shared->uses(time_variable)).with_formula(shared);
    }
    const auto batch = [shared](auto samples, auto values) { shared->evaluate(samples, values); };
    const auto make = shared->uses(solution_variable) ? Field::batched_in_u : Field::batched;
    return make(batch, !shared->uses(time_variable)).with_formula(shared);
}

Field scaled(const Field& field, double factor) {
    if (const auto constant = field.constant()) return factor * *constant;
    if (factor == 1) return field;
    if (field.source() != nullptr) {
        Formula formula;
        const int own = copy_frozen(*field.source(), -1, 0, formula);
        formula.finish(formula.call(Operation::multiply, formula.constant(factor), own));
        return as_field(std::move(formula));
    }
    const auto batch = [field, factor](std::span<const Sample> samples, std::span<double> values) {
        field.evaluate(samples, values);
        for (double& value : values) value *= factor;
    };
    return (field.uses_u() ? Field::batched_in_u : Field::batched)(batch, field.steady()).with_knots_of(field);
}

std::optional<Field> finite_with_u_at(const Field& field, double u, Sample trial) {
    if (!field.uses_u()) return field;
    trial.u = u;
    double value = 0;
    field.evaluate({&trial, 1}, {&value, 1});
    if (!std::isfinite(value)) return std::nullopt;
    if (field.source() != nullptr) {
        Formula formula;
        formula.finish(copy_frozen(*field.source(), solution_variable, u, formula));
        return as_field(std::move(formula));
    }
    const auto batch = [field, u](std::span<const Sample> given, std::span<double> values) {
        std::vector<Sample> samples(given.begin(), given.end());
        for (Sample& sample : samples) sample.u = u;
        field.evaluate(samples, values);
    };
    return Field::batched(batch, field.steady());
}

Field with_others_at(const Field& field, Index own, std::span<const double> values) {
    if (!field.is_coupled()) return field;
    if (field.source() != nullptr) {
        Formula to;
        const auto variable = [&](int number) {
            if (number < variable_count) return to.variable(number);
            return unknown_of(number) == own ? to.variable(solution_variable) : to.constant(values[unknown_of(number)]);
        };
        to.finish(copy_steps(*field.source(), variable, to));
        return as_field(std::move(to));
    }
    const auto batch = [field, own, all = std::vector(values.begin(), values.end())](std::span<const Sample> samples,
                                                                                     std::span<double> result) {
        std::vector<double> unknowns;
        for (Index k = 0; k < count_of(all); ++k) {
            for (const Sample& sample : samples) unknowns.push_back(k == own ? sample.u : all[k]);
        }
        field.evaluate(samples, unknowns, result);
    };
    return Field::batched_in_u(batch, field.steady());
}

Field averaged_over_u(const Field& field, Range range, const Sample& trial) {
    if (!field.uses_u()) return field;
    constexpr std::array<std::pair<double, double>, 3> places_and_weights{{{0.02, 0.25}, {0.53, 0.33}, {0.99, 0.42}}};
    std::vector<std::pair<Field, double>> terms;
    for (const auto& [place, weight] : places_and_weights) {
        if (const auto own = finite_with_u_at(field, std::lerp(range.least, range.most, place), trial))
            terms.emplace_back(*own, weight);
    }
    if (field.source() != nullptr || terms.empty()) {
        Formula formula;
        int sum = formula.constant(0);
        for (const auto& [own, weight] : terms) {
            const int value = own.source() != nullptr ? copy_frozen(*own.source(), -1, 0, formula)
                                                      : formula.constant(own.constant().value_or(0));
            const int term = formula.call(Operation::multiply, formula.constant(weight), value);
            sum = formula.call(Operation::add, sum, term);
        }
        formula.finish(sum);
        return as_field(std::move(formula));
    }
    const auto batch = [terms](std::span<const Sample> samples, std::span<double> sums) {
        std::vector<double> values(samples.size());
        std::ranges::fill(sums, 0);
        for (const auto& [own, weight] : terms) {
            own.evaluate(samples, values);
            for (std::size_t i = 0; i < values.size(); ++i) sums[i] += weight * values[i];
        }
    };
    return Field::batched(batch, field.steady());
}

Field blended(const Field& field) {
    // No parts that anyone would type cancel at this ratio.
    return field.is_complex()
               ? frozen_sum(std::array<Snapshot, 2>{{{field.real()}, {field.imag(), 0, std::numbers::egamma}}})
               : field;
}

std::optional<Number> complex_constant(const Field& field) {
    const auto real = field.real().constant();
    const auto imaginary = field.imag().constant();
    return real && imaginary ? std::optional(Number(*real, *imaginary)) : std::nullopt;
}

// x + move - period * round((x - centre) / period)
Field displaced(const Field& field, Point move, Point periods, Point centre) {
    if (field.is_complex())
        return Field::complex(displaced(field.real(), move, periods, centre),
                              displaced(field.imag(), move, periods, centre));
    if (field.constant() || field.knots() != nullptr || norm(move) + norm(periods) == 0) return field;
    if (field.source() != nullptr) {
        using enum Operation;
        Formula to;
        const auto coordinate = [&](int axis) {
            const int x = to.variable(axis);
            if (axis >= time_variable) return x;
            if (periods[axis] == 0) return to.call(add, x, to.constant(move[axis]));
            const int period = to.constant(periods[axis]);
            const int turns = to.call(round, to.call(divide, to.call(subtract, x, to.constant(centre[axis])), period));
            return to.call(subtract, to.call(add, x, to.constant(move[axis])), to.call(multiply, turns, period));
        };
        to.finish(copy_steps(*field.source(), coordinate, to));
        return as_field(std::move(to));
    }
    const auto moved = [=](std::span<const Sample> given) {
        std::vector<Sample> samples(given.begin(), given.end());
        for (Sample& x : samples) {
            for (int axis = 0; axis < 3; ++axis)
                x[axis] +=
                    move[axis] -
                    (periods[axis] > 0 ? periods[axis] * std::round((x[axis] - centre[axis]) / periods[axis]) : 0);
        }
        return samples;
    };
    if (field.is_coupled())
        return Field::batched_in_unknowns(
            [=](auto given, auto unknowns, auto values) { field.evaluate(moved(given), unknowns, values); },
            field.steady());
    const auto batch = [=](auto given, auto values) { field.evaluate(moved(given), values); };
    return (field.uses_u() ? Field::batched_in_u : Field::batched)(batch, field.steady());
}

Field frozen_sum(std::span<const Snapshot> snapshots) {
    Formula formula;
    int sum = formula.constant(0);
    for (const auto& [data, time, factor] : snapshots) {
        int own = 0;
        if (data.source() != nullptr) {
            own = copy_frozen(*data.source(), time_variable, time, formula);
        } else if (data.constant() || data.knots() != nullptr) {
            const Sample sample{{}, time, {}};
            double value = 0;
            data.evaluate({&sample, 1}, {&value, 1});
            own = formula.constant(value);
        } else {
            return sampled_sum({snapshots.begin(), snapshots.end()});
        }
        const int term = formula.call(Operation::multiply, formula.constant(factor), own);
        sum = formula.call(Operation::add, sum, term);
    }
    formula.finish(sum);
    return as_field(std::move(formula));
}

}  // namespace sfe::detail
