// The tests' own measures of error must be able to fail.
#include "support.hpp"

#include "solver/solution_data.hpp"

namespace sfe::test {
namespace {

TEST(Support, NaNIsTheWorstError) {
    EXPECT_EQ(worse(1, 2), 2);
    EXPECT_EQ(worse(1, NAN), INFINITY);
    EXPECT_EQ(worse(NAN, 1), INFINITY);
}

TEST(Support, ASolutionThatIsNaNInPartOfTheDomainHasInfiniteError) {
    const Field exact = formula("1 - x^2 - y^2");
    const Solution good = solve_poisson(circle({0, 0}, 1), 4.0, {}, {.backend = Backend::host});
    EXPECT_LT(true_error(good, exact), 1e-8);
    auto spoilt = std::make_shared<detail::SolutionData>();
    spoilt->boundary = good.data().boundary;
    spoilt->expansion = good.data().expansion;
    auto& values = spoilt->expansion.oversampled;
    values[values.size() / 2 + spoilt->expansion.fine.grid.shape[1] / 2] = NAN;
    EXPECT_EQ(true_error(Solution(spoilt), exact), INFINITY);
    EXPECT_EQ(true_error(good, formula("sqrt(x)")), INFINITY);
}

}  // namespace
}  // namespace sfe::test
