// The breaks and the narrow peaks of boundary data.
#pragma once

#include "geometry/boundary_survey.hpp"

namespace sfe::detail {

/// The most times at which narrow features of boundary data are sought.
inline constexpr std::size_t most_searched_times = 8;

/// A place where the data have a feature that ordinary checks could miss.
struct CloserLook {
    Site site;          ///< Its spacing, if finite, is what sources should have there.
    Index segment = 0;  ///< In 2D.
    Mark mark{};
    double time = 0;  ///< On a solid, one at which it shows.
};

struct DataFeatures {
    std::vector<double> breaks;  ///< As fractions of a segment, ascending.
    std::vector<CloserLook>
        looks;  ///< On a segment, each has only its spacing, and its distance along the edge as its mark.
    double unseen_width = 0;
};

/// The least relative change in the data, or in a place, that is not noise.
inline double data_noise(const Region& region) { return std::max(data_precision, data_roundings * region.rounding()); }

/// Searches at the given times, the last of which is the latest, and adds any others at which it finds narrow features.
DataFeatures search_segment(const ConditionMap& map, const Segment& segment, const Field& value,
                            std::vector<double>& times, const SurveyHints& hints);
/// In 1D and 3D, for every condition's data and test.
DataFeatures search_solids(const ConditionMap& map, Period period, const SurveyHints& hints);

}  // namespace sfe::detail
