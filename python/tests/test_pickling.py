"""What is sent between processes arrives whole."""

import copy
import multiprocessing
import pickle

import numpy as np
import pytest
import sfe
from conftest import ROOT


def sent(thing):
    return pickle.loads(pickle.dumps(thing))


def assert_same(found, wanted):
    assert (found.report, found.grid, found.time) == (wanted.report, wanted.grid, wanted.time)
    lower, upper = wanted.bounds
    points = lower + (upper - lower) * np.random.default_rng(1).random((200, len(lower)))
    inside = wanted.contains(points)
    assert inside.any()
    assert (found.contains(points) == inside).all()
    np.testing.assert_array_equal(found(points[inside]), wanted(points[inside]))
    np.testing.assert_array_equal(found.gradient(points[inside]), wanted.gradient(points[inside]))
    errors = wanted.total_errors()
    assert found.measure() == wanted.measure()
    assert found.integral() == pytest.approx(wanted.integral(), abs=errors.integral)
    assert found.flux() == pytest.approx(wanted.flux(), abs=max(errors.flux.values(), default=0))


def test_a_domain_needs_neither_its_file_nor_its_functions(tmp_path):
    path = tmp_path / "outline.wkt"
    path.write_text("POLYGON ((0 0, 4 0, 4 3, 0 3, 0 0))")
    blob = sfe.curve([(lambda t: 1 + 0.5 * np.cos(t), lambda t: 1 + 0.3 * np.sin(t), 0, 2 * np.pi)])
    disc = sfe.level_set(lambda x, y: (x - 3) ** 2 + (y - 2) ** 2 - 0.16, (2, 1), (4, 3))
    domain = sfe.read_shape(path).without(blob, "blob").joined(sfe.circle((4, 0), 1), "ear").without(disc)
    path.unlink()
    conditions = [
        sfe.dirichlet(sfe.formula("k*x", k=2), on="blob"),
        sfe.neumann(0, on="outer", edges=[2]),
        sfe.dirichlet(0),
    ]
    here, there = (
        sfe.solve_poisson(own, 1, given, tolerance=1e-5)
        for own, given in ((domain, conditions), sent((domain, conditions)))
    )
    assert there.flux() == here.flux()
    assert isinstance(sent(blob), sfe.Shape)


def test_many_holes_do_not_nest():
    plate = sfe.rectangle((0, 0), (1200, 1))
    for i in range(1200):
        plate = plate.without(sfe.rectangle((i + 0.2, 0.2), (i + 0.8, 0.8)))
    assert pickle.dumps(sent(plate)) == pickle.dumps(sent(sent(plate)))


def test_tables_go_by_value(tmp_path):
    path = tmp_path / "oven.csv"
    path.write_text("t,u\n0,0\n1,2\n1,5\n")
    tables = sent([sfe.read_time_table(path), sfe.time_table([0, 1, 1], [0, 2, 5])])
    path.unlink()
    for table in sent(tables):
        u = sfe.solve_heat(sfe.interval(0, 1), 0, 1.5, forcing=table, conditions=sfe.neumann(0))
        assert u(0.5) == pytest.approx(3.5, 1e-5)


@pytest.mark.parametrize(
    "solve",
    [
        lambda: sfe.solve_poisson(sfe.interval(0, 1), "x", reaction=3),
        lambda: sfe.solve_poisson(
            sfe.rectangle((0, 0), (1, 1)), 0, sfe.dirichlet(lambda x, y: x < 0.3), tolerance=1e-5
        ),
        lambda: sfe.solve_poisson(sfe.circle((1e6, 0), 1), "exp(-1e4*((x - 1e6)^2 + y^2))", tolerance=1e-6),
        lambda: sfe.solve_poisson(
            sfe.circle((0, 0), 1), "x", sfe.neumann("-x/4"), method="fourier", grid=48, regularity=1, tolerance=0.1
        ),
        lambda: sfe.solve_poisson(sfe.periodic((0, 0), (1, 1)).without(sfe.circle((1, 0.5), 0.2)), 1),
        lambda: sfe.solve_poisson(
            sfe.level_set("x^2 + y^2 + 2*z^2 - 1", [-2] * 3, [2] * 3).without(sfe.sphere((0, 0, 0), 0.3)),
            1,
            tolerance=1e-2,
        ),
        lambda: sfe.PoissonSolver(sfe.circle((0, 0), 1), grid=48).solve("x"),
    ],
)
def test_a_solution_reads_the_same(solve):
    u = solve()
    assert_same(sent(u), u)
    assert_same(copy.deepcopy(sent(u)), u)


def test_snapshots_and_eigenpairs_do_too(tmp_path):
    shape = sfe.polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])
    frames = []
    sfe.solve_heat(shape, "x*y", 0.1, times=[0, 0.05, 0.1], snapshot=frames.append, tolerance=1e-4)
    pairs = sfe.solve_eigen(shape, 3)
    arrived = sent(pairs)
    assert (list(arrived.values), arrived.report) == (list(pairs.values), pairs.report)
    for found, wanted in zip(sent(frames) + arrived.functions, frames + pairs.functions, strict=True):
        assert_same(found, wanted)
    for name, own in (("here", pairs), ("there", arrived)):
        own.save(tmp_path / f"{name}.npy")
    assert (tmp_path / "here.npy").read_bytes() == (tmp_path / "there.npy").read_bytes()


def test_another_versions_or_a_cut_pickle_is_refused():
    restore, (data,) = sfe.circle((0, 0), 1).__reduce__()
    version = sfe.__version__.encode()
    with pytest.raises(sfe.InputError, match="only that version"):
        restore(data.replace(version, b"9" * len(version), 1))
    with pytest.raises(sfe.InputError, match="cut short"):
        restore(data[:-9])


def test_dask_workers_give_what_one_process_does(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples")
    import dask_sweep as example

    with example.local_cluster(2) as cluster, example.Client(cluster) as client:
        assert cluster.scheduler_address.startswith("tcp://127.0.0.1:")
        assert sorted(
            client.gather([client.submit(example.own_options, 2, workers=[i], pure=False) for i in (0, 1)]), key=str
        ) == [{"device": 0, "threads": 1}, {"device": 1, "threads": 1}]
        sweep, modes = example.spread(client)
    for film, u in zip(example.FILM_COEFFICIENTS, sweep, strict=True):
        here = sfe.solve_poisson(example.PLATE, 0, example.cooling(film), threads=1)
        assert u(1.5, 0.3) == pytest.approx(here(1.5, 0.3), 1e-12)
    whole = sfe.solve_eigen(example.PLATE, len(modes) + 1)
    assert whole.values[-1] >= example.SLICE_EDGES[-1]
    assert [value for value, _ in modes] == pytest.approx(whole.values[:-1], 2e-6)
    assert abs(modes[0][1](1.4, 0.5)) == pytest.approx(abs(whole.functions[0](1.4, 0.5)), 1e-3)


def waves_on_an_l(width):
    shape = sfe.polygon([(0, 0), (width, 0), (width, 1), (1, 1), (1, 2), (0, 2)])
    return sfe.solve_poisson(shape, "sin(9*x*y)", threads=2).integral()


@pytest.mark.filterwarnings("ignore:.*fork")
def test_forked_workers_solve_after_their_parent_has():
    first = waves_on_an_l(2)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(waves_on_an_l, [2, 2]).get(timeout=120) == pytest.approx([first, first], abs=1e-9)


@pytest.mark.parametrize("conductivity", [1, "1 + x^2"])
def test_a_stepped_solid_keeps_its_values_on_the_grid(conductivity):
    medium = sfe.Medium(conductivity=conductivity)
    u = sfe.solve_heat(sfe.sphere((0, 0, 0), 1), "1 - x^2 - y^2 - z^2", 0.1, step=0.01, medium=medium, tolerance=1e-2)
    assert u.report.route.endswith("ghost points")
    assert_same(sent(u), u)
