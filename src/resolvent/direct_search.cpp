#include "resolvent/direct_search.hpp"

#include "backend/batches.hpp"

namespace sfe::detail {

DirectSearch::DirectSearch(Assembly& given) : BodySearch(given) {
    grid_stall = Stop::forcing_stalled;
    time_stall = Stop::shifts_stalled;
}

std::vector<FieldRefinement*> DirectSearch::refinements() const {
    std::vector<FieldRefinement*> result;
    for (const auto& own : fields) {
        if (own->refinement.refinement() != nullptr) result.push_back(&own->refinement);
    }
    return result;
}

std::optional<Stop> DirectSearch::refine_grids(double excess) {
    direct.reset();
    return refine_fields(refinements(), excess);
}

Attempt<BodyResult> DirectSearch::attempt() {
    if (!direct || !direct->sum().steady)
        direct = std::make_shared<const Direct>(assembly.composite, weighted_shifts(), fields);
    part = boundary->solve(*direct);
    job.resources.check_time();
    const Phase phase(job.resources.profile, "error estimate");
    BodyResult result{.functions = [own = direct, found = part](
                                       Index first, Index count) { return own->functions(*found, first, count); },
                      .layouts = boundary->layouts(),
                      .batch = direct->batch(part->doubles())};
    const auto gridded = refinements();
    double reading = 0;
    for (const FieldRefinement* each : gridded)
        reading = std::max(reading, job.slope_error(each->refinement()->present().lattice->grid));
    Errors worst;
    in_groups(direct->sum().functions() - (direct->sum().past_shares.empty() ? 0 : 1), result.batch,
              [&](Index first, Index count) {
                  const Functions functions = result.functions(first, count);
                  const SmallMatrix probed = assembly.probe(functions, direct->probe_stride());
                  const auto yardsticks = measure(first, probed);
                  for (const Yardstick& each : yardsticks) result.scales.push_back(each.scale);
                  const auto of_boundary =
                      boundary->judge(*direct, first, functions, std::span(result.scales).last(count));
                  const SmallMatrix coarser =
                      gridded.empty() ? SmallMatrix() : assembly.probe(direct->functions(*part, first, count, 1));
                  for (Index j = 0; j < count; ++j) {
                      Errors own{.boundary = of_boundary[j], .step = yardsticks[j].of_sum, .reading = reading};
                      if (!gridded.empty())
                          own.grid = error_of_fields(
                              gridded,
                              relative(assembly.difference(probed.column(j), coarser.column(j)), yardsticks[j].scale),
                              yardsticks[j].field_scale);
                      result.estimates.push_back(own.total());
                      if (!(own.total() <= worst.total())) worst = own;
                  }
              });
    return {std::move(result), worst};
}

}  // namespace sfe::detail
