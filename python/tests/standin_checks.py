"""Device arrays on the CUDA stand-in. test_device_arrays.py runs these."""

import ctypes
import gc
import os
import re

import numpy as np
import pytest
import sfe
from conftest import ROOT

LIBRARY = ctypes.CDLL(os.environ["SFE_STANDIN"], ctypes.RTLD_GLOBAL)
LIBRARY.standin_take_misuse.restype = ctypes.c_bool
LIBRARY.standin_live_resources.restype = ctypes.c_int64
DISC = sfe.circle((0, 0), 1)


class Counters(ctypes.Structure):
    _fields_ = tuple(
        (name, ctypes.c_int64)
        for name in re.findall(
            r"^    std::int64_t (\w+) = 0;", (ROOT / "tests/standin/standin.hpp").read_text().split("};")[0], re.M
        )
    )


def take_counters():
    counters = Counters()
    LIBRARY.standin_take_counters(ctypes.byref(counters))
    return counters


def assert_resident():
    counts = take_counters()
    assert counts.launches > 0
    assert (counts.transfers, counts.waits) == (0, 0)


@pytest.fixture(autouse=True)
def contracts_are_kept():
    yield
    gc.collect()
    sfe.release_cuda_memory()
    assert not LIBRARY.standin_take_misuse()
    assert LIBRARY.standin_live_resources() == 0


@pytest.fixture
def new_stream():
    """Non-blocking ones, which are in order with no other."""
    streams = []

    def make():
        streams.append(ctypes.c_void_p())
        assert LIBRARY.cudaStreamCreateWithFlags(ctypes.byref(streams[-1]), 1) == 0
        return streams[-1].value

    yield make
    gc.collect()
    for stream in streams:
        LIBRARY.cudaStreamDestroy(stream)


class Watched:
    def __init__(self, array):
        self.array, self.streams = array, []

    def __dlpack__(self, *, stream=None, **rest):
        self.streams.append(stream)
        return self.array.__dlpack__(stream=stream, **rest)

    def __dlpack_device__(self):
        return self.array.__dlpack_device__()


def on_host(array):
    return np.from_dlpack(array, device="cpu")


def warming(**options):
    return sfe.HeatStepper(DISC, 0, 0.1, forcing=4, conditions=sfe.neumann(0), grid=48, **options)


@pytest.mark.parametrize("streams", ["none", "default", "two"])
def test_steps_feed_solves_with_no_transfer_and_no_wait(new_stream, streams):
    first, second = {"none": (None, None), "default": (0, 0), "two": (new_stream(), new_stream())}[streams]
    stepper = warming(backend="cuda", stream=first)
    solver = sfe.PoissonSolver(
        DISC, grid=48, box=(stepper.grid.lower, stepper.grid.upper), backend="cuda", stream=second
    )
    stepper.advance(4)
    out = stepper.values("device")
    solver.apply(out)
    take_counters()
    # Work runs only when its own stream is waited for, so these steps are done only if the streams are put in order.
    stepper.advance(6)
    forcing = Watched(stepper.values("device"))
    result = solver.apply(forcing)
    assert solver.apply(forcing, out=out) is out
    assert forcing.streams == [second or 1] * 2
    del forcing
    assert_resident()
    assert result.__dlpack_device__() == (2, 0)
    x, y = solver.grid.coordinates
    np.testing.assert_allclose(on_host(result), solver.mask * (1 - x**2 - y**2), atol=1e-4)
    np.testing.assert_array_equal(on_host(out), on_host(result))


def test_a_nonlinear_term_stays_on_the_device():
    stepper = sfe.HeatStepper(
        DISC, 1, 0.025, conditions=sfe.neumann(0), nonlinear=lambda u, t, grid: u, nonlinear_memory="device", grid=32
    )
    stepper.advance(12)
    take_counters()
    stepper.advance(28)
    counts = take_counters()
    assert (counts.transfers, counts.waits, counts.allocations, counts.graph_launches) == (0, 0, 0, 28)
    assert stepper.values()[16, 16] == pytest.approx(np.e, 1e-4)


def test_a_small_solver_on_the_host_still_takes_device_arrays():
    stepper = warming()
    solver = sfe.PoissonSolver(DISC, grid=48, box=(stepper.grid.lower, stepper.grid.upper))
    stepper.advance(10)
    result = solver.apply(stepper.values("device"), np.ones(len(solver.boundary_nodes)))
    x, y = solver.grid.coordinates
    np.testing.assert_allclose(on_host(result), solver.mask * (2 - x**2 - y**2), atol=1e-4)


def test_an_array_in_the_wrong_place_is_refused():
    values = warming(backend="cuda").values("device")
    for options, words in (
        ({"backend": "host"}, "GPU 0, but .* the host"),
        ({"backend": "cuda", "device": 1}, "GPU 0, but .* GPU 1"),
    ):
        with pytest.raises(sfe.InputError, match=words):
            sfe.PoissonSolver(DISC, grid=48, **options).apply(values)
    with pytest.raises(sfe.InputError, match="the grid has shape"):
        sfe.PoissonSolver(DISC, grid=32, backend="cuda").apply(values)
    with pytest.raises(BufferError):
        np.from_dlpack(values, device="cpu", copy=False)
