// Result files.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "sfe/files.hpp"

namespace sfe::detail {

/// More lines than this would hide a picture.
inline constexpr int most_picture_lines = 200;
/// Cells across the domain of a surface that is drawn or written.
inline constexpr double surface_divisions = 80;

class Region;

/// What several functions in one file are to each other. A complex solution's parts are followed by its magnitude.
enum class Kinship { alone, modes, parts, unknowns };

/// Named arrays on one grid, with NaN outside the domain.
struct Frame {
    Grid grid;
    std::vector<std::string> names;
    std::vector<std::vector<double>> arrays;
    Kinship kinship = Kinship::alone;
    /// Only for .vti: each point's region, and each array's flux vector.
    std::vector<std::int32_t> regions{};
    std::vector<std::array<std::vector<double>, 3>> fluxes{};
};

struct TimedFile {
    double time;
    std::string name;
};

/// The shortest digits that read back as the same number.
std::string exact(double value);
std::string csv_cell(const std::string& name);
/// Refuses a result's name that no format can hold.
std::string plain_name(const std::string& name);

std::string as_vti(const Frame& frame);
std::string as_npy(const Frame& frame);
std::string as_csv(const Frame& frame);
std::string as_pvd(std::span<const TimedFile> files);
/// One panel for each solution, or in 3D its surface and some slices. Signed functions get a colour scale
/// centred on zero.
std::string as_png(std::span<const Solution> solutions, const std::vector<std::string>& titles, bool centred,
                   const PictureOptions& picture);

/// Refuses options that cannot be drawn for a domain.
void check_picture(const PictureOptions& picture, const Region& region);
void check_result_extension(const std::filesystem::path& path);
/// Refuses a domain that can have no .vtp file.
void check_has_surface(const Region& region);
/// Whether a series of such files gets an index.
bool is_vtk(const std::filesystem::path& path);

}  // namespace sfe::detail
