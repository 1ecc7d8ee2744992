#include "standin.hpp"
#include "unit/unit.hpp"

namespace sfe::test {

using detail::test::Unit;

INSTANTIATE_TEST_SUITE_P(Emulated, Solver, testing::Values(Backend::cuda));
INSTANTIATE_TEST_SUITE_P(Emulated, Unit, testing::Values(Backend::cuda));

namespace {

/// Fails any test that breaks a contract without owning up to it, or that leaks.
class ContractListener : public testing::EmptyTestEventListener {
    void OnTestEnd(const testing::TestInfo& /*test*/) override {
        release_cuda_memory();
        EXPECT_EQ(standin::take_misuse(), "");
        EXPECT_EQ(standin::live_resources(), 0);
    }
};

const bool listening = [] {
    testing::UnitTest::GetInstance()->listeners().Append(new ContractListener);
    return true;
}();

}  // namespace
}  // namespace sfe::test
