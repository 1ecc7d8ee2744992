// A region's boundary together with its conditions. In 2D it is cut into segments on which the
// curve, the condition and the data are all smooth.
#pragma once

#include "geometry/segmentation.hpp"

namespace sfe::detail {

/// How finely a function must be sampled along the boundary.
struct Sampling {
    std::vector<std::vector<Mark>> marks{};  ///< In 2D, ascending on each segment; may be empty.
    std::vector<double> part_spacings{};     ///< In 3D, for each shape; may be empty.
};

class Boundary : public ConditionMap {
public:
    /// Data are searched for jumps and kinks at the given times.
    Boundary(const Domain& domain, Conditions given, const std::vector<double>& times = {0.0});

    [[nodiscard]] const std::vector<Segment>& segments() const { return cut_.segments; }
    [[nodiscard]] const std::vector<Circuit>& circuits() const { return cut_.circuits; }
    [[nodiscard]] bool empty() const { return segments().empty() && region().solids().empty(); }
    [[nodiscard]] double measure() const { return measure_; }
    [[nodiscard]] double perimeter() const { return perimeter_; }
    /// Whether no condition in use involves u itself.
    [[nodiscard]] bool pure_neumann() const { return pure_neumann_; }

    /// Corners, changes of condition and breaks in the data in 2D; edges in 3D.
    [[nodiscard]] bool has_corners() const;

    [[nodiscard]] Site site(Index segment, Mark mark) const { return site_on(segments(), segment, mark); }
    /// The segment and mark at any distance along a circuit.
    [[nodiscard]] std::pair<Index, Mark> locate(const Circuit& circuit, double place) const;

    /// A high-order rule with points at most about `spacing` apart.
    [[nodiscard]] std::vector<Site> quadrature(double spacing, const Sampling& sampling = {}) const;

    /// 1 except near a jump in the data, where no accuracy is promised and it falls to 0.
    [[nodiscard]] double relevance(const Site& site) const;

private:
    Segmentation cut_;
    double measure_ = 0;
    double perimeter_ = 0;
    bool pure_neumann_ = true;
};

}  // namespace sfe::detail
