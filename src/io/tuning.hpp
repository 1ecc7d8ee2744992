// Tuned numbers of the file readers, and their stated limits. Lengths are fractions of the outline's size.
#pragma once

#include "sfe/point.hpp"
#include "support/numbers.hpp"

namespace sfe::detail::tuning {

inline constexpr std::size_t mebibyte = std::size_t{1} << 20U;
/// Far past any problem that is typed, and small enough to be refused at once.
inline constexpr std::size_t largest_problem_file = 16 * mebibyte;
inline constexpr std::size_t most_parameters = 300;
inline constexpr std::size_t most_holes = 5000;
/// A line with more points than this is refused even after an equals sign, where they cannot nest.
inline constexpr int most_formula_points = 4096;
/// In bytes. Any more would not fit the type.
inline constexpr double largest_memory_limit = 1e18;
/// The cube of this is still a double.
inline constexpr double largest_coordinate = 1e100;
/// A double in full, with no exponent, is shorter.
inline constexpr std::size_t longest_number = 400;
/// Lines of a table that need not count against the limit on vertices.
inline constexpr Index heading_lines = 100;
/// What visiting one SVG element costs, in bytes of the file.
inline constexpr std::size_t element_work = 128;

/// Characters of the user's text that a message quotes: enough to find the place, and short enough to read.
inline constexpr std::size_t quoted_word = 20;
inline constexpr std::size_t quoted_phrase = 40;
inline constexpr std::size_t quoted_line = 60;
inline constexpr std::size_t quoted_message = 300;

/// Bytes read at once, and rows that decide a table's separator.
inline constexpr std::size_t read_block = 1 << 16;
inline constexpr std::size_t separator_survey = 200;

/// A row this near to the sum of the others, relatively, is that sum as a spreadsheet rounds it.
inline constexpr double rounded_sum = 1e-4;
/// A ring or a path this near to its start is back there.
inline constexpr double closing_gap = 1e-9;
/// A last point repeats the first if it is within the rounding of a file with five or six digits, and is also far
/// nearer than the edges beside it are long.
inline constexpr double rounded_end = 2e-5;
inline constexpr double rounded_end_of_edge = 0.02;

/// Lednicer's layout has a line of counts and two surfaces, which start this near to each other. Its coordinates are in
/// chords, so they stay below the last of these.
inline constexpr std::size_t fewest_lednicer_rows = 6;
inline constexpr double same_nose = 0.05;
inline constexpr double unit_chord = 1.5;
/// An airfoil has this many points and at most this thickness, in chords. It starts and ends this near to its tail,
/// goes to the nose and back once, and its surfaces meet at an angle whose cosine is at least the last of these.
inline constexpr std::size_t fewest_airfoil_points = 10;
inline constexpr double thickest_airfoil = 0.7;
inline constexpr double airfoil_tail = 0.12;
inline constexpr double airfoil_travel = 2.02;
inline constexpr double airfoil_tail_cosine = 0.3;
/// The share of the chord that counts as its nose.
inline constexpr double airfoil_nose = 0.1;
/// Radians of turn that make a spline's point a corner: at a nose, anywhere else, and where it also turns several times
/// as much as its neighbours.
inline constexpr double nose_corner = 2.2;
inline constexpr double plain_corner = 0.9;
inline constexpr double lone_corner = 0.25;
inline constexpr double lone_corner_ratio = 5;
/// Each sweep at least halves the error in the tangents, so this many reach rounding.
inline constexpr int spline_sweeps = 60;

/// Curves that bend less than these are lines: to rounding for a spline or a Bezier curve, and for an arc to where its
/// centre would be too far off to have digits.
inline constexpr double straight_spline = 1e-14;
inline constexpr double straight_bezier = 1e-13;
inline constexpr double straight_arc = 1e-9;
/// A step or an area this small beside the path so far, or beside this share of its distance from the origin, is
/// rounding.
inline constexpr double empty_step = 1e-12;
inline constexpr double offset_share = 1e-2;
/// An arc this near to half an ellipse is one, since a square root would magnify the difference.
inline constexpr double half_turn_rounding = 8 * epsilon;
/// Drawing programs write four or five digits, so a path this near to its start was closed, and a clip that cuts off
/// this little was meant to cut nothing.
inline constexpr double drawn_closed = 1e-4;
inline constexpr double harmless_clipping = 1e-4;

/// Loose strokes were meant to close if their gaps are below this share of the drawing, and this share of their own
/// size, which an arrowhead's is not.
inline constexpr double suspected_gap = 0.02;
inline constexpr double suspected_gap_of_stroke = 0.1;
/// An area is clearly larger than another from this ratio, which an edge drawn a line's width outside a fill stays
/// under.
inline constexpr double clearly_larger = 1.2;
/// A stroke wider than this share of the shape is a part of it, and no mere line: pens are under 2% on a sheet.
inline constexpr double band_width = 0.04;
/// Radians. CAD programs write 2 pi to as few as six digits. An entity that leans less than the second is flat.
inline constexpr double full_turn_rounding = 1e-5;
inline constexpr double level_tilt = 1e-6;
/// CAD programs stop at 10 or 11, and a piece's series has room for this.
inline constexpr int highest_spline_degree = 15;

/// More evenly spaced output times are surely a mistake.
inline constexpr Index most_counted_times = 1000000;

/// More lines than this would hide a picture.
inline constexpr int most_picture_lines = 200;

/// A line of flux ends within this share of the lines' spacing from another, and where u changes by less than this
/// share of itself over a pixel, which is rounding.
inline constexpr double closest_lines = 0.45;
inline constexpr double flat_pixels = 1e-13;

// Meshes.
/// A text STL shows what it is within this many bytes, however long its name.
inline constexpr std::size_t sniffed_bytes = 2000;
/// Cutting a face into triangles may take the cube of its corners.
inline constexpr std::size_t most_face_corners = 1000;

// Surfaces.
/// Cells across the domain.
inline constexpr double surface_divisions = 80;
/// Where the viewer stands, so that x runs to the right and z up; and the lamp, in the viewer's own axes.
inline constexpr Point viewer{0.7, -1.2, 0.9};
inline constexpr Point lamp{-0.3, 0.6, 0.75};
/// A face in shadow keeps this share of its colour.
inline constexpr double least_light = 0.5;
/// The share of its square that a view takes.
inline constexpr double view_fill = 0.94;
/// A line is drawn at a bend of this many radians, and at a step of this many pixels.
inline constexpr double drawn_bend = 0.5;
inline constexpr double drawn_step = 1.5;
/// Triangles reach this share past their sides, which closes the cracks between patches.
inline constexpr double seam_overlap = 0.02;
/// If u varies over the surface by less than this share of its range, the view shows the inflow.
inline constexpr double plain_surface = 1e-3;

}  // namespace sfe::detail::tuning
