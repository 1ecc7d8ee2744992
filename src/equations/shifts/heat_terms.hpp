// A linear heat problem's data as a few terms, each a field in space with a known response in time.
//
// A mode of -Laplace with the eigenvalue mu decays at the rate a mu + c. It answers to the initial values by
// exp(-rate T), and to each term of the forcing, or a times each term of the boundary data, as `responses` gives.
#pragma once

#include "adapt/job.hpp"
#include "equations/shifts/separation.hpp"
#include "formula/compose.hpp"
#include "sfe/heat.hpp"

namespace sfe::detail {

/// What is known of the eigenvalues of -Laplace, with the problem's conditions.
struct SpectrumFloor {
    double lowest = 0;  ///< None is below this.
    double base = 0;    ///< A real shift as small as any that matters.
};

struct HeatTerms {
    Coefficients coefficients;
    SpectrumFloor floor;
    /// The initial values, and then snapshots of the forcing. Each has the size of what it adds to -Laplace u.
    std::vector<Snapshot> fields{};
    Separation forcing{};
    Separation boundary{};
    /// The largest u that unit data of each kind give with the base shift, roughly. The first is for the whole.
    double initial_size = 0;
    double forcing_size = 0;
    double boundary_size = 0;

    /// The fields, and then the boundary's snapshots. There are as many terms.
    [[nodiscard]] Index count() const { return count_of(fields) + count_of(boundary.times); }
};

/// The sum of some fields is what their grid is chosen for, and these factors of about 1 keep them from cancelling in
/// it.
inline double uneven_factor(std::size_t field) {
    return std::exp(std::sin(static_cast<double>(field)) / 2) * (field % 2 == 0 ? -1 : 1);
}

/// A field in the domain up to a time, and what a survey of it finds. The job and the field must outlive the result.
VaryingData domain_data(Job& job, const Field& field, double end, const char* name, Survey& found);
/// The u that a forcing gives when it peaks, over that of a uniform one as high.
double forcing_footprint(const Job& job, const Field& forcing, const VaryingData& data, const Survey& found);
/// The boundary data, in the units of u.
VaryingData boundary_data(Job& job, double end);
/// To a share of the job's tolerance, times the `footprint`.
std::optional<Separation> separate_for(const Job& job, VaryingData data, double end, double footprint);

/// For these ascending times. Nothing if the data do not separate. The job takes note of what surveys find.
std::optional<HeatTerms> find_terms(Job& job, const HeatProblem& problem, SpectrumFloor floor,
                                    std::span<const double> times);

}  // namespace sfe::detail
