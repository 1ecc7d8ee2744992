"""Result files, read back by the programs that users open them with."""

import csv
import xml.etree.ElementTree as ElementTree

import matplotlib.image
import numpy as np
import pytest
from conftest import DISC, HEAT
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

# u = x + 2 y + 3 z tells the axes apart.
SHAPES = {
    1: ('shape = "interval"\nlower = [1]\nupper = [3]', lambda p: abs(p[0] - 2) < 1),
    2: ('shape = "ellipse"\ncenter = [5, 0]\nsemi_axes = [2, 1]', lambda p: (p[0] - 5) ** 2 / 4 + p[1] ** 2 < 1),
    3: (
        'shape = "ellipsoid"\ncenter = [0, 0, 0]\nsemi_axes = [3, 2, 1.5]',
        lambda p: p[0] ** 2 / 9 + p[1] ** 2 / 4 + p[2] ** 2 / 2.25 < 1,
    ),
}


def linear_problem(dimension):
    return (
        f'[domain]\n{SHAPES[dimension][0]}\n[equation]\nkind = "poisson"\n[[boundary]]\ndirichlet = "x + 2*y + 3*z"\n'
    )


def read_vti(path):
    reader = vtkXMLImageDataReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_data_files_hold_the_solution(command, dimension):
    report = command.report(linear_problem(dimension), 'output.files=["u.vti", "u.NPY", "u.csv", "u.png"]')
    inside, weights = SHAPES[dimension][1], np.array([1, 2, 3])

    image = read_vti(command.folder / "u.vti")
    points = np.array([image.GetPoint(i) for i in range(image.GetNumberOfPoints())])
    visible = np.array([image.IsPointVisible(i) for i in range(len(points))], dtype=bool)
    np.testing.assert_array_equal(visible, inside(points.T))
    np.testing.assert_allclose(
        vtk_to_numpy(image.GetPointData().GetScalars())[visible], points[visible] @ weights, atol=1e-4
    )
    assert not image.IsCellVisible(0)

    sides = zip(report["box"]["lower"], report["box"]["upper"], report["grid"], strict=True)
    grid = np.array(np.meshgrid(*(np.linspace(*side, endpoint=False) for side in sides), indexing="ij"))
    expected = np.where(inside(grid), np.tensordot(weights[:dimension], grid, 1), np.nan)
    np.testing.assert_allclose(np.load(command.folder / "u.NPY"), expected, atol=1e-4)

    table = np.loadtxt(command.folder / "u.csv", delimiter=",", skiprows=1)
    assert len(table) == visible.sum()
    np.testing.assert_allclose(table[:, -1], table[:, :-1] @ weights[:dimension], atol=1e-4)

    picture = matplotlib.image.imread(command.folder / "u.png")
    assert (np.ptp(picture[..., :3], axis=2) > 0.2).mean() > (0.002 if dimension == 1 else 0.1)


def test_a_picture_is_the_right_way_up(command):
    command.report(linear_problem(2), "boundary.0.dirichlet=y", "output.files=u.png")
    picture = matplotlib.image.imread(command.folder / "u.png")
    column = picture[:, picture.shape[1] // 2]
    coloured = column[np.ptp(column[:, :3], axis=1) > 0.2]
    # The scale runs from purple to yellow.
    assert coloured[3][1] > 0.8 > 0.2 > coloured[-4][1]


def test_eigenfunctions_are_stacked(command):
    report = command.report(
        DISC + '[equation]\nkind = "eigen"\n[eigen]\ncount = 3\n', 'output.files=["m.npy", "m.vti", "m.png"]'
    )
    stack = np.load(command.folder / "m.npy")
    assert stack.shape == (3, *report["grid"])
    # Two files that were both all NaN would agree, so the values are first checked to be those of unit functions.
    cell = np.prod(np.subtract(report["box"]["upper"], report["box"]["lower"]) / report["grid"])
    np.testing.assert_allclose(np.nansum(stack**2, axis=(1, 2)) * cell, 1, atol=1e-3)
    np.testing.assert_array_equal(
        vtk_to_numpy(read_vti(command.folder / "m.vti").GetPointData().GetArray("u3")), stack[2].T.ravel()
    )


def test_heat_writes_a_series(command):
    command.report(HEAT, 'output.files=["a&b.vti"]', "output.every=4", "solver.tolerance=1e-2")
    entries = list(ElementTree.parse(command.folder / "a&b.pvd").iter("DataSet"))
    assert [float(entry.get("timestep")) for entry in entries] == pytest.approx([0.04, 0.08, 0.1])
    peaks = [read_vti(command.folder / entry.get("file")).GetScalarRange()[1] for entry in entries]
    # Until the edge is felt, the centre falls as 1 - 4 t.
    assert peaks[0] == pytest.approx(0.84, abs=2e-3)
    assert peaks == sorted(peaks, reverse=True)
    assert read_vti(command.folder / "a&b.vti").GetScalarRange()[1] == peaks[-1]


def test_names_stay_plain_text(command):
    name = '=A1 <b>&"é", 5%s'
    hole = '[[hole]]\nshape = \'circle\'\ncenter = [5, 0]\nradius = 0.2\nname = "\\u001b[2J\\""\n'
    problem = f"{linear_problem(2)}{hole}[output]\nname = '{name}'\nfiles = ['u.vti', 'u.csv', 'u.png']\n"
    assert '\x1b[2J"' in command.report(problem)["flux"]
    assert "\x1b" not in command.run(problem, as_json=False).stdout
    assert read_vti(command.folder / "u.vti").GetPointData().GetArray(name).GetRange()[1] > 7
    with open(command.folder / "u.csv", encoding="utf-8") as file:
        assert next(csv.reader(file)) == ["x", "y", "'" + name]
