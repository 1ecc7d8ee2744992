"""The peer that the benchmarks time must be a fair one."""

import numpy as np
from conftest import ROOT


def test_the_finite_differences_are_second_order(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "bench")
    from finite_differences import finite_differences
    from star import star_heat, star_points

    points = 0.85 * star_points()
    errors = [
        np.abs(finite_differences(np, points, cells, cells // 2, 1e-10)() - star_heat(*points.T, 1)).max()
        for cells in (50, 100)
    ]
    assert errors[1] < 1e-4
    assert 3 < errors[0] / errors[1] < 5.5
