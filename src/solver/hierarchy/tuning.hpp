// Tuned numbers of the hierarchies. They were measured on the outlines of docs/performance.md.
#pragma once

#include "support/numbers.hpp"

namespace sfe::detail::tuning {

// Clusters of the fit.
/// A cluster with more sources is cut in two. That is about twice a skeleton, so that half are eliminated.
inline constexpr Index cluster_sources = 96;
/// A cut is tried at this many even places along each axis, and at as many even shares of the nodes.
inline constexpr int cut_trials = 7;
/// A cut that passes no node still costs as much as this many, so that it is not too lopsided.
inline constexpr double least_cut_cost = 6;
/// A node feels what lies across a cut up to about this many spacings from it.
inline constexpr double cut_spacings = 2;
/// The last factorisation takes the clusters from this many levels down, which is cheaper than eliminating them.
inline constexpr int root_levels = 2;

// The fit.
/// Far fields are kept to this share of the tolerance, for the cancellation among strengths, but not below rounding.
inline constexpr double far_field_share = 1e-4;
inline constexpr double least_far_field_cut = 3e-15;
/// The ring that stands for all that is far from a cluster, in its radii.
inline constexpr double fit_ring = 1.5;
/// Guesses at a skeleton's size: a leaf's for each factor of e in the cut, and a parent's as a share of its children's.
inline constexpr double rank_per_e_fold = 1.8;
inline constexpr double kept_share = 0.65;
/// The doubles that the factors hold for each source, with room for those of the best fit so far.
inline constexpr double hierarchy_doubles = 2500;

// Rings.
/// Points for each harmonic that has not died away between a cluster and its ring. Two would give them all, but a
/// cluster lies along curves, and makes far fewer.
inline constexpr double points_per_harmonic = 1.3;
inline constexpr double spare_ring_points = 8;
/// A wave needs a second ring this much wider, since one could be at a node of it.
inline constexpr double wave_ring = 1.2;

// Sums.
/// Sources in a leaf, and readings that share one list of sources.
inline constexpr Index leaf_sources = 64;
inline constexpr Index readings_in_group = 96;
/// Their matrix is made for this many sources at a time, so that it stays in cache.
inline constexpr Index sources_in_product = 128;
/// A box acts through its skeleton from this many of its radii.
inline constexpr double sum_ring = 2.2;
/// Skeletons are good to this share of a source's field, which is what rounding does to a direct sum.
inline constexpr double sum_cut = 2e-15;
/// In terms of one source at one reading: the cost of each source's part in building a tree, and of a reading by it.
inline constexpr double tree_source_cost = 1500;
inline constexpr double tree_reading_cost = 800;

}  // namespace sfe::detail::tuning
