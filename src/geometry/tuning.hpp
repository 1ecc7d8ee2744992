// Tuned numbers of domains and their boundaries. Lengths are fractions of the domain's size.
#pragma once

#include <array>
#include "support/numbers.hpp"

namespace sfe::detail::tuning {

/// Past these sizes, squared lengths and their products leave the range of a double.
inline constexpr Range shape_size{1e-30, 1e30};
/// Further than this many sizes from the origin, a shape's coordinates keep fewer than four digits of it.
inline constexpr double farthest_shape = 1e12;
/// In periods. It bounds the number of images to visit.
inline constexpr double longest_periodic_hole = 4;
/// Boundaries this close are taken to touch: thousands of roundings, and far below any real gap.
inline constexpr double contact_gap = 1e-12;
/// Vertices this close are one. It is above `contact_gap`, so that no edge is short enough for its neighbours to touch.
inline constexpr double same_vertex = 1e-11;
/// Wide enough for points typed to seven digits, and too narrow to hide a missing piece.
inline constexpr double typed_precision = 1e-6;
/// This many roundings from a place are surely not on it.
inline constexpr double clear_of_rounding = 16;
/// Points across a solid in the search for overlaps. A shallower overlap than their spacing can show may be missed.
inline constexpr double overlap_survey = 24;
/// Points across a level set in 1D, where they are cheap.
inline constexpr double interval_survey = 4096;
/// Grid points masked at once, which bounds the memory that their coordinates take.
inline constexpr std::size_t mask_chunk = 1 << 16;

// Cutting the boundary into segments.

/// The shortest segment worth keeping, outright and in roundings. An edge of a few such is not surveyed.
inline constexpr double shortest_segment = 1e-12;
inline constexpr double segment_roundings = 64;
inline constexpr double shortest_surveyed = 8;
/// Points across the domain, and more on each edge, at which `where` is tried. A shorter patch can be missed.
inline constexpr double condition_survey = 4096;
inline constexpr Index least_survey_points = 4;
/// A test that changes more often than this between two of them is noise.
inline constexpr int most_changes_between_samples = 16;
/// Data are taken to be good to this, relative to their size, or to this many roundings of the coordinates.
inline constexpr double data_precision = 1e-11;
inline constexpr double data_roundings = 1e3;
/// Across a narrow peak they may be this many times noisier, past which a weak jump beside it would be lost.
inline constexpr double most_noise_growth = 100;
/// Points of a segment that give that size.
inline constexpr int data_scale_points = 24;
/// A shorter segment is not searched for breaks in its data: its places have too few digits.
inline constexpr double shortest_searched = 1e-4;
/// The search stays this fraction of the segment clear of its ends, where data may be undefined.
inline constexpr double data_clearance = 1e-10;
/// Enough for some tens of breaks. Rougher data are left whole.
inline constexpr Index most_data_spans = 2000;
/// A difference across a junction is a jump if this share of it is left on coming this many times closer. That of a
/// continuous power of the distance, down to 1/40, shrinks more.
inline constexpr double jump_persistence = 0.9;
inline constexpr double jump_zoom = 100;
/// Within this distance of a jump in the data the tolerance is relaxed.
inline constexpr double jump_radius = 0.05;
/// Radians. A junction within this of a half turn is a cusp, whose side is read this fraction along its segments.
inline constexpr double cusp_angle = 1e-5;
inline constexpr double cusp_reach = 0.05;
/// Radians. A closed curve that turns less than this at its start has no corner there.
inline constexpr double seamless_turn = 1e-9;
/// A junction with a smaller exponent than this is singular. That takes in re-entrant corners from 200 degrees.
inline constexpr double singular_exponent = 0.9;
/// Sources come no closer to a corner, where even the square root of the distance is at rounding.
inline constexpr double closest_approach = 1e-32;
/// Within this fraction of its end a curve is straight to rounding.
inline constexpr double straight_end = 1e-9;

// Surveys of data.

/// Samples that go to a callable at once: enough to hide the call, and few enough to stay in cache.
inline constexpr std::size_t samples_at_once = 1 << 14;
/// Distances from a solid are only close to the true ones, and may be this many times those.
inline constexpr double rough_distance_margin = 1.5;
/// A solid's normal is taken to turn by at most this many radians over its own size.
inline constexpr double assumed_curvature = 8;
/// Spacings across a block of samples on a surface: enough to fit a plane, which a smooth function then nearly is.
inline constexpr double surface_block = 6;
/// A point that the caller names is on an edge if it is within this part of the size.
inline constexpr double named_point_search = 256;
/// A first layout has about this many nodes across the domain, and misses what is much narrower.
inline constexpr ByDimension<double> first_node_divisions{1, 32, 8};
/// The most narrow features of one stretch that get checks of their own, and the most times at which they are sought.
inline constexpr Index most_closer_looks = 256;
inline constexpr std::size_t most_searched_times = 8;
/// At a jump or a kink the spans of a fit shrink below this fraction of the segment, and at a smooth peak they do not.
inline constexpr double sharp_break = 1e-10;
/// Each closer look for a narrow peak takes samples this many times nearer to each other.
inline constexpr double narrowness_zoom = 16;
/// Sources across a span of the fit to a narrow peak, which is about two of its radii.
inline constexpr double sources_per_span = 4;

// Rules.

/// A curved panel is halved until its rule gives its chord to this share of the domain's size, at most this often.
inline constexpr double chord_precision = 1e-13;
inline constexpr int most_panel_halvings = 24;

/// Four nodes span two sources, whose fields ten Gauss points integrate to rounding.
inline constexpr int boundary_panel_spacings = 4;
inline constexpr int boundary_panel_points = 10;
/// A panel of twice as many may be this long for its distance from a corner.
inline constexpr double longest_joined_panel = 2;
/// Spacings across the domain in the rule for its measure and perimeter.
inline constexpr double measure_divisions = 64;
/// Scattered points are tried over the bounding box, of which the domain is taken to fill at least this share. That
/// bounds the work for a thin shape.
inline constexpr double least_box_share = 0.02;
/// They are at least this deep, so that data need not be defined on the boundary.
inline constexpr double scattered_depth = 0.5e-9;

/// Multiples of the spacing at which an area rule's panels end, around a corner where functions are singular.
inline constexpr std::array corner_grading{-1.5, -0.3, 0.0, 0.3, 1.5};
/// In a thin wall, corners that turn by more than these radians have panels that grow by this factor, and this many
/// points gain seven digits on each.
inline constexpr double graded_turn = 0.1;
inline constexpr double deep_grading = 2.5;
inline constexpr Index graded_panel_points = 7;
/// The longest panel, in spacings, along a chord and across a slab. Both fit in the most points.
inline constexpr double chord_panel = 6;
inline constexpr double slab_panel = 7;
inline constexpr Index most_panel_points = 12;
/// A panel has this many points for each spacing, which resolves a product of two functions, and a few more. Beside a
/// curve the map that smooths turning points takes some of those.
inline constexpr double panel_point_density = 1.5;
inline constexpr Index least_chord_points = 4;
inline constexpr Index least_slab_points = 3;
inline constexpr Index least_curved_slab_points = 6;
/// Each corner starts a slab, whose chords meet many edges, so the cost grows as the square of this.
inline constexpr std::size_t most_slabs = 1500;
/// A thinner slab lies between two roundings of one height.
inline constexpr double thinnest_slab = 1e-13;
/// As a fraction of its slab. Beside a nearly horizontal edge halving would not end.
inline constexpr double thinnest_slab_panel = 1e-3;
/// A panel's chords are compared just inside its ends, at which their number may change.
inline constexpr Range slab_probes{0.01, 0.99};

// Where materials meet.

/// Ends of intervals that are within this fraction of the domain's size are one, as vertices are in the plane.
inline constexpr double same_end = 1e-10;
/// A junction's exponent is sought from here up to 1, in steps of this ratio. A smaller one would need sources nearer
/// than doubles can put them.
inline constexpr double least_exponent = 0.02;
inline constexpr double exponent_step = 1.02;
/// Below an exponent of a half, sources go as near as it takes, down to this fraction of a subdomain's size. Their
/// squared distances, and the inverses of those, must stay within doubles.
inline constexpr double closest_to_junction = 1e-110;

// A surface, for drawing.
/// Its patches are true to this share of a solid's size, which is well within the tolerance of the boundary.
inline constexpr double drawn_precision = 1e-8;
/// Radians for each quadrilateral of a curved patch. A level set has at least this many cells along half its diagonal.
inline constexpr double drawn_turn = 0.1;
inline constexpr double least_drawn_cells = 16;
/// A flux may be infinite on an edge, so it is read this share of a cell inside the face.
inline constexpr double drawn_inset = 0.1;

}  // namespace sfe::detail::tuning
