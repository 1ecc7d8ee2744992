// Random problems with narrow sources, patches of boundary data and thin shapes, and their exact solutions.
#pragma once

#include "draws.hpp"

namespace sfe::test {

/// In unit coordinates z, a rectangle or an ellipse of half sides 1 and `half_`. It is turned, scaled and moved.
class FeatureDraw : Dice {
public:
    explicit FeatureDraw(std::uint64_t seed)
        : Dice(seed),
          boxed_(chance(0.5)),
          half_(std::pow(10, chance(0.4) ? between(-2, -0.7) : between(-0.5, 0))),
          scale_(std::pow(10, between(-4, 4))),
          angle_(chance(0.4) ? 0 : between(0, 2 * pi)) {
        offset_ = chance(0.5) ? Complex{} : std::polar(scale_ * between(0, 10), between(0, 2 * pi));
        tolerance = std::pow(10, between(-9, -4));
        wavevector_ = std::polar(between(0.5, 6), between(0, 2 * pi));
        for (int spot = 0; spot < 2 && chance(0.6); ++spot) {
            const Complex unit = std::polar(between(0, 0.95), between(0, 2 * pi));
            spots_.push_back({{unit.real(), half_ * unit.imag()}, std::pow(10, between(-4, -1.5)), between(-2, 2)});
        }
        if (!spots_.empty() && chance(0.2)) {
            spots_[0].sharp = true;
            tolerance = std::max(tolerance, 1e-5);
        }
        if (!boxed_ || chance(0.3)) return;
        patch_ = {{between(-0.85, 0.85), -half_}, std::pow(10, between(-5, -1)), between(-1, 1), chance(0.5)};
        // Each spot's image in the base cancels its value there, or its slope.
        for (Feature spot : std::vector(spots_)) {
            spot.centre = std::conj(spot.centre) - Complex(0, 2 * half_);
            spot.strength *= patch_.sharp ? 1 : -1;
            spots_.push_back(spot);
        }
    }

    Solution solve() {
        const std::string turned = "((x - ox)*cos(a) + (y - oy)*sin(a))/s";
        const std::string raised = "((y - oy)*cos(a) - (x - ox)*sin(a))/s";
        std::map<std::string, double> numbers{
            {"ox", offset_.real()}, {"oy", offset_.imag()},     {"a", angle_},
            {"s", scale_},          {"kx", wavevector_.real()}, {"ky", wavevector_.imag()}};
        const auto number = [&](double value) {
            std::string name = "n" + std::to_string(numbers.size());
            numbers[name] = value;
            return name;
        };
        const std::string phase = "(kx*" + turned + " + ky*" + raised + " + 1)";
        std::string forcing = "(kx^2 + ky^2)*sin" + phase;
        for (const auto& [centre, width, strength, sharp] : spots_) {
            std::string squared = "((" + turned + " - " + number(centre.real());
            squared += ")^2 + (" + raised + " - " + number(centre.imag()) + ")^2)/" + number(width * width);
            forcing += " + " + number(strength / (pi * width * width)) +
                       (sharp ? "*(" + squared + " < 1)" : "*exp(-" + squared + ")");
        }
        Conditions conditions;
        if (patch_.strength != 0) {
            // The patch's own part is written out, as a user would write it, so that only a search can find it.
            const std::string along = "(" + turned + " - " + number(patch_.centre.real()) + ")/" + number(patch_.width);

            conditions.push_back((patch_.sharp ? robin(0, scale_,
                                                       formula("-ky*cos" + phase + " + (abs(" + along + ") < 1 ? " +
                                                                   number(patch_.strength / patch_.width) + " : 0)",
                                                               numbers))
                                               : dirichlet(formula("sin" + phase + " + " + number(patch_.strength) +
                                                                       "/(1 + (" + along + ")^2)",
                                                                   numbers)))
                                     .edges({0}));
        }
        const double slope_factor = chance(0.7) ? 0 : half_ * between(0.01, 2);
        conditions.push_back(robin(1, slope_factor * scale_, [=, this](const Sample& p) {
            const auto u = at(unit(p));
            return u.value +
                   slope_factor *
                       (std::conj(u.gradient) * std::polar(1.0, -angle_) * Complex(p.normal.x, p.normal.y)).real();
        }));
        std::vector<Point> vertices;
        for (const Complex corner : corners()) vertices.push_back(placed(corner));
        return solve_poisson(boxed_ ? polygon(vertices) : ellipse(placed(0), {scale_, scale_ * half_}, angle_),
                             formula("(" + forcing + ")/s^2", numbers), conditions, {.tolerance = tolerance});
    }

    /// Across the shape, and closing in on each feature.
    [[nodiscard]] double error(const Solution& solution) const {
        std::vector<Complex> places;
        for (int i = 0; i < 1500; ++i) {
            const Complex unit = std::polar(std::sqrt(i / 1500.0), 2.4 * i);
            places.emplace_back(unit.real(), half_ * unit.imag());
        }
        for (int i = 0; i < 200; ++i) {
            const Complex near = std::polar(std::pow(1.04, i) - 1, 2.4 * i) / 3.0;
            for (const Feature& spot : spots_) places.push_back(spot.centre + spot.width * near);
            places.push_back(patch_.centre + patch_.width * near);
        }
        double error = 0;
        double size = 0;
        for (const Complex z : places) {
            if (!well_inside(solution, placed(z))) continue;
            error = worse(error, std::abs(solution(placed(z)) - at(z).value));
            size = std::max(size, std::abs(at(z).value));
        }
        return error / size;
    }

    [[nodiscard]] double totals(const Solution& solution) const {
        return totals_ratio(
            solution, {boxed_ ? polygon_paths(corners()) : std::vector{ellipse_path(0, 1, half_, 0)}}, scale_,
            [this](Complex z) { return at(z).carrier; }, [this](Complex z) { return at(z, false).gradient; });
    }

    double tolerance = 0;

private:
    struct Feature {
        Complex centre;
        double width = 0;
        double strength = 0;
        bool sharp = false;
    };

    struct Exact {
        double value;
        Complex gradient;
        Complex carrier;  ///< Its divergence is the value.
    };

    [[nodiscard]] Point placed(Complex z) const {
        z = offset_ + std::polar(scale_, angle_) * z;
        return {z.real(), z.imag()};
    }
    [[nodiscard]] Complex unit(Point p) const { return (Complex(p.x, p.y) - offset_) / std::polar(scale_, angle_); }
    [[nodiscard]] std::vector<Complex> corners() const { return {{-1, -half_}, {1, -half_}, {1, half_}, {-1, half_}}; }

    // The potential of a unit source of this shape, given q = (r / width)^2, with its slope and its integral over q.
    static std::array<double, 3> potential(double q, bool sharp) {
        if (sharp)
            return q < 1 ? std::array{q - 1, 1.0, q * (q / 2 - 1)}
                         : std::array{std::log(q), 1 / q, q * (std::log(q) - 1) + 0.5};
        q = std::max(q, 1e-30);
        const double value = std::log(q) - (q < 40 ? std::expint(-q) : 0);
        return {value, -std::expm1(-q) / q, q * (value - 1) - std::expm1(-q)};
    }

    [[nodiscard]] Exact at(Complex z, bool with_patch = true) const {
        const double phase = (std::conj(wavevector_) * z).real() + 1;
        Exact u{std::sin(phase), wavevector_ * std::cos(phase),
                -wavevector_ * std::cos(phase) / std::norm(wavevector_)};
        const auto add_spot = [&](const Feature& spot, Complex centre, double strength) {
            const double q = std::max(std::norm(z - centre) / (spot.width * spot.width), 1e-30);
            const auto [value, slope, integral] = potential(q, spot.sharp);
            u.value -= strength * value / (4 * pi);
            u.gradient -= strength * slope * (z - centre) / (2 * pi * spot.width * spot.width);
            u.carrier -= strength * integral * (z - centre) / (8 * pi * q);
        };
        for (const Feature& spot : spots_) add_spot(spot, spot.centre, spot.strength);
        if (patch_.strength == 0 || !with_patch) return u;
        // It is the real part of f(w), where w = (z - centre) / (i width) has a positive real part in the domain.
        const Complex step(0, patch_.width);
        const Complex w = (z - patch_.centre) / step;
        std::array<Complex, 3> f{1.0 / (1.0 + w), -1.0 / ((1.0 + w) * (1.0 + w)), std::log(1.0 + w)};
        if (patch_.sharp) {
            f = {};
            for (const Complex end : {Complex(0, 1), Complex(0, -1)}) {
                const Complex logarithm = std::log(w + end) * end / pi;
                f[0] += (w + end) * logarithm;
                f[1] += logarithm;
                f[2] += (w + end) * (w + end) * (logarithm - end / (2 * pi)) / 2.0;
            }
        }
        u.value += patch_.strength * f[0].real();
        u.gradient += patch_.strength * std::conj(f[1] / step);
        u.carrier += patch_.strength * (f[2] * step).real();
        return u;
    }

    bool boxed_;
    double half_;
    double scale_;
    double angle_;
    Complex offset_;
    Complex wavevector_;
    std::vector<Feature> spots_;
    Feature patch_;  ///< On the base: a peak of u, or if sharp a strip through which heat comes in.
};

}  // namespace sfe::test
