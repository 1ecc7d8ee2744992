#include <typeinfo>
#include "backend/combine.hpp"
#include "unit/backend/adjoint_checks.hpp"
#include "unit/backend/nufft_checks.hpp"
#include "unit/backend/pointwise_checks.hpp"
#include "unit/backend/sources_checks.hpp"
#include "unit/backend/spectral_checks.hpp"
#include "unit/backend/strip_checks.hpp"

namespace sfe::detail::test {
namespace {

// A kernel with no `check` fails to compile here.
template <class... Bodies>
void check_each(const Options& options, For<std::variant<Bodies...>>) {
    const auto check_one = [&](auto body) {
        SCOPED_TRACE(typeid(body).name());
        Bench bench(options);
        check(bench, body);
    };
    (check_one(For<Bodies>{}), ...);
}

TEST_P(Unit, EveryKernelComputesItsFormula) { check_each(here(), For<Kernel>{}); }

TEST_P(Unit, CombinationsOfAnyLengthAddUp) {
    Bench bench(here());
    std::vector<Term> terms;
    Values wanted(5);
    for (int count = 1; count <= 17; ++count) {
        const Values values = bench.noise(5);
        terms.push_back({1.0 / count, bench.put(values)});
        for (int i = 0; i < 5; ++i) wanted[i] += values[i] / count;
        double* result = bench.blank(5);
        combine(bench.executor(), result, 5, terms);
        bench.expect(result, wanted);
    }
}

}  // namespace

}  // namespace sfe::detail::test
