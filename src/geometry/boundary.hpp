// A region's boundary together with its conditions. In 2D it is cut into segments on which the
// curve, the condition and the data are all smooth.
#pragma once

#include "backend/kernels/grading.hpp"
#include "geometry/segmentation.hpp"
#include "support/gauss_rule.hpp"

namespace sfe::detail {

/// Spacings across the domain of a rule that only finds the size of the boundary data.
inline constexpr double data_survey = 16;
/// The most narrow features of one stretch that get checks of their own.
inline constexpr Index most_closer_looks = 256;
/// Spacings across the domain in the rule for its measure and perimeter.
inline constexpr double measure_divisions = 64;

/// A box in which a function has detail of a given spacing.
struct Zone {
    Bounds bounds;
    double spacing;
};

/// This many Gauss points integrate two sources' fields to rounding.
inline constexpr int boundary_panel_points = 10;

/// A patch of a solid's surface, on which a rule's points crowd toward some sides.
struct RulePatch {
    SurfacePatch shape;
    std::array<Grading, 2> gradings;
    bool reversed = false;  ///< Its normal points into the domain.
};

/// How finely a function must be sampled along the boundary.
struct Sampling {
    std::vector<std::vector<Mark>> marks{};  ///< In 2D, ascending on each segment; may be empty.
    std::vector<double> part_spacings{};     ///< In 3D, for each shape; may be empty.
    std::vector<Zone> zones{};
    /// For judging a rule by others: its panels are split in this many, and have this many points.
    Index splits = 1;
    int points = boundary_panel_points;
    bool long_panels = false;
    std::vector<RulePatch> patches{};  ///< If there are any, they are all of the surface.
};

class Boundary : public ConditionMap {
public:
    /// Data are searched for jumps and kinks at the given times.
    Boundary(const Domain& domain, Conditions given, const std::vector<double>& times = {0.0},
             const SurveyHints& hints = {data_precision});
    /// With segments that are known already.
    Boundary(const Domain& domain, Conditions given, const std::function<Segmentation(const ConditionMap&)>& cut,
             Coverage coverage = Coverage::whole);

    /// For whoever knows more of the junction at a segment's start, as where materials meet.
    [[nodiscard]] Segment& junction(Index segment) { return cut_.segments[segment]; }
    /// The segment that starts at a point, to within rounding.
    [[nodiscard]] const Segment* starting_at(Point point) const;

    [[nodiscard]] const Segmentation& segmentation() const { return cut_; }
    [[nodiscard]] const std::vector<Segment>& segments() const { return cut_.segments; }
    [[nodiscard]] const std::vector<Circuit>& circuits() const { return cut_.circuits; }
    [[nodiscard]] const std::vector<CloserLook>& closer_looks() const { return cut_.looks; }
    /// For callable data, as a survey gives it.
    [[nodiscard]] double unseen_width() const { return cut_.unseen_width; }
    [[nodiscard]] bool empty() const { return segments().empty() && region().solids().empty(); }
    [[nodiscard]] double measure() const { return measure_; }
    [[nodiscard]] double perimeter() const { return perimeter_; }
    /// Whether no condition in use involves u itself.
    [[nodiscard]] bool pure_neumann() const { return pure_neumann_; }

    /// Corners, changes of condition and breaks in the data in 2D; edges in 3D.
    [[nodiscard]] bool has_corners() const;
    /// Whether a solid has those, or else more than one condition on a shape.
    [[nodiscard]] bool has_edges() const { return has_corners() || mixed_; }

    [[nodiscard]] Site site(Index segment, Mark mark) const { return site_on(segments(), segment, mark); }
    /// The segment and mark at any distance along a circuit.
    [[nodiscard]] std::pair<Index, Mark> locate(const Circuit& circuit, double place) const;

    /// The marks from `from` to just before `to`, halved until they are within `cells` spacings wherever a zone is.
    [[nodiscard]] std::vector<Mark> divide(Index segment, Mark from, Mark to, std::span<const Zone> zones,
                                           double cells) const;
    /// A high-order rule with points at most about `spacing` apart.
    [[nodiscard]] std::vector<Site> quadrature(double spacing, const Sampling& sampling = {}) const;

    /// 1 except near a jump in the data, where no accuracy is promised and it falls to 0.
    [[nodiscard]] double relevance(const Site& site) const;

private:
    void add_panel(Index segment, Mark from, Mark to, const Rule& rule, int depth, std::vector<Site>& sites) const;

    Segmentation cut_;
    double measure_ = 0;
    double perimeter_ = 0;
    bool pure_neumann_ = true;
    bool mixed_ = false;
};

/// Surveys of other data, one for each condition, or of the conditions' own if there are none.
std::vector<BoundarySurvey> survey_boundary(const Boundary& boundary, std::span<const Field> replacements,
                                            Period period, const SurveyHints& hints);
/// Where such other data have narrow features.
std::vector<Site> narrow_sites(const Boundary& boundary, std::span<const Field> replacements, const SurveyHints& hints);

}  // namespace sfe::detail
