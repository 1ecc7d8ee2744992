// Tuned numbers of reading a solution.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// Readings are taken this many at a time, so that the matrix of their sources stays small.
inline constexpr Index readings_at_once = 512;
/// With complex shifts, each thread takes this many and these sources, so that their matrix stays in its cache.
inline constexpr Index shifted_readings_at_once = 96;
inline constexpr Index shifted_sources_at_once = 96;
/// From this many functions of one set, it pays to look for a few that give the rest. They must do so to this share of
/// the largest strength, in length, which is what rounding leaves of some hundreds of them.
inline constexpr Index many_columns = 12;
inline constexpr double strength_rounding = 4e-15;
/// The fewest spacings across the domain in the rule for a solution's integral and fluxes, however coarse its grid.
/// A curve's rule has several Gauss points to each.
inline constexpr ByDimension<double> solution_rule_divisions{64, 32, 64};
/// The first rule is judged by one with this many points a panel, which still reaches about 1e-10.
inline constexpr int judging_panel_points = 7;
/// On a panel twice as long, each point gains this many factors of e. Fewer points than these could agree by chance.
inline constexpr double long_panel_e_folds = 2.55;
inline constexpr int least_panel_points = 5;
/// A rule may take this share of the tolerance. Its change from the one before is mostly that one's error.
inline constexpr double rule_share = 0.3;
/// A shape is thin if its area is below this share of its squared size. Rounding then shows as a change between two
/// rules, which may by luck be as little as this share of the true error.
inline constexpr double thin_share = 0.05;
inline constexpr double noisy_share = 0.03;
/// That rounding is up to this share of the potential's parts. The rule on the area then has panels down to this share
/// of half the thickness, inside which a corner's singular part is below 1e-9 of the integral.
inline constexpr double potential_rounding = 1e-12;
inline constexpr double finest_wall_panel = 0.03;
/// It is refined no further than these, which take seconds.
inline constexpr Index most_rule_splits = 16;
inline constexpr std::size_t most_rule_points = 400000;

/// Within this fraction of a subdomain's size from a point source, u counts as infinite. Tables reach in that far.
inline constexpr double pole_radius = 1e-12;
/// Spacings across a subdomain of the first rule on its area, and how often that may be halved. Its panels at corners
/// go down to this share of a spacing.
inline constexpr double area_rule_divisions = 12;
inline constexpr int most_area_halvings = 5;
inline constexpr double finest_corner_panel = 0.1;

/// Terms of a series in shift |x|^2. The k-th is at most 1 / (2k)!, which for this one is below rounding.
inline constexpr int flat_terms = 9;

}  // namespace sfe::detail::tuning
