"""Arrays of CuPy, PyTorch and JAX, for each that is installed: on the GPU if there is one, and on the host."""

import contextlib
import os
from types import SimpleNamespace

import numpy as np
import pytest
import sfe

DISC = sfe.circle((0, 0), 1)


def cupy_on(backend):
    cupy = pytest.importorskip("cupy")
    if not cupy.cuda.is_available():
        pytest.skip("CuPy finds no GPU")
    return SimpleNamespace(
        make=cupy.asarray,
        share=cupy.from_dlpack,
        fetch=cupy.asnumpy,
        side_stream=lambda: (stream := cupy.cuda.Stream(non_blocking=True), stream.ptr, stream),
    )


def torch_on(backend):
    torch = pytest.importorskip("torch")
    if backend == "cuda" and not torch.cuda.is_available():
        pytest.skip("PyTorch finds no GPU")
    return SimpleNamespace(
        make=lambda values: torch.tensor(values, device="cuda" if backend == "cuda" else "cpu"),
        share=torch.from_dlpack,
        fetch=lambda array: array.cpu().numpy(),
        side_stream=lambda: (stream := torch.cuda.Stream(), stream.cuda_stream, torch.cuda.stream(stream)),
    )


def jax_on(backend):
    # Or it takes three quarters of the GPU's memory.
    os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] = "false"
    jax = pytest.importorskip("jax")
    jax.config.update("jax_enable_x64", True)
    if backend == "cuda" and jax.default_backend() != "gpu":
        pytest.skip("JAX finds no GPU")
    device = jax.devices("gpu" if backend == "cuda" else "cpu")[0]
    return SimpleNamespace(
        make=lambda values: jax.device_put(values, device), share=jax.numpy.from_dlpack, fetch=np.asarray
    )


def on(*pairs):
    ids = [f"{library.__name__}_{backend}" for library, backend in pairs]
    return pytest.mark.parametrize(("library", "backend"), pairs, ids=ids)


STREAMS = ((cupy_on, "cuda"), (torch_on, "cuda"))
MUTABLE = (*STREAMS, (torch_on, "host"))
ALL = (*MUTABLE, (jax_on, "cuda"), (jax_on, "host"))


def torsion(solver):
    x, y = solver.grid.coordinates
    return solver.mask * (1 - x**2 - y**2)


def logistic_stepper(term, backend, **options):
    return sfe.HeatStepper(
        DISC,
        0.1,
        0.01,
        conditions=sfe.neumann(0),
        nonlinear=term,
        nonlinear_memory="device",
        grid=48,
        backend=backend,
        **options,
    )


def assert_logistic_at_one(values, mask):
    np.testing.assert_allclose(values[mask], 1 / (1 + 9 / np.e), atol=1e-6)


@on(*ALL)
def test_a_solve_reads_the_librarys_array(library, backend):
    xp = library(backend)
    solver = sfe.PoissonSolver(DISC, grid=48, backend=backend)
    result = solver.apply(xp.make(np.full(solver.mask.shape, 4.0)))
    assert result.__dlpack_device__()[0] == (2 if backend == "cuda" else 1)
    np.testing.assert_allclose(xp.fetch(xp.share(result)), torsion(solver), atol=1e-6)


@on(*MUTABLE)
def test_a_solve_fills_the_librarys_array(library, backend):
    xp = library(backend)
    solver = sfe.PoissonSolver(DISC, grid=48, backend=backend)
    forcing, out = (xp.make(np.full(solver.mask.shape, value)) for value in (4.0, np.nan))
    solver.apply(forcing, out=out)
    np.testing.assert_allclose(xp.fetch(out), torsion(solver), atol=1e-6)
    with pytest.raises(sfe.InputError, match="float64"):
        solver.apply(forcing, out=xp.make(np.zeros(solver.mask.shape, "f")))


@on(*ALL)
def test_a_term_written_in_the_library_is_stepped(library, backend):
    xp = library(backend)

    def growth(u, t, grid):
        u = xp.share(u)
        return u * (1 - u)

    stepper = logistic_stepper(growth, backend)
    stepper.advance(100)
    assert_logistic_at_one(xp.fetch(xp.share(stepper.values("device"))), stepper.mask)


@on(*STREAMS)
@pytest.mark.parametrize("shared", [True, False])
def test_work_on_a_side_stream_stays_in_order(library, backend, shared):
    xp = library(backend)
    stream, handle, current = xp.side_stream()

    def growth(u, t, grid, out):
        u, out = xp.share(u), xp.share(out)
        out[...] = u * (1 - u)
        return out

    with contextlib.ExitStack() as stack:
        stack.callback(stream.synchronize)
        stack.enter_context(current)
        stepper = logistic_stepper(growth, backend, **({"stream": handle} if shared else {}))
        stepper.advance(100)
        assert_logistic_at_one(xp.fetch(xp.share(stepper.values("device"))), stepper.mask)
