// Random problems with several materials or varying coefficients, and with exact solutions.
#pragma once

#include "draws.hpp"

namespace sfe::test {

/// A function's value, gradient and Laplacian at one point, with the rules of calculus.
struct Jet {
    double value = 0;
    Complex slope{};
    double laplacian = 0;

    friend Jet operator+(Jet a, Jet b) { return {a.value + b.value, a.slope + b.slope, a.laplacian + b.laplacian}; }
    friend Jet operator*(Jet a, Jet b) {
        return {a.value * b.value, a.value * b.slope + b.value * a.slope,
                a.value * b.laplacian + b.value * a.laplacian + 2 * (std::conj(a.slope) * b.slope).real()};
    }
    /// Of a function of this one, given that one's value and first two derivatives.
    [[nodiscard]] Jet through(double own, double first, double second) const {
        return {own, first * slope, first * laplacian + second * std::norm(slope)};
    }
};

/// With psi zero on every interface, u = level + psi w / conductivity is continuous there, and so is its flux, for any
/// w. A wedge's own singular solution takes its place in some draws. It is drawn in unit coordinates z.
class MaterialDraw : Dice {
public:
    MaterialDraw(std::uint64_t seed, bool timed)
        : Dice(seed),
          timed_(timed),
          scale_(std::pow(10, between(-4, 4))),
          unit_(std::pow(10, between(-3, 3))),
          wave_(std::polar(between(0.5, 4), between(0, 2 * pi))) {
        const double kind = between(0, 1);
        varying_ = kind < 0.35;
        tolerance = std::pow(10, timed || varying_ ? between(timed && varying_ ? -5 : -7, -3) : between(-9, -4));
        frequency_ = timed ? between(1, 5) : 0;
        materials_.push_back(draw_material(0));
        if (kind > 0.8) {
            draw_wedge();
            return;
        }
        const double decades = timed || varying_ ? 1 : chance(0.3) ? 5 : 2;
        for (int count = static_cast<int>(varying_ ? between(0, 2) : between(1, 4)); count > 0; --count) {
            const bool layer = chance(0.4);
            cuts_.push_back(
                {std::polar(between(0.1, layer ? 0.4 : 0.9), between(0, 2 * pi)), layer ? 0 : between(0.15, 0.5)});
            materials_.push_back(draw_material(decades));
        }
        if (varying_ && chance(0.5)) flow_ = std::polar(between(1, timed ? 3 : 8), between(0, 2 * pi));
    }

    Solution solve() {
        const Domain domain =
            chance(0.5) ? ellipse({0, 0}, {scale_, scale_ * between(0.6, 1)}, between(0, pi)) : draw_polygon();
        const auto own = fields_of(0);
        Medium medium{own.conductivity, own.capacity, own.reaction};
        for (std::size_t i = 1; i < materials_.size(); ++i) medium.regions.push_back(fields_of(i));
        if (flow_ != 0.0)
            medium.velocity = {[this](Point p) { return velocity(local(p)).real() * scale_; },
                               [this](Point p) { return velocity(local(p)).imag() * scale_; }};
        const Options options{.tolerance = tolerance};
        if (!timed_) return solve_steady(domain, {own.forcing.value(), draw_conditions(), medium}, options);
        return solve_heat(domain,
                          {.initial = own.initial.value(),
                           .forcing = own.forcing.value(),
                           .conditions = draw_conditions(),
                           .medium = medium},
                          {.end = between(0.1, 1)}, options);
    }

    [[nodiscard]] double error(const Solution& solution) const {
        return true_error(
            solution, [this](const Sample& p) { return swing(p.t) * exact(material_at(local(p)), local(p)).value; },
            97);
    }

    double tolerance;

private:
    struct Material {
        double conductivity;
        double capacity;
        double reaction;
        double grading;  ///< The conductivity varies by a factor of e to twice this.
    };
    /// A disc, or with no radius all that lies beyond the line through this point, square to it.
    struct Cut {
        Complex centre;
        double radius;
    };

    Material draw_material(double decades) {
        const double conductivity = std::pow(10, between(-decades, decades));
        return {conductivity, std::pow(10, between(-0.5, 0.5)), chance(0.6) ? 0 : conductivity * between(-0.3, 10),
                varying_ ? between(0.2, timed_ ? 0.7 : 2) : 0};
    }

    // u = r^e cos(e angle) within the wedge, and a multiple of r^e cos(e (pi - |angle|)) outside.
    void draw_wedge() {
        half_angle_ = between(0.3, 1.1);
        exponent_ = between(pi / (2 * (pi - half_angle_)) + 0.01, 0.97);
        frequency_ = 0;
        materials_ = {{1, 1, 0, 0},
                      {-std::tan(exponent_ * (pi - half_angle_)) / std::tan(exponent_ * half_angle_), 2, 0, 0}};
        timed_ = false;
    }

    Shape draw_polygon() {
        std::vector<Point> vertices;
        const int corners = static_cast<int>(between(4, 7));
        for (int i = 0; i < corners; ++i)
            vertices.push_back(placed(std::polar(between(0.9, 1.2), 2 * pi * (i + between(-0.15, 0.15)) / corners)));
        return polygon(vertices);
    }

    [[nodiscard]] Complex local(Point point) const { return Complex(point.x, point.y) / scale_; }
    [[nodiscard]] Point placed(Complex z) const { return {scale_ * z.real(), scale_ * z.imag()}; }
    [[nodiscard]] double swing(double time) const { return 1 + 0.6 * std::sin(frequency_ * time); }
    [[nodiscard]] Complex velocity(Complex z) const { return flow_ * (1.0 + Complex(0, 0.3) * z); }

    // Negative inside.
    static Jet level_of(const Cut& cut, Complex z) {
        if (cut.radius > 0) return {std::norm(z - cut.centre) - cut.radius * cut.radius, 2.0 * (z - cut.centre), 4};
        return {(std::conj(cut.centre) * (cut.centre - z)).real() / std::abs(cut.centre),
                -cut.centre / std::abs(cut.centre)};
    }

    [[nodiscard]] std::size_t material_at(Complex z) const {
        std::size_t index = exponent_ > 0 && std::abs(std::arg(z)) < half_angle_ ? 1 : 0;
        for (std::size_t i = 0; i < cuts_.size(); ++i) index = level_of(cuts_[i], z).value < 0 ? i + 1 : index;
        return index;
    }

    static Jet sine(Complex wavevector, double phase, Complex z) {
        const Jet angle{(std::conj(wavevector) * z).real() + phase, wavevector};
        return angle.through(std::sin(angle.value), std::cos(angle.value), -std::sin(angle.value));
    }

    [[nodiscard]] Jet conductivity_to(double power, std::size_t index, Complex z) const {
        const Jet exponent = Jet{power * materials_[index].grading} * sine({1.3, -0.9}, static_cast<double>(index), z);
        const double value = std::pow(materials_[index].conductivity, power) * std::exp(exponent.value);
        return exponent.through(value, value, value);
    }

    [[nodiscard]] Jet exact(std::size_t index, Complex z) const {
        if (exponent_ > 0) {
            const Complex turned = index == 1 ? z : -z;
            const Complex power =
                std::pow(turned, exponent_) *
                (index == 1 ? 1 : std::cos(exponent_ * half_angle_) / std::cos(exponent_ * (pi - half_angle_)));
            return {power.real(), std::conj(exponent_ * power / z)};
        }
        Jet product = (Jet{0.3} + sine(wave_, 0.5, z)) * conductivity_to(-1, index, z);
        for (const Cut& cut : cuts_) product = product * level_of(cut, z);
        return Jet{0.2} + product;
    }

    // In these units the rates are those of the unit problem.
    [[nodiscard]] MaterialRegion fields_of(std::size_t index) const {
        const Material material = materials_[index];
        const auto forcing = [=, this](const Sample& p) {
            const Complex z = local(p);
            const Jet u = exact(index, z);
            const Jet conductivity = conductivity_to(1, index, z);
            const double conducted =
                conductivity.value * u.laplacian + (std::conj(conductivity.slope) * u.slope).real();
            return unit_ * (swing(p.t) * (material.capacity * (std::conj(velocity(z)) * u.slope).real() - conducted +
                                          material.reaction * u.value) +
                            material.capacity * 0.6 * frequency_ * std::cos(frequency_ * p.t) * u.value);
        };
        const double factor = unit_ * scale_ * scale_;
        const Field varying = [=, this](Point p) { return factor * conductivity_to(1, index, local(p)).value; };
        return {shape_of(index),
                {},
                varying_ ? varying : factor * material.conductivity,
                unit_ * material.capacity,
                unit_ * material.reaction,
                exponent_ > 0 ? Field(0.0) : Field(forcing),
                [=, this](Point p) { return exact(index, local(p)).value; }};
    }

    [[nodiscard]] Shape shape_of(std::size_t index) const {
        if (index == 0) return circle({0, 0}, scale_);
        if (exponent_ > 0)
            return polygon({{0, 0}, placed(std::polar(9.0, -half_angle_)), placed(std::polar(9.0, half_angle_))});
        const auto [centre, radius] = cuts_[index - 1];
        if (radius > 0) return circle(placed(centre), scale_ * radius);
        const Complex way = 3.0 * centre / std::abs(centre);
        const Complex along = Complex(0, 1) * way;
        return polygon({placed(centre + along), placed(centre - along), placed(centre - along + way),
                        placed(centre + along + way)});
    }

    // Each takes u and its flux from the material at its own point, both of which are continuous.
    Conditions draw_conditions() {
        const double film = unit_ * scale_ * between(0.5, 20);
        const auto mixed = [this](double of_value, double of_inflow) {
            return Field([=, this](const Sample& p) {
                const Complex z = local(p);
                const std::size_t index = material_at(z);
                const Jet u = exact(index, z);
                const double slope = u.slope.real() * p.normal.x + u.slope.imag() * p.normal.y;
                return swing(p.t) *
                       (of_value * u.value + of_inflow * unit_ * scale_ * conductivity_to(1, index, z).value * slope);
            });
        };
        const Field upper = formula("y > 0.05*s", {{"s", scale_}});
        if (flow_ != 0.0 || chance(0.4)) return {dirichlet(mixed(1, 0))};
        return {chance(0.5) ? inflow(mixed(0, 1)).where(upper) : transfer(film, mixed(1, 1 / film)).where(upper),
                dirichlet(mixed(1, 0))};
    }

    bool timed_;
    bool varying_;
    double scale_;
    double unit_;  ///< Of the capacity.
    Complex wave_;
    Complex flow_{};
    double frequency_;
    double half_angle_ = 0;
    double exponent_ = 0;
    std::vector<Material> materials_;
    std::vector<Cut> cuts_;
};

}  // namespace sfe::test
