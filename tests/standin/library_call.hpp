// What the stand-ins for cuBLAS and cuSOLVER share.
#pragma once

#include <algorithm>

#include "standin.hpp"

namespace standin {

using Size = std::int64_t;

inline int narrow(Size value) { return static_cast<int>(value); }

struct LibraryHandle {
    int device = created();
    cudaStream_t stream = nullptr;
};

/// Collects the checks of one call's arguments.
class Call {
public:
    Call(const char* name, const LibraryHandle& handle) : name_(name), handle_(handle), legal_(!failing()) {
        expect(handle.device == current_device(), "the handle belongs to another device");
    }

    void expect(bool condition, const char* what) {
        legal_ = legal_ && (condition || misuse(std::string(name_) + ": " + what));
    }

    /// Each of its entries is read or written `passes` times.
    Access matrix(const void* data, Size rows, Size columns, Size leading, double passes = 1) {
        expect(rows >= 0 && columns >= 0 && leading >= std::max<Size>(rows, 1), "a size or leading dimension is wrong");
        if (!legal_ || rows == 0 || columns == 0) return {data, 0};
        const Size span = (columns - 1) * leading + rows;
        return {data, span * sizeof(double), passes * static_cast<double>(rows * columns) / static_cast<double>(span)};
    }

    Access vector(const void* data, Size count, Size increment) { return matrix(data, 1, count, increment); }

    void workspace(const void* data, std::size_t bytes, std::size_t needed) {
        expect(bytes >= needed, "the workspace is too small");
        legal_ = legal_ && owns(name_, {data, bytes});
    }

    template <class Status>
    Status run(Status failure, const std::vector<Access>& accesses, Cost cost, std::function<void()> work) {
        return legal_ && enqueue(handle_.stream, name_, accesses, std::move(work), cost) ? Status{} : failure;
    }

private:
    const char* name_;
    const LibraryHandle& handle_;
    bool legal_;
};

template <class Handle, class Status>
Status create(Handle** handle, Status failure) {
    if (failing() || !outside_capture("creating a handle")) return failure;
    [[maybe_unused]] static const bool started = (start_library(), true);
    *handle = new Handle;
    count(&Counters::handles);
    return Status{};
}

template <class Status, class Handle>
Status destroy(const char* name, Handle* handle) {
    destroyed(name, handle->device);
    delete handle;
    return Status{};
}

}  // namespace standin
