#include "solver/patches/patch_split.hpp"
#include "solver/patches/tuning.hpp"

namespace sfe::detail {
namespace {

class SplitFilter {
public:
    SplitFilter(double shift, double band, double e_folds) : shift_(shift), band_(band), reach_(e_folds / band) {
        slope_ = shift == 0 ? reach_ * std::tanh(e_folds) / (2 * band) : -std::expm1(-log_bell(-shift)) / shift;
    }

    /// psi, given k^2.
    [[nodiscard]] double smooth(double squared) const {
        return squared < square(band_) ? (1 + slope_ * squared) * std::exp(log_bell(squared)) : 0;
    }

    [[nodiscard]] double field(double squared) const {
        const double symbol = squared + shift_;
        // Where both vanish, the ratio is the mean of its values on either side.
        const double step = tuning::resonance_step * square(band_);
        if (squared > 0 && std::abs(symbol) < step / 2 && shift_ < 0)
            return (smooth(squared - step) - 1) / (step - symbol) / 2 +
                   (1 - smooth(squared + step)) / (symbol + step) / 2;
        return squared == 0 ? 0 : (1 - smooth(squared)) / symbol;
    }

private:
    // The logarithm of the ratio of the two cosh, with no cancellation.
    [[nodiscard]] double log_bell(double squared) const {
        const double root = std::sqrt(square(band_) - squared);
        return -reach_ * squared / (root + band_) + std::log1p(std::exp(-2 * reach_ * root)) -
               std::log1p(std::exp(-2 * reach_ * band_));
    }

    double shift_;
    double band_;
    double reach_;
    double slope_ = 0;
};

}  // namespace

PatchSplit::PatchSplit(Executor& host, const Grid& grid, double shift, double band, double e_folds, double oversampling)
    : periodic_(host, grid), oversampler_(periodic_, oversampling), spectrum_(periodic_.modes) {
    const SplitFilter filter(shift, band, e_folds);
    const auto wavenumbers = periodic_.wavenumbers();
    const auto size = static_cast<double>(periodic_.size);
    smooth_symbol_.reserve(periodic_.modes);
    field_symbol_.reserve(periodic_.modes);
    for (Index line = 0; line < periodic_.lines(); ++line) {
        const double across = square(wavenumbers.first[line / periodic_.shape.second]) +
                              square(wavenumbers.second[line % periodic_.shape.second]);
        for (Index i = 0; i < periodic_.half_shape.third; ++i) {
            smooth_symbol_.push_back(filter.smooth(across + square(wavenumbers.third[i])) / size);
            field_symbol_.push_back(filter.field(across + square(wavenumbers.third[i])) / size);
        }
    }
}

Expansion PatchSplit::operator()(std::vector<double>& forcing, const Bounds& box, bool keep_spectrum) {
    Executor& host = periodic_.executor;
    periodic_.transform->forward(forcing.data(), spectrum_.data());
    oversampler_.run(spectrum_.data(), field_symbol_.data(), 1);
    Expansion field{
        .grid = periodic_.grid, .fine = oversampler_.fine(), .oversampled = oversampler_.values().download()};
    field.grid.box = field.fine.grid.box = box;
    if (keep_spectrum) {
        field.spectrum.resize(spectrum_.size());
        // field = (1 - psi) / (k^2 + shift) * forcing
        host.launch(
            MultiplySpectrum{
                .result = field.spectrum.data(), .spectrum = spectrum_.data(), .symbol = field_symbol_.data()},
            1, periodic_.modes);
    }
    // smooth part = psi * forcing
    host.launch(
        MultiplySpectrum{.result = spectrum_.data(), .spectrum = spectrum_.data(), .symbol = smooth_symbol_.data()}, 1,
        periodic_.modes);
    periodic_.transform->inverse(spectrum_.data(), forcing.data());
    return field;
}

}  // namespace sfe::detail
