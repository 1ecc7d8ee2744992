#include "formula/compose.hpp"

namespace sfe::detail {
namespace {

// Copies a formula's steps into another, with a number for the time, and gives the step that has its value.
int copy_frozen(const Formula& from, double time, Formula& to) {
    std::vector<int> copies;
    for (const auto& [operation, arguments, value] : from.steps()) {
        if (operation == Operation::constant || (operation == Operation::variable && arguments[0] == time_variable)) {
            copies.push_back(to.constant(operation == Operation::constant ? value : time));
        } else if (operation == Operation::variable) {
            copies.push_back(to.variable(arguments[0]));
        } else if (const Formula::Step test = to.steps()[copies[arguments[0]]];
                   operation == Operation::select && test.operation == Operation::constant) {
            copies.push_back(copies[arguments[test.value != 0 ? 1 : 2]]);
        } else {
            copies.push_back(to.call(operation, copies[arguments[0]], copies[arguments[1]], copies[arguments[2]]));
        }
    }
    return copies.back();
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
    const auto batch = [shared](auto samples, auto values) { shared->evaluate(samples, values); };
    return Field::batched(batch, !shared->uses(time_variable)).with_formula(shared);
}

Field frozen_sum(std::span<const Snapshot> snapshots) {
    Formula formula;
    int sum = formula.constant(0);
    for (const auto& [data, time, factor] : snapshots) {
        int own = 0;
        if (data.source() != nullptr) {
            own = copy_frozen(*data.source(), time, formula);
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
