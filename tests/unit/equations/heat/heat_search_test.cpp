#include "equations/heat/heat_search.hpp"
#include "unit/unit.hpp"

namespace sfe::detail::test {
namespace {

TEST_P(Unit, AHeatSearchComparesOnlyRunsWithTheSameSources) {
    int runs = 0;
    const auto count_runs = [&](const std::string& stage, double fraction) {
        runs += stage.starts_with("stepping") && fraction == 0 ? 1 : 0;
    };
    const HeatProblem problem{.initial = formula("sin(pi*x)")};
    const Schedule schedule{.end = 0.01, .step = 0.001};
    const Job job(interval(0, 1), {.equation = Equation::heat},
                  here({.tolerance = 1e-3, .grid = 64, .progress = count_runs}), {GetParam()});
    HeatSurvey survey(job, problem.initial, problem.forcing);
    HeatSearch search(job, problem, schedule, survey);
    search.attempt();
    EXPECT_EQ(std::exchange(runs, 0), 3);
    // With the grid and the step given, only the sources change, and the coarser grid must be run again with them.
    ASSERT_FALSE(search.tighten({.boundary = 0.1}));
    search.attempt();
    EXPECT_EQ(runs, 2);
}

}  // namespace

}  // namespace sfe::detail::test
