#include "equations/eigen/gram.hpp"
#include "unit/unit.hpp"

namespace sfe::detail::test {
namespace {

TEST(Gram, ItsInverseRootMakesVectorsOrthonormal) {
    SmallMatrix vectors(9, 3);
    vectors.entries = Bench({.backend = Backend::host}).noise(27);
    const SmallMatrix mixed = product(vectors, inverse_square_root(product(vectors, vectors, true)));
    expect_close(product(mixed, mixed, true).entries, {1, 0, 0, 0, 1, 0, 0, 0, 1});
}

TEST(Gram, AnOverflowBlamesNeitherTheUserNorTheMachine) {
    SmallMatrix gram(1, 1);
    gram(0, 0) = infinity;
    expect_refusal<NumericalError>("overflowed", [&] { return inverse_square_root(gram); });
    static_assert(!std::is_base_of_v<InputError, NumericalError> && !std::is_base_of_v<DeviceError, NumericalError>);
}

}  // namespace

}  // namespace sfe::detail::test
