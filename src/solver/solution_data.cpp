#include "solver/solution_data.hpp"
#include <utility>

namespace sfe::detail {

const Totals& SolutionData::totals() const {
    std::call_once(totals_found,
                   [&] { cached_totals = find_totals(expansion, *boundary, sampling, largest, tolerance, threads); });
    return cached_totals;
}

const Summed& SolutionData::measure() const {
    std::call_once(measure_found, [&] { cached_measure = find_measure(*boundary, tolerance); });
    return cached_measure;
}

void SolutionData::remove_mean() {
    expansion.constant -= totals().integral.value / measure().value;
    cached_totals.integral.value = 0;
}

std::shared_ptr<SolutionData> make_solution_data(const Context& context, Expansion expansion, Sampling sampling,
                                                 double largest, Report report) {
    auto data = std::make_shared<SolutionData>();
    data->boundary = context.boundary;
    data->expansion = std::move(expansion);
    data->sampling = std::move(sampling);
    data->report = std::move(report);
    data->threads = context.options.threads;
    data->largest = largest;
    data->tolerance = context.tolerance;
    return data;
}

}  // namespace sfe::detail
