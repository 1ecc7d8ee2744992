#include "adapt/job.hpp"

namespace sfe::detail {

// This is the one place where the method is chosen.
Job::Job(const Domain& domain, const Statement& statement, const Options& given, const Venue& venue)
    : Context(domain, statement, given, venue),
      budget(error_budget(statement.equation, tolerance)),
      method(options.method == Method::fourier ? make_fourier_method() : make_source_method()),
      probes(choose_probes(*this)),
      unseen_width(boundary->unseen_width()) {}

Job::Job(const Job& whole, std::shared_ptr<const Boundary> own)
    : Context(whole, std::move(own)),
      budget(whole.budget),
      method(make_source_method()),
      probes(choose_probes(
          *this, std::max(tuning::least_probe_share, std::pow(region().size() / whole.region().size(), dimension())))),
      unseen_width(0) {}

void Job::heed(const Survey& survey) {
    for (const Witness& witness : survey.witnesses)
        rough = rough || (witness.at_switch && witness.sides[time_axis] == 0);
    for (const Witness& witness : representatives(survey.witnesses, tuning::witness_probes))
        probes.push_back({.anchor = point_of(witness.place)});
    unseen_width = std::max(unseen_width, survey.unseen_width);
}

double Job::oversampling() const {
    if (method->reads_rough_data(options) || (reads_slopes() && tolerance < tuning::narrow_slope_tolerance))
        return tuning::wide_oversampling;
    // In 1D it costs nothing.
    return reads_slopes() || tolerance < tuning::least_oversampling_tolerance || dimension() == 1
               ? tuning::narrow_oversampling
               : tuning::least_oversampling;
}

double Job::slope_error(const Grid& grid) const {
    const double per_point =
        oversampling() == tuning::wide_oversampling ? tuning::wide_slope_error : tuning::narrow_slope_error;
    return reads_slopes() ? static_cast<double>(longest_axis(grid)) * per_point : 0;
}

Report Job::report(double estimate, const std::optional<Stop>& stop, double own_target) const {
    estimate = std::isfinite(estimate) ? std::max(estimate, tuning::least_estimate * region().rounding())
                                       : tuning::infinite_estimate;
    const double solving = executor().clocked_seconds() - clocked_before;
    Report result{.error_estimate = estimate,
                  .converged = estimate <= own_target,
                  .method = options.method,
                  .backend = executor().traits().kind,
                  .setup_seconds = std::max(seconds_since(started) - solving, 0.0),
                  .solve_seconds = solving,
                  .unseen_width = unseen_width,
                  .backend_reason = resources.venue().reason};
    if (!result.converged) result.limited_by = limited_by(stop.value_or(Stop{}));
    if (!result.converged && rough)
        result.limited_by += "; a formula jumps or has a kink in the domain, so give one side of that a region";
    return result;
}

}  // namespace sfe::detail
