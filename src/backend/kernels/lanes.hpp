// Several neighbouring columns of a kernel as one value: a vector on the host, and a plain number on a GPU.
#pragma once

#include "backend/kernels/common.hpp"

namespace sfe::detail {

/// The widest that a processor has.
inline constexpr int vector_lanes = 8;

/// A kernel that computes on the types below, and so is quickest on as many lanes at a time as a register holds.
template <class Body>
concept VectorKernel = requires {
    Body::in_vectors;
};

template <int Width>
struct LaneTypes {
    using Values = double;
    using Bits = Index;
    using Unsigned = std::uint64_t;
};

#ifndef __CUDACC__
template <>
struct LaneTypes<vector_lanes / 2> {
    using Values = double __attribute__((vector_size(vector_lanes / 2 * sizeof(double))));
    using Bits = Index __attribute__((vector_size(vector_lanes / 2 * sizeof(Index))));
    using Unsigned = std::uint64_t __attribute__((vector_size(vector_lanes / 2 * sizeof(Index))));
};

template <>
struct LaneTypes<vector_lanes> {
    using Values = double __attribute__((vector_size(vector_lanes * sizeof(double))));
    using Bits = Index __attribute__((vector_size(vector_lanes * sizeof(Index))));
    using Unsigned = std::uint64_t __attribute__((vector_size(vector_lanes * sizeof(Index))));
};
#endif

/// Two vectors that go through each operation together. A kernel's value is one long chain of operations that each wait
/// for the last, and a second chain fills the waits.
template <class Half>
struct LanePair {
    Half low;
    Half high;

    SFE_KERNEL friend LanePair operator-(LanePair a) { return {-a.low, -a.high}; }
    SFE_KERNEL friend LanePair operator+(LanePair a, LanePair b) { return {a.low + b.low, a.high + b.high}; }
    SFE_KERNEL friend LanePair operator+(LanePair a, double b) { return {a.low + b, a.high + b}; }
    SFE_KERNEL friend LanePair operator+(double a, LanePair b) { return b + a; }
    SFE_KERNEL friend LanePair operator-(LanePair a, LanePair b) { return {a.low - b.low, a.high - b.high}; }
    SFE_KERNEL friend LanePair operator-(LanePair a, double b) { return {a.low - b, a.high - b}; }
    SFE_KERNEL friend LanePair operator-(double a, LanePair b) { return {a - b.low, a - b.high}; }
    SFE_KERNEL friend LanePair operator*(LanePair a, LanePair b) { return {a.low * b.low, a.high * b.high}; }
    SFE_KERNEL friend LanePair operator*(LanePair a, double b) { return {a.low * b, a.high * b}; }
    SFE_KERNEL friend LanePair operator*(double a, LanePair b) { return b * a; }
    SFE_KERNEL LanePair& operator+=(LanePair other) { return *this = *this + other; }
    SFE_KERNEL LanePair& operator-=(LanePair other) { return *this = *this - other; }
    SFE_KERNEL LanePair& operator*=(LanePair other) { return *this = *this * other; }
};

template <class Lanes>
concept PairedLanes = requires(Lanes lanes) {
    lanes.high;
};

template <class To, class From>
SFE_KERNEL To from_bytes(const From* first) {
    if constexpr (sizeof(To) == sizeof(From)) {
        To result;
        std::memcpy(&result, first, sizeof result);
        return result;
    } else {
        typedef To Unaligned __attribute__((aligned(sizeof(From)), may_alias));  // NOLINT(modernize-use-using)
        return *reinterpret_cast<const Unaligned*>(first);
    }
}

template <class Lanes>
SFE_KERNEL Lanes load_lanes(const double* first) {
    if constexpr (sizeof(Lanes) == sizeof(double)) {
        return *first;
    } else if constexpr (PairedLanes<Lanes>) {
        using Half = decltype(Lanes::low);
        return {from_bytes<Half>(first), from_bytes<Half>(first + sizeof(Half) / sizeof(double))};
    } else {
        return from_bytes<Lanes>(first);
    }
}

template <class Lanes>
SFE_KERNEL void store_lanes(double* first, Lanes values) {
    if constexpr (sizeof(Lanes) == sizeof(double)) {
        *first = values;
    } else if constexpr (PairedLanes<Lanes>) {
        store_lanes(first, values.low);
        store_lanes(first + sizeof(values.low) / sizeof(double), values.high);
    } else {
        typedef Lanes Unaligned __attribute__((aligned(sizeof(double))));  // NOLINT(modernize-use-using)
        *reinterpret_cast<Unaligned*>(first) = values;
    }
}

/// Calls `visit(lane, value)` for each.
template <class Lanes, class Visit>
SFE_KERNEL void for_lanes(Lanes values, const Visit& visit) {
    if constexpr (sizeof(Lanes) == sizeof(double)) {
        visit(0, values);
    } else if constexpr (PairedLanes<Lanes>) {
        constexpr int half = sizeof(values.low) / sizeof(double);
        for (int lane = 0; lane < half; ++lane) visit(lane, values.low[lane]);
        for (int lane = 0; lane < half; ++lane) visit(half + lane, values.high[lane]);
    } else {
        for (int lane = 0; lane < static_cast<int>(sizeof(Lanes) / sizeof(double)); ++lane) visit(lane, values[lane]);
    }
}

template <class Lanes>
using LaneBits = typename LaneTypes<sizeof(Lanes) / sizeof(double)>::Bits;
template <class Lanes>
using UnsignedLanes = typename LaneTypes<sizeof(Lanes) / sizeof(double)>::Unsigned;

/// Of values that are not negative, which order as their bit patterns do. A comparison of vectors would not follow a
/// function into its clones for each instruction set.
template <class Lanes>
SFE_KERNEL Lanes lesser_lanes(Lanes a, Lanes b, bool reversed = false) {
    constexpr int sign_place = 63;
    const auto first = from_bytes<LaneBits<Lanes>>(&a);
    const auto second = from_bytes<LaneBits<Lanes>>(&b);
    // NOLINTBEGIN(hicpp-signed-bitwise)
    const LaneBits<Lanes> shortfall = (first - second) & ((first - second) >> sign_place);
    // NOLINTEND(hicpp-signed-bitwise)
    const LaneBits<Lanes> result = reversed ? first - shortfall : second + shortfall;
    return from_bytes<Lanes>(&result);
}

template <class Half>
SFE_KERNEL LanePair<Half> lesser_lanes(LanePair<Half> a, LanePair<Half> b, bool reversed = false) {
    return {lesser_lanes(a.low, b.low, reversed), lesser_lanes(a.high, b.high, reversed)};
}

template <class Lanes>
SFE_KERNEL Lanes greater_lanes(Lanes a, Lanes b) {
    return lesser_lanes(a, b, true);
}

/// 1 / sqrt(x) to 4%, by halving the bit pattern.
template <class Lanes>
SFE_KERNEL Lanes rough_inverse_root(Lanes x) {
    if constexpr (PairedLanes<Lanes>) {
        return {rough_inverse_root(x.low), rough_inverse_root(x.high)};
    } else {
        using Bits = UnsignedLanes<Lanes>;
        constexpr std::uint64_t start = 0x5fe6eb50c7b537a9;
        const Bits bits = start - (from_bytes<Bits>(&x) >> 1U);
        return from_bytes<Lanes>(&bits);
    }
}

/// 1 / sqrt(x), in a quarter of the time of a root and a division. A guess r is short by the factor 1 / sqrt(x r^2),
/// which a quartic has to 2.4e-8 over the range that occurs. One step of Newton's doubles the digits.
template <class Lanes>
SFE_KERNEL Lanes inverse_root(Lanes x) {
    Lanes root = rough_inverse_root(x);
    const Lanes t = x * root * root;
    root =
        root * (2.46273541325 + t * (-3.28700468761 + t * (2.95959836367 + t * (-1.40912599997 + t * 0.273796909358))));
    const Lanes half = 0.5 * root;
    return root + half * (1.0 - x * root * root);
}

}  // namespace sfe::detail
