#include "solver/solution_data.hpp"

namespace sfe::detail {

SolutionGroup::SolutionGroup(std::shared_ptr<const Boundary> given_boundary, double given_tolerance, int given_threads,
                             std::vector<Expansion> given, Sampling given_sampling, std::vector<double> sizes)
    : boundary(std::move(given_boundary)),
      expansions(std::move(given)),
      sampling(std::move(given_sampling)),
      largest(std::move(sizes)),
      tolerance(given_tolerance),
      threads(given_threads) {}

const std::vector<Totals>& SolutionGroup::totals() const {
    std::call_once(totals_found_, [&] {
        totals_ = own_totals ? own_totals() : find_totals(expansions, *boundary, sampling, largest, tolerance, threads);
    });
    return totals_;
}

const Summed& SolutionGroup::measure() const {
    std::call_once(measure_found_, [&] { measure_ = find_measure(*boundary, tolerance); });
    return measure_;
}

void SolutionGroup::remove_mean() {
    expansions[0].constant -= totals()[0].integral.value / measure().value;
    totals_[0].integral.value = 0;
}

std::shared_ptr<SolutionGroup> group_of_one(const Context& context, Expansion expansion, Sampling sampling,
                                            double largest) {
    std::vector<Expansion> expansions;
    expansions.push_back(std::move(expansion));
    return std::make_shared<SolutionGroup>(context, std::move(expansions), std::move(sampling), std::vector{largest});
}

}  // namespace sfe::detail
