#include "equations/heat/stepped_unknown.hpp"

#include "equations/shifts/shift_sum.hpp"
#include "formula/compose.hpp"

namespace sfe::detail {

SteppedUnknown::BodySurvey::BodySurvey(const Assembly& assembly, Index body)
    : job(*assembly.jobs[body], assembly.jobs[body]->boundary),
      survey(job, assembly.composite.bodies[body].material->initial,
             scaled(assembly.composite.forcing_in_u(body), 1 / assembly.composite.bodies[body].capacity)) {
    job.coefficients = {assembly.composite.bodies[body].conductivity / assembly.composite.bodies[body].capacity, 0};
}

SteppedUnknown::SteppedUnknown(Assembly& own, double end) : assembly(own) {
    for (Index body = 0; body < assembly.size(); ++body) {
        HeatSurvey& survey = surveys_.emplace_back(std::make_unique<BodySurvey>(assembly, body))->survey;
        survey.extend(end);
        assembly.jobs[body]->heed(survey.in_domain());
    }
}

void SteppedUnknown::extend(double time) {
    for (const auto& body : surveys_) body->survey.extend(time);
}

void SteppedUnknown::add_switches(std::vector<double>& times) const {
    for (const auto& body : surveys_) std::ranges::copy(body->survey.switches(), std::back_inserter(times));
}

Range SteppedUnknown::initial_range() const {
    std::vector<double> ends;
    for (const auto& body : surveys_) {
        const Range own = body->survey.initial_range();
        ends.insert(ends.end(), {own.least, own.most});
    }
    return range_of(ends);
}

bool SteppedUnknown::follow(std::span<const Course> courses) {
    Composite& composite = assembly.composite;
    bool moved = false;
    for (std::size_t k = 0; k < composite.typical_values.size(); ++k) {
        // Off the middle, which for a wave would be 0.
        const double typical = std::lerp(courses[k].reached.least, courses[k].reached.most, pi / 4);
        if (typical == 0 || !std::isfinite(typical) || alike({0, typical}, {0, composite.typical_values[k]})) continue;
        composite.typical_values[k] = typical;
        moved = true;
    }
    bool found = false;
    for (Index body = 0; body < assembly.size(); ++body) {
        if (moved && composite.bodies[body].material->forcing.is_coupled()) {
            const auto before = std::exchange(surveys_[body], std::make_unique<BodySurvey>(assembly, body));
            surveys_[body]->survey.extend(before->survey.surveyed());
            found = found || surveys_[body]->survey.switches().size() > before->survey.switches().size();
        }
        HeatSurvey& survey = surveys_[body]->survey;
        const Index own = composite.composition.own_unknown;
        found = survey.follow(courses[own].reached, courses[own].spread) || found;
        survey.others.clear();
        const Field& forcing = composite.bodies[body].material->forcing;
        for (Index k = 0; k < count_of(courses) && forcing.is_coupled(); ++k) {
            if (k == own) continue;
            survey.others.emplace_back(courses[k]).forcing =
                scaled(with_others_at(forcing, k, composite.typical_values), 1 / composite.bodies[body].capacity);
        }
    }
    return found;
}

HeatSurvey::Unseen SteppedUnknown::unseen(const BodyGrids& grids, double step, double time,
                                          const Switches& heeded) const {
    HeatSurvey::Unseen sum;
    for (Index body = 0; body < assembly.size(); ++body) {
        const auto own =
            surveys_[body]->survey.unseen(largest_spacing(grids[body]->grid.lattice().grid), step, time, heeded);
        sum = {sum.of_grid + own.of_grid, sum.of_step + own.of_step};
    }
    return sum;
}

std::vector<double> SteppedUnknown::shifts(double rate) {
    assembly.composite.weigh(rate);
    std::vector<double> result;
    for (const Body& body : assembly.composite.bodies) result.push_back(body.step_shift(rate));
    return result;
}

// Each step's miss of a flux stays inside, so they add up as in one solve whose step is the whole run. Data that are
// off at the end have been missed too.
SteppedUnknown::Lasting SteppedUnknown::lasting_effects(const BodyGrids& grids, double end) {
    BodySources* sources = boundary->sources();
    if (sources == nullptr) return {};
    sources->forget();
    BodySolver solver(assembly.composite, *sources->layouts(), grids, shifts(1 / end));
    Lasting result{amplification_of(assembly, solver), std::vector<double>(sources->checks().count)};
    for (const auto& body : surveys_) {
        const double busiest = body->survey.busiest_time();
        if (busiest >= end) continue;
        const auto change_at = [&](const BoundaryRows& rows) {
            auto values = rows.data(busiest);
            std::ranges::transform(values, rows.data(just_before(end, end)), values.begin(), std::minus<>());
            return values;
        };
        auto misses = response_to(solver, change_at(solver.nodes())).read(sources->checks()).entries;
        std::ranges::transform(misses, change_at(sources->checks()), misses.begin(), std::minus<>());
        if (largest_magnitude(misses) > largest_magnitude(result.misses)) result.misses = std::move(misses);
    }
    return result;
}

double SteppedUnknown::boundary_error(const Functions& functions, std::span<const double> times,
                                      std::span<const double> scales, const Lasting& lasting) {
    BodySources* sources = boundary->sources();
    if (sources == nullptr) return 0;
    std::vector<double> residuals;
    SmallMatrix misses = functions.read(sources->checks());
    for (Index j = 0; j < misses.columns; ++j) {
        const auto own = misses.column(j);
        std::ranges::transform(own, sources->checks().data(times[j]), own.begin(), std::minus<>());
        residuals.push_back(std::max(sources->heed(own, scales[j], lasting.amplification),
                                     sources->heed(lasting.misses, scales[j], lasting.amplification)) +
                            relative(functions.balance_misses[j], scales[j]));
    }
    return largest_magnitude(residuals);
}

}  // namespace sfe::detail
