"""DXF files as another program, ezdxf, writes them."""

import pickle

import ezdxf
import numpy as np
import pytest
import sfe


def area(path, **options):
    return sfe.solve_poisson(sfe.read_shape(path, **options), 0, tolerance=1e-2).measure()


def saved(folder, draw, version="R2018", form="asc"):
    document = ezdxf.new(version, setup=["linetypes"])
    draw(document, document.modelspace())
    document.saveas(folder / "part.dxf", fmt=form)
    return folder / "part.dxf"


def bracket(document, space):
    """A slot of loose lines and arcs, one of them mirrored, with holes from a block, and things that are not edges."""
    space.add_line((0, 0), (40, 0))
    space.add_arc((0, 10), 10, -90, 90, dxfattribs={"extrusion": (0, 0, -1)})
    space.add_line((0, 20), (40, 20))
    space.add_arc((40, 10), 10, 270, 90)
    space.add_line((40, 0), (0, 0))
    document.blocks.new("Hole", base_point=(1, 1)).add_circle((1, 1), 1)
    space.add_blockref("HOLE", (5, 10), dxfattribs={"xscale": 2, "yscale": -1}).grid((1, 3), (0, 8))
    space.add_polyline2d([(30, 5, 0), (34, 5, 1)], format="xyb", close=True)
    space.add_line((-20, 10), (60, 10))
    space.add_circle((20, 10), 15, dxfattribs={"linetype": "CENTER"})
    space.add_text("Ø 2 é")
    document.layers.add("Off").off()
    space.add_circle((0, 0), 5, dxfattribs={"layer": "OFF"})
    document.paperspace().add_circle((0, 0), 99)


@pytest.mark.parametrize("version", ["R12", "R2000", "R2018"])
@pytest.mark.parametrize("form", ["asc", "bin"])
def test_every_version_reads_the_same(tmp_path, version, form):
    path = saved(tmp_path, bracket, version, form)
    assert area(path) == pytest.approx(800 + 92 * np.pi, rel=1e-12)
    assert area(path.rename(tmp_path / "part.txt"), scale=1e-3) == pytest.approx(8e-4 + 92e-6 * np.pi, rel=1e-12)


def test_line_ends_and_encodings_do_not_matter(tmp_path):
    path = saved(tmp_path, bracket)
    text = path.read_text(encoding="utf-8")
    for contents in [text.replace("\n", "\r\n").encode("utf-16"), text.replace("\n", "\r").encode("cp1252")]:
        path.write_bytes(contents)
        assert area(path) == pytest.approx(800 + 92 * np.pi, rel=1e-12)


def test_ellipses_and_bulges_are_exact(tmp_path):
    def draw(_, space):
        space.add_lwpolyline([(3, 4, 0), (3, 12, -np.tan(np.pi / 8)), (-3, 12, 0), (-3, 4, 0)], format="xyb")
        space.add_ellipse((0, 4), (3, 0), 0.5, 0, np.pi, dxfattribs={"extrusion": (0, 0, -1)})
        space.add_ellipse((0, 7), (1, 1), 0.25)

    wanted = 48 - 9 * (np.pi / 2 - 1) + 2.25 * np.pi - 0.5 * np.pi
    assert area(saved(tmp_path, draw)) == pytest.approx(wanted, rel=1e-12)


POINTS = [(0, 0), (1, -2), (4, -3), (6, -1), (5, 0)]
SPLINES = {
    "open": lambda space: space.add_open_spline(POINTS),
    "rational": lambda space: space.add_rational_spline(POINTS, [1, 3, 0.5, 2, 1], degree=2),
    "fit points": lambda space: space.add_spline(POINTS),
    "closed": lambda space: space.add_spline().set_closed([(*point, 0) for point in POINTS]),
}


@pytest.mark.parametrize("kind", SPLINES)
def test_splines_follow_the_writers_own_curve(tmp_path, kind):
    def draw(_, space):
        SPLINES[kind](space)
        if kind != "closed":
            space.add_line((5, 0), (0, 0))

    path = saved(tmp_path, draw)
    curve = ezdxf.readfile(path).modelspace()[0].construction_tool()
    knots = curve.knots()
    x, y, _ = np.array(list(curve.points(np.linspace(knots[curve.degree], knots[curve.count], 5001)))).T
    assert area(path) == pytest.approx(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2, rel=1e-6)


def test_a_layer_can_be_chosen(tmp_path):
    def draw(_, space):
        space.add_circle((0, 0), 1, dxfattribs={"layer": "Cut"})
        space.add_circle((9, 0), 2, dxfattribs={"layer": "Notes"})

    path = saved(tmp_path, draw)
    assert area(path, layer="cut") == pytest.approx(np.pi, rel=1e-12)
    with pytest.raises(sfe.InputError, match="2 separate outlines"):
        area(path)
    with pytest.raises(sfe.InputError, match="its layers are 'cut', 'notes'"):
        area(path, layer="outline")


def test_notes_follow_a_shape_into_pickles_and_solids(tmp_path):
    shape = sfe.read_shape(saved(tmp_path, bracket))
    assert shape.notes[0].startswith("read 3 lines, 2 arcs, 3 circles and 1 polyline; left out ")
    assert "the hidden layer 'OFF'" in shape.notes[0]
    assert pickle.loads(pickle.dumps(shape)).notes == sfe.extrusion(shape, 0, 5).notes == shape.notes
    assert sfe.circle((0, 0), 1).notes == []
