// A region's boundary together with its conditions. In 2D it is cut into segments on which the
// curve, the condition and the data are all smooth.
#pragma once

#include <memory>
#include <vector>

#include "geometry/region.hpp"
#include "sfe/condition.hpp"

namespace sfe::detail {

struct Segment {
    const Edge* edge = nullptr;
    double from = 0;  ///< Distance along the edge.
    double length = 0;
    double place = 0;  ///< Distance along the circuit.
    int part = 0;
    int condition = 0;
    Index previous = 0;
    Index next = 0;
    // The rest describes the junction at the segment's start.
    Point start{};
    Point start_tangent{};
    Point end_tangent{};
    double turn = 0;        ///< Positive at a convex corner.
    double exponent = 1;    ///< The solution may behave there as the distance to this power; at most 1.
    double closest = 0;     ///< How near the data can be trusted.
    bool seamless = false;  ///< Only the place where a smooth closed curve starts.
    bool jump = false;      ///< The Dirichlet data jump.

    /// Whether the gradient of u blows up at the start fast enough to matter.
    [[nodiscard]] bool singular() const { return exponent < 0.9; }
};

/// The segments [first, last) of one loop.
struct Circuit {
    Index first = 0;
    Index last = 0;
    double length = 0;
};

/// A place on a segment. Both distances are kept, so that neither end loses digits.
struct Mark {
    double from_start = 0;
    double to_end = 0;

    friend bool operator<(const Mark& a, const Mark& b) {
        return a.from_start + b.from_start < a.to_end + b.to_end ? a.from_start < b.from_start : a.to_end > b.to_end;
    }
};

inline Mark between(Mark a, Mark b, double fraction) {
    return {a.from_start + fraction * (b.from_start - a.from_start), a.to_end + fraction * (b.to_end - a.to_end)};
}

inline double gap_between(Mark a, Mark b) {
    return a.from_start < a.to_end ? b.from_start - a.from_start : a.to_end - b.to_end;
}

/// How finely a function must be sampled along the boundary.
struct Resolution {
    std::vector<std::vector<Mark>> marks{};  ///< In 2D, ascending on each segment; may be empty.
    std::vector<double> part_spacings{};     ///< In 3D, for each shape; may be empty.
};

class Boundary {
public:
    /// Data are searched for jumps and kinks at the given times.
    Boundary(const Domain& domain, Conditions conditions, const std::vector<double>& times = {0.0});

    [[nodiscard]] const Region& region() const { return *region_; }
    [[nodiscard]] const Conditions& conditions() const { return conditions_; }
    [[nodiscard]] const std::vector<Segment>& segments() const { return segments_; }
    [[nodiscard]] const std::vector<Circuit>& circuits() const { return circuits_; }
    [[nodiscard]] bool empty() const { return segments_.empty() && region_->solids().empty(); }
    [[nodiscard]] double measure() const { return measure_; }
    [[nodiscard]] double perimeter() const { return perimeter_; }
    /// Whether no condition in use involves u itself.
    [[nodiscard]] bool pure_neumann() const { return pure_neumann_; }
    [[nodiscard]] bool steady() const;
    /// Corners, changes of condition and breaks in the data in 2D; edges in 3D.
    [[nodiscard]] bool has_corners() const;

    [[nodiscard]] Site site(Index segment, Mark mark) const;
    /// The segment and mark at any distance along a circuit.
    [[nodiscard]] std::pair<Index, Mark> locate(const Circuit& circuit, double place) const;
    /// Sets the condition of sites in 1D and 3D.
    void label(std::vector<Site>& sites) const;
    /// A high-order rule with points at most about `spacing` apart.
    [[nodiscard]] std::vector<Site> quadrature(double spacing, const Resolution& resolution = {}) const;

    /// The sites as the user's functions see them.
    [[nodiscard]] std::vector<Sample> samples(std::span<const Site> sites, double time) const;
    /// The conditions' values, or those of `replacements`, one for each condition.
    [[nodiscard]] std::vector<double> data(std::span<const Site> sites, double time,
                                           std::span<const Field> replacements = {}) const;
    /// 1 except near a jump in the data, where no accuracy is promised and it falls to 0.
    [[nodiscard]] double relevance(const Site& site) const;

private:
    void check_conditions() const;
    [[nodiscard]] std::vector<int> match(std::span<const Site> sites) const;
    void check_predicates(std::span<const Site> sites) const;
    void split_by_condition(const Edge& edge, int part, std::vector<Site>& surveyed);
    void split_by_data(const std::vector<double>& times);
    void link_circuit(Index first);
    void find_jumps(const std::vector<double>& times);

    std::shared_ptr<const Region> region_;
    Conditions conditions_;
    std::vector<Segment> segments_;
    std::vector<Circuit> circuits_;
    std::vector<Index> jumps_;
    double measure_ = 0;
    double perimeter_ = 0;
    bool pure_neumann_ = true;
};

}  // namespace sfe::detail
