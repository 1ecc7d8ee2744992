"""What a picture shows, read back from its pixels."""

import matplotlib
import matplotlib.image
import numpy as np
import pytest
import sfe

VIRIDIS = matplotlib.colormaps["viridis"](np.linspace(0, 1, 256))[:, :3]
BOX = """
[domain]
shape = "box"
lower = [0, 0, 0]
upper = [1, 1, 1]
[equation]
kind = "poisson"
[[boundary]]
dirichlet = "z"
[solver]
tolerance = 1e-2
[output]
files = ["u.png"]
"""


def shares(path, rows, columns):
    """Where on the colour bar some pixels' colours lie, with NaN for any that is not on it."""
    pixels = matplotlib.image.imread(path)[rows, columns, :3]
    misses = np.linalg.norm(pixels[..., np.newaxis, :] - VIRIDIS, axis=-1)
    return np.where(misses.min(axis=-1) < 0.04, misses.argmin(axis=-1) / 255, np.nan)


def test_a_window_a_range_and_the_flux_set_the_colours(tmp_path):
    u = sfe.solve_poisson(sfe.rectangle((0, 0), (4, 4)), -6, sfe.dirichlet("x^2"), diffusivity=3)
    path, window, columns = tmp_path / "u.png", ((1, 1), (2, 2)), np.arange(110, 680, 50)
    x = 1 + (columns - 92 + 0.5) / 600
    for options, expected in [
        ({}, (x**2 - 1) / 3),
        ({"range": (0, 8)}, x**2 / 8),
        ({"quantity": "flux", "range": (0, 12)}, x / 2),
    ]:
        u.save(path, window=window, **options)
        np.testing.assert_allclose(shares(path, 300, columns), expected, atol=0.015)


def test_the_bar_spans_what_the_slices_miss_and_the_surface_is_not_shaded(command):
    command.report(BOX, "output.slices={ z = [0.25, 0.75] }")
    path = command.folder / "u.png"
    np.testing.assert_allclose(shares(path, 184, [496 + 232, 992 + 232]), [0.25, 0.75], atol=0.015)
    # The two sides that are in view face the lamp differently.
    surface = shares(path, slice(60, 310), slice(110, 360))
    assert np.isfinite(surface).mean() > 0.6
    assert np.nanmin(surface) < 0.03 and np.nanmax(surface) > 0.99


def test_a_board_is_stretched_and_its_layers_do_not_hide_it(tmp_path):
    layers = [sfe.Region(sfe.rectangle((0, y), (50, y + 0.03)), conductivity=1) for y in (0.3, 0.8, 1.3)]
    board, medium = sfe.rectangle((0, 0), (50, 1.6)), sfe.Medium(regions=layers)
    u = sfe.solve_poisson(board, 0, sfe.dirichlet("y"), medium=medium, tolerance=1e-2, time_limit=1e-6)
    u.save(tmp_path / "u.png")
    column = shares(tmp_path / "u.png", slice(60, 230), 400)
    assert np.isfinite(column).mean() > 0.85
    assert np.nanmax(column) - np.nanmin(column) > 0.9


def test_a_label_is_written_over_the_bar(tmp_path):
    u = sfe.solve_poisson(sfe.circle((0, 0), 1), 1)
    ink = []
    for label in (" T", " temperature (°C) <b> & co"):
        u.save(tmp_path / "u.png", label=label)
        ink.append((matplotlib.image.imread(tmp_path / "u.png")[36:52, 500:, 0] < 0.5).sum())
    assert ink[1] > 8 * ink[0] > 0


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("window={ lower = [2, 0, 0], upper = [3, 1, 1] }", "misses the domain, which runs from 0 to 1 along x"),
        ("window={ lower = [0, 1, 0], upper = [1, 0, 1] }", "lower below upper; it does not along y"),
        ("slices={ z = 5 }", "z = 5 misses the domain"),
        ("slices={ w = 0 }", "w"),
        ("slices={ z = [0, 0, 0, 0, 0, 0, 0] }", "at most 6"),
        ("range=[3, 1]", "must rise"),
        ("range=[3]", "two numbers"),
        ("quantity=speed", "flux"),
    ],
)
def test_a_picture_that_cannot_be_drawn_is_refused(command, setting, cause):
    result = command.run(BOX, f"output.{setting}")
    assert (result.returncode, cause in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize("options", [{"slices": {"z": 0}}, {"slices": [0]}, {"quantity": "u"}, {"range": (1, 2, 3)}])
def test_python_refuses_them_too(tmp_path, options):
    with pytest.raises(sfe.InputError):
        sfe.solve_poisson(sfe.circle((0, 0), 1), 1).save(tmp_path / "u.png", **options)
