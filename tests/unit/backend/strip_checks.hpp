#pragma once

#include "unit/backend/checks.hpp"

namespace sfe::detail::test {

inline void check(Bench& bench, For<LineDepths>) {
    Flag* depths = bench.put(std::vector<Flag>(18, 9));
    const Flag* mask = bench.put(std::vector<Flag>{1, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1});
    bench.launch(LineDepths{.depths = depths, .mask = mask, .length = 9, .reach = 2}, 2, 1);
    EXPECT_THAT(bench.get(depths, 18), testing::ElementsAre(1, 0, 1, 2, 3, 3, 3, 3, 2, 3, 3, 3, 3, 3, 3, 3, 3, 3));
}

inline void check(Bench& bench, For<FlagStrip>) {
    // Around one outside point, beside the grid's walls, the strip is a ball.
    const Axes<Index> cube{9, 8, 10};
    const auto apart = [&](Index i, int axis) {
        return std::abs(std::remainder(place_of(i, cube)[axis] - 1, cube[axis]));
    };
    Flag* ball = bench.put(std::vector<Flag>(720, 9));
    const Flag* along = bench.put(
        tabulate(720, [&](Index i) { return static_cast<Flag>(apart(i, 0) + apart(i, 1) == 0 ? apart(i, 2) : 4); }));
    bench.launch(FlagStrip{.flags = ball, .depths = along, .shape = cube, .reach = 3, .stride = 1, .density = 9}, 72,
                 10);
    EXPECT_EQ(bench.get(ball, 720), tabulate(720, [&](Index i) {
                  const double squared = square(apart(i, 0)) + square(apart(i, 1)) + square(apart(i, 2));
                  return static_cast<Flag>(squared > 0 && squared <= 9);
              }));

    // The domain is all but columns 10 to 13, so a point's depth is its distance from those.
    const auto depth = [](Index i) { return std::max(10 - i % 24, i % 24 - 13); };
    const Flag* depths =
        bench.put(tabulate(200 * 24, [&](Index i) { return static_cast<Flag>(std::clamp<Index>(depth(i), 0, 5)); }));
    const auto flagged = [&](Index stride, double density) {
        Flag* flags = bench.put(std::vector<Flag>(200 * 24));
        bench.launch(FlagStrip{.flags = flags,
                               .depths = depths,
                               .shape = {1, 200, 24},
                               .reach = 4,
                               .stride = stride,
                               .density = density},
                     200, 24);
        return bench.get(flags, 200 * 24);
    };
    EXPECT_EQ(flagged(2, 100), tabulate(200 * 24, [&](Index i) {
                  return static_cast<Flag>(depth(i) > 0 && depth(i) <= 4 && i % 2 == 0 && i / 24 % 2 == 0);
              }));
    const auto thinned = flagged(1, 1);
    Values shares(6);
    for (Index i = 0; i < 200 * 24; ++i) shares[std::clamp<Index>(depth(i), 0, 5)] += thinned[i] / 400.0;
    expect_close(shares, {0, 1, 1.0 / 2, 1.0 / 3, 1.0 / 4, 0}, 0.01);
}

// Wendland's own definition: five times, integrate t phi(t) from r to 1, starting from (1 - t)^7.
inline double wendland(double r) {
    std::vector<long double> powers{1, -7, 21, -35, 35, -21, 7, -1};
    for (int pass = 0; pass < 5; ++pass) {
        powers.insert(powers.begin(), 2, 0);
        for (std::size_t k = 2; k < powers.size(); ++k) powers[0] -= powers[k] /= -static_cast<long double>(k);
    }
    long double sum = 0;
    for (auto power = powers.rbegin(); power != powers.rend(); ++power) sum = sum * r + *power;
    return r < 1 ? static_cast<double>(sum / powers[0]) : 0;
}

inline void check(Bench& bench, For<WendlandKernel>) {
    double* result = bench.blank(42);
    bench.launch(WendlandKernel{.result = result, .shape = {1, 6, 7}, .images = {0, 1, 1}, .radius = 8}, 6, 7);
    bench.expect(result,
                 tabulate(42,
                          [](Index i) {
                              const auto [plane, b, c] = place_of(i, {1, 6, 7});
                              double sum = 0;
                              for (int down = -2; down <= 2; ++down) {
                                  for (int across = -2; across <= 2; ++across)
                                      sum += wendland(std::hypot(b + 6 * down, c + 7 * across) / 8);
                              }
                              return sum;
                          }),
                 1e-13);
}

inline void check(Bench& bench, For<RepeatSpectrum>) {
    // Values on every second line of a 6 x 8 grid.
    const Values values = bench.noise(12);
    const auto transform = [&](Index a, Index b) {
        Number sum = 0;
        for (Index i = 0; i < 12; ++i) {
            const auto [plane, row, column] = place_of(i, {1, 3, 4});
            sum += values[i] *
                   std::polar(1.0, -2 * pi * (static_cast<double>(a * row) / 3 + static_cast<double>(b * column) / 4));
        }
        return sum;
    };
    const Values symbol = bench.noise(30);
    Complex* result = bench.complex_blank(30);
    bench.launch(RepeatSpectrum{.result = result,
                                .coarse = bench.put(tabulate(9, [&](Index i) { return transform(i / 3, i % 3); })),
                                .symbol = bench.put(symbol),
                                .modes = 5,
                                .coarse_lines = 3,
                                .coarse_length = 4,
                                .columns = bench.put(std::vector<Index>{0, 1, 2, 3, 0})},
                 6, 5);
    bench.expect(result, tabulate(30, [&](Index i) { return symbol[i] * transform(i / 5, i % 5); }), 1e-13);
}

inline void check(Bench& bench, For<SplitIndices>) {
    Index* places = bench.put(std::vector<Index>(6, -1));
    bench.launch(
        SplitIndices{.places = places, .points = bench.put(std::vector<Index>{7, 58}), .count = 2, .shape = {3, 4, 5}},
        1, 2);
    EXPECT_EQ(bench.get(places, 6), (std::vector<Index>{0, 2, 1, 3, 2, 3}));
}

inline void check(Bench& bench, For<StripPanel>) {
    // The points (0, 1, 2), (2, 3, 3) and (1, 0, 0), under a kernel that is 100 plus its own index.
    double* result = bench.blank(6);
    bench.launch(StripPanel{.result = result,
                            .height = 3,
                            .places = bench.put(std::vector<Index>{0, 2, 1, 1, 3, 0, 2, 3, 0}),
                            .count = 3,
                            .kernel = bench.put(tabulate(60, [](Index i) { return 100 + static_cast<double>(i); })),
                            .shape = {3, 4, 5},
                            .nugget = 0.5},
                 2, 3);
    bench.expect(result, {150, 151, 138, 134, 150, 147});
}

}  // namespace sfe::detail::test
