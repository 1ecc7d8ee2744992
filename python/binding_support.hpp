// What the parts of sfe._core share.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/tuple.h>
#include <unistd.h>

#include <sfe/sfe.hpp>

/// NumPy's complex numbers convert to floats, with only a warning that their imaginary parts are lost.
template <>
struct nanobind::detail::type_caster<double> {
    NB_TYPE_CASTER(double, const_name("float"))

    bool from_python(handle source, std::uint8_t /*flags*/, cleanup_list* /*cleanup*/) noexcept {
        const object imaginary = PyFloat_Check(source.ptr()) ? none() : getattr(source, "imag", none());
        if (!imaginary.is_none() && PyObject_Not(imaginary.ptr()) != 1) return false;
        value = PyFloat_AsDouble(source.ptr());
        if (PyErr_Occurred() == nullptr) return true;
        PyErr_Clear();
        return false;
    }

    static handle from_cpp(double number, rv_policy /*policy*/, cleanup_list* /*cleanup*/) noexcept {
        return PyFloat_FromDouble(number);
    }
};

namespace sfe::python {

namespace nb = nanobind;

/// Once Python is exiting, it ends a thread that asks for the GIL by unwinding it, which would abort in a destructor.
/// So such a thread sleeps until the process ends.
template <class Take>
[[gnu::noinline]] void take_gil_or_sleep(const Take& take) {
    struct Sleeper {
        bool taken = false;
        ~Sleeper() {
            while (!taken) pause();
        }
    } sleeper;
    take();
    sleeper.taken = true;
}

class WithoutGil {
public:
    WithoutGil() = default;
    WithoutGil(const WithoutGil&) = delete;
    WithoutGil& operator=(const WithoutGil&) = delete;
    ~WithoutGil() {
        take_gil_or_sleep([this] { PyEval_RestoreThread(state_); });
    }

private:
    PyThreadState* state_ = PyEval_SaveThread();
};

class WithGil {
public:
    WithGil() {
        take_gil_or_sleep([this] { state_ = PyGILState_Ensure(); });
    }
    WithGil(const WithGil&) = delete;
    WithGil& operator=(const WithGil&) = delete;
    ~WithGil() { PyGILState_Release(state_); }

private:
    PyGILState_STATE state_{};
};

using Unlocked = nb::call_guard<WithoutGil>;

using Triple = std::array<double, 3>;

inline Triple triple_of(Point point) { return {point.x, point.y, point.z}; }

inline auto grid_tuple(const Grid& grid) {
    return std::tuple(grid.dimension, grid.shape, triple_of(grid.box.lower), triple_of(grid.box.upper));
}

/// A Python function that can be copied and dropped without the GIL.
inline std::shared_ptr<nb::callable> shared_callable(nb::callable function) {
    return {new nb::callable(std::move(function)), [](nb::callable* held) {
                const WithGil lock;
                delete held;
            }};
}

void bind_device_arrays(nb::module_& module);
void bind_pickling(nb::module_& module);

}  // namespace sfe::python
