"""Solids with edges, from the problem file and from Python."""

import math
import pickle

import matplotlib.image
import numpy as np
import pytest
import sfe
from test_pickling import assert_same, sent
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

LOOSE = '[equation]\nkind = "poisson"\nforcing = 2\n[solver]\ntolerance = 1e-3\n'
# With insulated sides, u = z (1 - z).
ENDS_HELD = f"{LOOSE}[[boundary]]\nedges = [0, 1]\ndirichlet = 0\n[[boundary]]\nneumann = 0\n"
ROD = '[domain]\nshape = "cylinder"\nfrom = [0, 0, 0]\nto = [0, 0, 1]\nradius = 0.5\n'
CUBE = "".join(f"v {i % 2} {i // 2 % 2} {i // 4}\n" for i in range(8)) + "".join(
    f"f {face}\n" for face in ["1 2 4 3", "5 6 8 7", "1 2 6 5", "3 4 8 7", "1 3 7 5", "2 4 8 6"]
)


def test_an_extrusion_numbers_its_ends_first_and_keeps_its_holes(command):
    report = command.report(
        '[domain]\nshape = "extrusion"\nz = [0, 1]\n[domain.profile]\nshape = "circle"\ncenter = [0, 0]\nradius = 1\n'
        + 'holes = [{ shape = "circle", center = [0, 0], radius = 0.5 }]\n'
        + f"{ENDS_HELD}[output]\nprobes = [[0.7, 0, 0.5], [0, 1, 1]]\n"
    )
    assert report["measure"] == pytest.approx(0.75 * math.pi, rel=1e-5)
    assert [probe["value"] for probe in report["probes"]] == pytest.approx([0.25, 0], abs=3e-4)


def test_a_file_in_millimetres_is_scaled_and_moved(command):
    (command.folder / "part.OBJ").write_text(CUBE)
    problem = '[domain]\nshape = "file"\npath = "part.OBJ"\nscale = 1e-3\ntranslate = [1, 2, 3]\n'
    report = command.report(f"{problem}{LOOSE}[output]\nprobes = [[1.0005, 2.0005, 3.0005]]\n")
    assert report["probes"][0]["value"] == pytest.approx(2 * 0.0562128298e-6, rel=1e-3)
    (command.folder / "part.OBJ").write_text(CUBE.rpartition("f ")[0])
    refusal = command.run(problem + LOOSE)
    assert refusal.returncode == 2 and "is open" in refusal.stderr and "near (1.001, " in refusal.stderr


def test_a_vtp_file_has_the_values_and_the_flux_and_a_picture_has_the_solid(command):
    command.report(ROD + ENDS_HELD, 'output.files=["u.vtp", "u.png"]', "output.name=<T> & co")
    reader = vtkXMLPolyDataReader()
    reader.SetFileName(str(command.folder / "u.vtp"))
    reader.Update()
    surface = reader.GetOutput()
    z = vtk_to_numpy(surface.GetPoints().GetData())[:, 2]
    values, flux, inflow, normal = (
        vtk_to_numpy(surface.GetPointData().GetArray(name)) for name in ("<T> & co", "flux", "inflow", "normal")
    )
    np.testing.assert_allclose(values, z * (1 - z), atol=1e-3)
    assert np.median(np.abs(flux - np.outer(2 * z - 1, [0, 0, 1]))) < 1e-3
    np.testing.assert_allclose(inflow, -np.sum(flux * normal, axis=1), atol=1e-12)
    assert set(vtk_to_numpy(surface.GetCellData().GetArray("face"))) == {0, 1, 2}
    picture = matplotlib.image.imread(command.folder / "u.png")[..., :3]
    solid = picture[:, : picture.shape[1] // 6]
    assert np.mean(np.ptp(solid, axis=2) > 0.1) > 0.1


def test_a_plane_problem_has_no_vtp(command):
    refusal = command.run(f'[domain]\nshape = "circle"\ncenter = [0, 0]\nradius = 1\n{LOOSE}', "output.files=u.vtp")
    assert refusal.returncode == 2 and "3D" in refusal.stderr


def test_solids_and_their_solutions_can_be_sent(tmp_path):
    (tmp_path / "cube.obj").write_text(CUBE)
    square = sfe.rectangle((1, 0), (2, 1))
    solids = {
        1: sfe.read_shape(tmp_path / "cube.obj"),
        2: sfe.extrusion(square, 0, 2),
        3 * math.pi: sfe.revolution(square),
        math.pi / 3: sfe.cylinder((0, 0, 0), (0, 1, 0), 1, 0),
    }
    (tmp_path / "cube.obj").unlink()
    for volume, solid in solids.items():
        u = sfe.solve_poisson(sent(solid), 1, tolerance=1e-2)
        assert u.measure() == pytest.approx(volume, rel=1e-5)
        assert_same(sent(u), u)


def test_a_solution_keeps_its_terms_at_singular_edges_when_pickled():
    conditions = [sfe.dirichlet(0, where="nz > 0.5 and x < 0"), sfe.neumann(0)]
    u = sfe.solve_poisson(sfe.box((-0.4, 0, -0.6), (0.6, 0.5, 0)), "1 - u^3", conditions, tolerance=1e-2)
    copy, points = pickle.loads(pickle.dumps(u)), np.array([[0.003, 0.2, 0], [-0.01, 0.3, -0.01]])
    assert u.report.route.endswith("ghost points")
    np.testing.assert_array_equal(copy(points), u(points))
    np.testing.assert_array_equal(copy.error_at(points), u.error_at(points))
    assert copy.inflow() == pytest.approx(u.inflow())
