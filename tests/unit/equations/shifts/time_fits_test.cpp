#include "equations/shifts/common_poles.hpp"
#include "equations/shifts/responses.hpp"
#include "equations/shifts/separation.hpp"
#include "unit/unit.hpp"

namespace sfe::detail::test {
namespace {

TEST_P(Unit, ResponsesMatchTheirClosedForm) {
    const auto spans = fit_piecewise(
        [](std::span<const double> times) {
            return std::vector<Values>{tabulate(count_of(times), [&](Index i) { return std::cos(40 * times[i]); })};
        },
        0, 2, 1e-14, 100);
    const Values times{0.013, 1, 1.999};
    for (const double rate : {-9.0, 0.0, 1e-3, 7.0, 150.0, 4e3, 1e9}) {
        const auto exact = [&](Index i) {
            return ((std::polar(1.0, 40 * times[i]) - std::exp(-rate * times[i])) / Number(rate, 40)).real();
        };
        expect_close(responses(spans, {&rate, 1}, times).entries, tabulate(3, exact), 1e-12);
    }
}

TEST_P(Unit, FewPolesFitAnExponentialBetweenItsSamplesToo) {
    const Values rates = tabulate(110, [](Index i) { return i == 0 ? 0 : 0.02 * std::pow(1.2, i); });
    SmallMatrix values(110, 1);
    values.entries = tabulate(110, [&](Index i) { return std::exp(-rates[i]) * (rates[i] + 1); });
    const RationalFit fit =
        fit_common_poles({.rates = rates, .base = 1, .values = values, .group = 1, .tolerance = 1e-10});
    EXPECT_LE(fit.poles.size(), 7);
    double error = 0;
    for (int i = 0; i < 3000; ++i) {
        const double x = 1e-3 * std::pow(1.01, i);
        double sum = 0;
        for (Index k = 0; k < count_of(fit.poles); ++k)
            sum += (Number(fit.weights(2 * k, 0), fit.weights(2 * k + 1, 0)) / (x + fit.poles[k])).real();
        error = worse(error, std::abs(sum - std::exp(-x)) * (x + 1));
    }
    EXPECT_LE(error, 2e-10);
}

TEST_P(Unit, DataSeparateIntoTheirRankAndAMovingJumpDoesNot) {
    const auto separated = [](const std::function<double(double, double)>& data) {
        return separate({.read =
                             [&](std::span<const Site> sites, double time) {
                                 return tabulate(count_of(sites),
                                                 [&](Index i) { return data(sites[i].anchor.x, time); });
                             },
                         .sites =
                             [](int fineness) {
                                 return tabulate(200 << fineness, [&](Index i) {
                                     return Site{.anchor = {std::ldexp(static_cast<double>(i) / 200, -fineness)}};
                                 });
                             }},
                        1, 1e-11);
    };
    EXPECT_EQ(separated([](double x, double t) { return std::sin(9 * x - 30 * t) + (t > 0.3 ? x * x : 0); })
                  .value_or(Separation{})
                  .times.size(),
              3);
    EXPECT_FALSE(separated([](double x, double t) { return x < t ? 1 : 0; }).has_value());
}

}  // namespace

}  // namespace sfe::detail::test
