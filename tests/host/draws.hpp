// Random problems with exact solutions.
#pragma once

#include <random>

#include "totals.hpp"

namespace sfe::test {

class Dice {
public:
    explicit Dice(std::uint64_t seed) : generator_(seed) {}

    double between(double low, double high) {
        return low + (high - low) * std::ldexp(static_cast<double>(generator_() >> 11U), -53);
    }
    bool chance(double probability) { return between(0, 1) < probability; }

private:
    std::mt19937_64 generator_;
};

struct ValueAndGradient {
    double value = 0;
    Complex gradient;
    double minus_laplacian = 0;
};

/// One problem, drawn in unit coordinates z and posed at scale * z + offset.
class Draw : Dice {
public:
    explicit Draw(std::uint64_t seed) : Dice(seed), polygonal_(chance(0.5)), scale_(std::pow(10, between(-6, 6))) {
        const bool corner_singular = polygonal_ && chance(0.5);
        offset_ = chance(0.5) ? Complex{} : std::polar(scale_ * std::pow(10, between(0, 3)), between(0, 2 * pi));
        tolerance = std::pow(10, between(-10, -4));
        reaction_ = corner_singular || chance(0.5) ? 0
                    : chance(0.5)                  ? std::pow(10, between(-2, 3))
                                                   : -std::pow(10, between(-1, 2.3));
        for (int wave = 0; wave < 2; ++wave)
            waves_.push_back({std::polar(between(0.5, 9), between(0, 2 * pi)), between(0, 2 * pi)});
        polygonal_ ? draw_polygon(corner_singular) : draw_smooth();
        for (int hole = 0; hole < 2; ++hole) {
            if (chance(0.35))
                holes_.push_back(
                    {Complex(hole == 0 ? -0.2 : 0.2, between(-0.05, 0.05)), std::pow(10, between(-2.5, -0.9))});
        }
    }

    Solution solve() {
        const Domain domain = draw_domain();
        const double diffusivity = std::pow(10, between(-2, 2));
        const Conditions conditions = draw_conditions();
        const Field forcing = [=, this](Point p) {
            const auto u = at(unit(p));
            return diffusivity * (u.minus_laplacian + reaction_ * u.value) / (scale_ * scale_);
        };
        return solve_poisson(domain, forcing, conditions, {.tolerance = tolerance},
                             {diffusivity, diffusivity * reaction_ / (scale_ * scale_)});
    }

    /// The same solution, swinging in time.
    Solution solve_in_time() {
        const Domain domain = draw_domain();
        const double diffusivity = std::pow(10, between(-2, 2));
        const double rate = diffusivity / (scale_ * scale_);
        const double end = std::pow(10, between(-2.5, 1.5)) / rate;
        tolerance = std::max(tolerance, 1e-10) * 100;
        reaction_ = std::max(reaction_, -1.0);
        frequency_ = between(1, 5) / end;
        const HeatProblem problem{.initial = [this](Point p) { return at(unit(p)).value; },
                                  .forcing =
                                      [=, this](const Sample& p) {
                                          const auto u = at(unit(p));
                                          return rate * swing(p.t) * (u.minus_laplacian + reaction_ * u.value) +
                                                 0.6 * frequency_ * std::cos(frequency_ * p.t) * u.value;
                                      },
                                  .conditions = draw_conditions(),
                                  .coefficients = {diffusivity, rate * reaction_}};
        return solve_heat(domain, problem, {.end = end}, {.tolerance = tolerance});
    }

    /// On a grid, and along the outer boundary from its corners.
    [[nodiscard]] double error(const Solution& solution) const {
        const auto exact = [&](Complex z) { return swing(solution.time()) * at(z).value; };
        const double worst = true_error(
            solution, [&](Point p) { return exact(unit(p)); }, 97);
        double size = 0;
        double on_edge = 0;
        for (int i = 0; i < 600; ++i) {
            const Complex z = rim(i / 600.0);
            size = std::max(size, std::abs(exact(z)));
            if (std::abs(z - corner_) > 1e-6) on_edge = worse(on_edge, std::abs(solution(placed(z)) - exact(z)));
        }
        return worse(worst, on_edge / size);
    }

    /// The worst error of the measure, the integral and the fluxes, over its estimate.
    [[nodiscard]] double totals(const Solution& solution) const {
        const double factor = swing(solution.time());
        const auto waves = [&](Complex z, bool slope) {
            Complex sum;
            for (const auto& [wavevector, phase] : waves_)
                sum += wavevector * std::cos((std::conj(wavevector) * z).real() + phase) /
                       (slope ? 1 : -std::norm(wavevector));
            return sum;
        };
        const auto carrier = [&](Complex z) {
            Complex sum = waves(z, false);
            if (pole_strength_ != 0) sum += pole_strength_ * (z - pole_) * (std::log(std::norm(z - pole_)) - 1) / 4.0;
            if (exponent_ != 0)
                sum += (corner_strength_ * std::pow((z - corner_) / -corner_, exponent_)).real() * (z - corner_) /
                       (exponent_ + 2);
            return factor * sum;
        };
        return totals_ratio(solution, loops_, scale_, carrier, [&](Complex z) { return factor * waves(z, true); });
    }

    double tolerance = 0;

private:
    Domain draw_domain() {
        Domain domain = outer();
        loops_ = {polygonal_ ? polygon_paths(vertices_)
                             : std::vector<Path>{[this](double t) { return std::pair(rim(t), rim_velocity(t)); }}};
        for (const auto& [centre, radius] : holes_) {
            const double angle = between(0, 2 * pi);
            std::vector<Complex> corners;
            std::vector<Point> vertices;
            for (int i = 0; i < 4; ++i) {
                corners.push_back(centre + std::polar(radius, angle + i * pi / 2 + between(-0.3, 0.3)));
                vertices.push_back(placed(corners.back()));
            }
            const double across = chance(0.6) ? radius * between(0.3, 1) : 0;
            domain = domain.without(across > 0 ? ellipse(placed(centre), {scale_ * radius, scale_ * across}, angle)
                                               : polygon(vertices));
            loops_.push_back(across > 0 ? std::vector{ellipse_path(centre, radius, across, angle)}
                                        : polygon_paths(corners));
        }
        return domain;
    }

    Conditions draw_conditions() {
        Conditions conditions;
        if (!holes_.empty()) conditions.push_back(condition().on("hole1"));
        if (polygonal_) conditions.push_back(condition().on("outer").edges({1, 2}));
        if (chance(0.3)) conditions.push_back(condition().where([this](Point p) { return unit(p).imag() > 0.2; }));
        // Something must fix the constant.
        conditions.push_back(chance(0.7) ? condition(1, 0) : condition(1, between(0.01, 2)));
        return conditions;
    }

    // What the solution is multiplied by. Steady problems have no frequency.
    [[nodiscard]] double swing(double time) const { return 1 + 0.6 * std::sin(frequency_ * time); }

    [[nodiscard]] Point placed(Complex z) const {
        return {scale_ * z.real() + offset_.real(), scale_ * z.imag() + offset_.imag()};
    }
    [[nodiscard]] Complex unit(Point p) const { return (Complex(p.x, p.y) - offset_) / scale_; }

    void draw_smooth() {
        for (int mode = 2; mode < 7; ++mode) ripples_.push_back(std::polar(between(0, 0.3) / mode, between(0, 2 * pi)));
        draw_pole();
    }

    void draw_polygon(bool corner_singular) {
        const int count = static_cast<int>(between(5, 11));
        for (int i = 0; i < count; ++i)
            vertices_.push_back(std::polar(between(0.6, 1.3), 2 * pi * (i + between(-0.25, 0.25)) / count));
        if (!corner_singular) return draw_pole();
        // The corner's own singular function, with its cut pointing away from the centre. It is put at the
        // origin, since elsewhere the data themselves could not be told apart so close to it.
        corner_ = vertices_[0];
        offset_ = -scale_ * corner_;
        exponent_ = pi / (pi - std::arg((vertices_[1] - corner_) / (corner_ - vertices_.back())));
        corner_strength_ = std::polar(2.0, between(0, 2 * pi));
    }

    void draw_pole() {
        if (chance(0.3)) return;
        pole_ = rim(between(0, 1)) * (1 + std::pow(10, between(reaction_ == 0 ? -2.5 : -1, -0.3)));
        pole_strength_ = 0.5;
    }

    [[nodiscard]] Complex rim(double fraction) const {
        if (polygonal_) {
            const double place = fraction * static_cast<double>(vertices_.size());
            const auto edge = static_cast<std::size_t>(place);
            return vertices_[edge] +
                   (place - std::floor(place)) * (vertices_[(edge + 1) % vertices_.size()] - vertices_[edge]);
        }
        double radius = 1;
        for (std::size_t i = 0; i < ripples_.size(); ++i)
            radius += (ripples_[i] * std::polar(1.0, 2 * pi * fraction * static_cast<double>(i + 2))).real();
        return std::polar(radius, 2 * pi * fraction);
    }

    [[nodiscard]] Complex rim_velocity(double fraction) const {
        double growth = 0;
        for (std::size_t i = 0; i < ripples_.size(); ++i) {
            const auto mode = static_cast<double>(i + 2);
            growth -= mode * (ripples_[i] * std::polar(1.0, 2 * pi * fraction * mode)).imag();
        }
        return 2 * pi * (Complex(0, 1) * rim(fraction) + growth * std::polar(1.0, 2 * pi * fraction));
    }

    [[nodiscard]] Shape outer() const {
        if (!polygonal_) return curve({{[this](double t) { return placed(rim(t)); }, 0, 1}});
        std::vector<Point> vertices;
        for (const Complex vertex : vertices_) vertices.push_back(vertex == corner_ ? Point{} : placed(vertex));
        return polygon(vertices);
    }

    // `from_corner` is z - corner, which the caller may know to more digits.
    [[nodiscard]] ValueAndGradient at(Complex z, std::optional<Complex> from_corner = {}) const {
        ValueAndGradient u;
        for (const auto& [wavevector, phase] : waves_) {
            const double angle = (std::conj(wavevector) * z).real() + phase;
            u.value += std::sin(angle);
            u.gradient += wavevector * std::cos(angle);
            u.minus_laplacian += std::norm(wavevector) * std::sin(angle);
        }
        if (pole_strength_ != 0) {
            u.value += pole_strength_ * std::log(std::abs(z - pole_));
            u.gradient += pole_strength_ * std::conj(1.0 / (z - pole_));
        }
        if (const Complex apart = from_corner.value_or(z - corner_); exponent_ != 0 && apart != 0.0) {
            const Complex power = corner_strength_ * std::pow(apart / -corner_, exponent_);
            u.value += power.real();
            u.gradient += std::conj(exponent_ * power / apart);
        }
        return u;
    }

    Condition condition() {
        return chance(0.3) ? condition(1, 0) : chance(0.5) ? condition(0, 1) : condition(between(0.1, 10), 1);
    }

    [[nodiscard]] Condition condition(double u_factor, double slope_factor) const {
        return robin(u_factor, slope_factor * scale_, [=, this](const Sample& p) {
            const auto u = at(unit(p), Complex(p.x, p.y) / scale_);
            const double slope =
                slope_factor == 0 ? 0 : (std::conj(u.gradient) * Complex(p.normal.x, p.normal.y)).real();
            return swing(p.t) * (u_factor * u.value + slope_factor * slope);
        });
    }

    bool polygonal_;
    double scale_;
    Complex offset_;
    double reaction_ = 0;
    double frequency_ = 0;
    std::vector<Complex> vertices_;
    std::vector<Complex> ripples_;
    std::vector<std::pair<Complex, double>> holes_;
    std::vector<std::vector<Path>> loops_;
    std::vector<std::pair<Complex, double>> waves_;
    Complex pole_;
    double pole_strength_ = 0;
    Complex corner_{9, 9};
    double exponent_ = 0;
    Complex corner_strength_;
};

}  // namespace sfe::test
