#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "sfe/domain.hpp"
#include "sfe/eigen.hpp"
#include "sfe/solution.hpp"

namespace sfe {

struct ShapeFileOptions {
    double scale = 1;
    Point translate{};  ///< Applied after the scale.
    /// Which of several separate outlines to take, from 0. Needed if there are several.
    std::optional<int> part{};
    /// Put a spline through the points and keep the sharp corners. Default: only for airfoil .dat files.
    std::optional<bool> smooth{};
    /// Read only this layer of a DXF file, or the SVG group or element with this label or id. Default: all that show.
    std::string layer{};
};

/// Reads a point list, a Selig or Lednicer airfoil, SVG, DXF, WKT or GeoJSON, with its holes; or a solid from
/// STEP, STL or OBJ, to which only the scale and the translation apply.
Shape read_shape(const std::filesystem::path& path, const ShapeFileOptions& options = {});

/// Reads a table in time from a text file. `column` is the heading of the values, or their column's number from 1. It
/// is needed if several columns could hold them.
Field read_time_table(const std::filesystem::path& path, const std::string& column = "");

/// The plane at which one coordinate, from 0 for x, has a value.
struct Slice {
    int axis = 2;
    double at = 0;
};

/// What a picture's colours stand for: u, or the magnitude of conductivity * grad u.
enum class Quantity { value, flux };

struct PictureOptions {
    /// About how many lines of each kind to draw on a plane.
    int contours = 0;
    int flux_lines = 0;              ///< Along conductivity * grad u.
    std::optional<Bounds> window{};  ///< Default: all of the domain.
    std::vector<Slice> slices{};     ///< Of a solid, up to six. Default: the three through the window's middle.
    /// The ends of the colour bar, or of a line's axis. Default: the least and the greatest that there are in the
    /// window.
    std::optional<std::array<double, 2>> range{};
    std::string label{};  ///< For that bar or axis, such as "temperature (K)".
    Quantity quantity = Quantity::value;
};

/// Writes .vti, .npy, .csv or .png, or in 3D the surface as .vtp, by the extension.
/// The file is written whole or not at all.
/// Only a .png heeds the picture's options.
void save(const Solution& solution, const std::filesystem::path& path, const std::string& name = "u",
          const PictureOptions& picture = {});
void save(const Eigenpairs& pairs, const std::filesystem::path& path, const std::string& name = "u",
          const PictureOptions& picture = {});

/// Writes .csv or .png, with each solution's values at the probes and its integral, against its time.
void save_history(std::span<const Solution> solutions, std::span<const Point> probes, const std::filesystem::path& path,
                  const std::string& name = "u");

}  // namespace sfe
