"""DLPack, with NumPy as the other library; and the same on the CUDA stand-in, which counts what moves."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sfe
from conftest import POISSON

DISC = sfe.circle((0, 0), 1)
STANDIN = Path(os.environ.get("SFE_STANDIN", "missing"))


class Foreign:
    """An array that offers nothing but the protocol, in its first version."""

    def __init__(self, array):
        self.array = array

    def __dlpack__(self, stream=None):
        return self.array.__dlpack__(stream=stream)

    def __dlpack_device__(self):
        return self.array.__dlpack_device__()


def test_apply_reads_and_fills_another_librarys_arrays():
    solver = sfe.PoissonSolver(DISC, grid=48, backend="host")
    x, y = solver.grid.coordinates
    out = np.full((2, *x.shape), np.nan)
    assert solver.apply(Foreign(np.full(out.shape, 4.0)), out=out) is out
    np.testing.assert_allclose(out[1], solver.mask * (1 - x**2 - y**2), atol=1e-6)
    for wrong in (out[0], out.astype("f"), np.asfortranarray(out), np.broadcast_to(0.0, out.shape), [0]):
        with pytest.raises(sfe.InputError, match="`out` must be"):
            solver.apply(np.ones(out.shape), out=wrong)


def test_a_result_is_shared_and_outlives_its_solver():
    stepper = sfe.HeatStepper(DISC, 2, 0.01, conditions=sfe.neumann(0), grid=32, backend="host")
    values, wanted = stepper.values("device"), stepper.values()
    stepper.advance(2)
    del stepper
    first, second, copied = np.from_dlpack(values), np.from_dlpack(values), np.from_dlpack(values, copy=True)
    del values
    assert np.shares_memory(first, second)
    assert not np.shares_memory(first, copied)
    np.testing.assert_array_equal([first, copied], [wanted, wanted])


def returned(u, t, grid):
    return Foreign(np.from_dlpack(u) * 1.0)


def filled(u, t, grid, out):
    np.from_dlpack(out)[...] = np.from_dlpack(u)


@pytest.mark.parametrize("term", [returned, filled])
def test_a_term_in_device_memory_is_returned_or_filled(term):
    u = sfe.solve_heat(
        sfe.interval(0, 1), 1, 1, conditions=sfe.neumann(0), nonlinear=term, nonlinear_memory="device", backend="host"
    )
    assert u(0.5) == pytest.approx(np.e, 3e-6)


def test_a_term_of_the_wrong_shape_is_refused():
    with pytest.raises(sfe.InputError, match="returned one of shape"):
        sfe.solve_heat(DISC, 1, 1, nonlinear=lambda u, t, grid: np.ones(3), nonlinear_memory="device", backend="host")


@pytest.mark.skipif(not STANDIN.is_file(), reason="there is no build with the CUDA stand-in")
def test_on_the_stand_in():
    # In a process of its own, since it stands for a GPU from then on.
    script = Path(__file__).with_name("standin_checks.py")
    result = subprocess.run([sys.executable, "-m", "pytest", "-q", script], capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.skipif(not STANDIN.is_file(), reason="there is no build with CUDA")
def test_a_cuda_build_solves_where_cudas_libraries_do_not_load(command, monkeypatch):
    for name in ("cublas", "cufft", "cusolver", "cudart"):
        for version in range(10, 16):
            (command.folder / f"lib{name}.so.{version}").write_text("not a library")
    monkeypatch.setenv("LD_LIBRARY_PATH", str(command.folder))
    assert command.report(POISSON)["backend"] == "host"
    refused = command.run(POISSON, "solver.backend=cuda")
    assert refused.returncode != 0
    assert "CUDA's libraries could not be loaded" in refused.stdout + refused.stderr
    assert command("doctor").returncode == 0
