// How far from a plane boundary its layer of sources may stand. The solution must continue that far, and the sources
// must stay outside the domain.
#pragma once

#include "geometry/boundary.hpp"

namespace sfe::detail {

class Room {
public:
    /// The corners are those whose singularities matter.
    Room(const Boundary& boundary, std::span<const Point> corners);

    /// The radius of a hole that is a circle, or 0.
    [[nodiscard]] double bore(const Circuit& circuit) const { return bores_[&circuit - boundary_.circuits().data()]; }
    /// The offset that the space outside a site allows, up to `most`.
    [[nodiscard]] double outside(const Circuit& circuit, const Site& site, double most) const;
    /// The solution continues past a boundary as its mirror image, so a corner or a small hole across the domain is
    /// singular outside too. This is the distance to the nearest such image, up to `most`.
    [[nodiscard]] double to_images(const Site& site, double most) const;

private:
    struct Feature {
        Point centre;
        double radius;
    };

    [[nodiscard]] double ball_radius(const Site& site, double radius) const;

    const Boundary& boundary_;
    std::vector<double> bores_;
    std::vector<Feature> features_;  ///< By x.
    double widest_ = 0;
};

}  // namespace sfe::detail
