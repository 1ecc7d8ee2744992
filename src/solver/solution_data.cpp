#include "solver/solution_data.hpp"
#include <utility>
#include "solver/tuning.hpp"

namespace sfe::detail {

const std::vector<Site>& SolutionData::rule() const {
    std::call_once(rule_made, [&] {
        const double finest = boundary->region().size() / tuning::solution_rule_divisions[expansion.grid.dimension];
        cached_rule = boundary->quadrature(std::min(largest_spacing(expansion.grid), finest), sampling);
    });
    return cached_rule;
}

std::shared_ptr<SolutionData> make_solution_data(const Context& context, Expansion expansion, Sampling sampling,
                                                 Report report) {
    auto data = std::make_shared<SolutionData>();
    data->boundary = context.boundary;
    data->expansion = std::move(expansion);
    data->sampling = std::move(sampling);
    data->report = std::move(report);
    data->threads = context.options.threads;
    return data;
}

}  // namespace sfe::detail
