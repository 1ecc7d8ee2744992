// One body's sector around an edge, at one place along it, and the singular terms that solutions have there.
//
// Across the edge a point is z = (x + i y) / unit, with x along the sector's bisector. A term is the real part of
// factor z^exponent, less that of a linear function. Outside the sector it goes on from each face.
#pragma once

#include <complex>

#include "basis/readings.hpp"

namespace sfe::detail {

struct Wedge {
    struct Power {
        double exponent;
        Number factor;
        Number linear;
    };
    /// Stations are this many units apart.
    static constexpr double station_units = 2;
    static constexpr int most_terms = 3;
    static constexpr double jump_exponent = 1e-6;

    /// In units: x, y, and the distance along the edge, as if that were drawn straight.
    [[nodiscard]] Point local(Point point) const {
        return local_direction(point - at - square(dot(point - at, along)) / 2 * curvature);
    }
    [[nodiscard]] Point local_direction(Point way) const {
        return 1 / unit * Point{dot(way, inward), dot(way, sideways), dot(way, along)};
    }
    /// False behind the sector, where the two continuations are blended and so solve nothing.
    [[nodiscard]] bool is_harmonic_at(Point point) const;
    [[nodiscard]] double value(int term, Point point) const;
    /// It is 0 unless the edge is curved.
    [[nodiscard]] double laplacian(int term, Point point) const { return read(term, {point, {}, -curvature, 0}, 0); }
    /// A slope is taken no nearer to the edge than this many units.
    [[nodiscard]] double read(int term, const Reading& reading, double clearance) const;
    /// The same at a point of the body's surface with this outward normal and condition. Near the edge, where the slope
    /// across a face is vast, it is read on the very face that it belongs to.
    [[nodiscard]] double read_on_face(int term, Reading reading, Point normal, int condition) const;

    /// Such a term is the angle itself.
    [[nodiscard]] bool is_jump(int term) const { return terms[term].exponent <= jump_exponent; }
    void scale(int term, double by) {
        terms[term].factor *= by;
        terms[term].linear *= by;
    }

    /// The stations around a point share it in this proportion.
    [[nodiscard]] double claim(Point point) const;
    /// These fall from 1 to 0: toward so many units from the edge, and along it beyond the next station.
    [[nodiscard]] double fading(Point point, double reach) const;
    [[nodiscard]] double fading_along(Point point) const;
    /// Past this distance from the station, in units, one of those is 0.
    static double extent(double reach);

    Point at{};
    Point inward{};
    Point sideways{};
    Point along{};
    Point curvature{};  ///< Of the edge, toward its centre.
    double unit = 0;    ///< The widest cell of the bodies that meet there.
    double half_angle = 0;
    std::array<int, 2> conditions{-1, -1};  ///< On the faces at negative and positive y. An interface has -1.
    int count = 0;
    std::array<Power, most_terms> terms{};
};

}  // namespace sfe::detail
