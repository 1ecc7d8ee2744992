"""The readers of drawings against other programs: librsvg's renderer, ezdxf's geometry, and Matplotlib's files."""

import io
import random
import subprocess

import ezdxf
import ezdxf.disassemble
import ezdxf.path
import ezdxf.xclip
import matplotlib.pyplot as plt
import numpy as np
import pytest

PROBLEM = (
    '[domain]\nshape = "file"\npath = "{}"\n[equation]\nkind = "poisson"\nforcing = 0\n[solver]\ntolerance = 0.1\n'
)


def measure(command, name):
    return command.report(PROBLEM.format(name))["measure"]


class Sketch:
    """A random drawing. Each of its shapes and clips holds the origin, so that together they are one piece."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.definitions, self.rules, self.names = [], [], 0

    def name(self):
        self.names += 1
        return f"n{self.names}"

    def size(self):
        return round(self.random.uniform(8, 22), 3)

    def shape(self, attributes=""):
        a, b, c, d = (self.size() for _ in range(4))
        geometry = [
            f'rect x="{-a}" y="{-b}" width="{a + c}" height="{b + d}" rx="{a / 4}"',
            f'ellipse cx="{a / 9}" rx="{c}" ry="{d}"',
            f'circle cy="{b / 9}" r="{a}"',
            f'polygon points="{a},1 2,{b} {-c},3 -1,{-d}"',
            f'path d="M{a} 0Q{b} {c} 0 {d}C{-a} {b} {-c} 5 {-c} 0A{c} {d} 0 0 1 0 {-d}z"',
        ]
        return f"<{self.random.choice(geometry)} {attributes}/>"

    def transform(self):
        angle, scale = self.random.uniform(0, 90), self.random.uniform(0.8, 1.2)
        return self.random.choice([f"rotate({angle})", f"scale({scale} -1)", f"skewX({angle / 5})", "translate(.5-.5)"])

    def unseen(self):
        name = self.name()
        self.rules.append(
            self.random.choice([f"g > .{name}", f"circle.{name}", f'[class="{name}"]', f"svg .{name}:not(rect)"])
            + self.random.choice(["{fill:none}", "{opacity:0.0}", "{display:none}", "{fill:#0000 !important}"])
        )
        ways = ['fill-opacity="0.00"', 'fill="rgba(0,0,0,0)"', 'visibility="hidden"', 'style="&unfilled;"']
        way = self.random.choice([f'class="{name}" fill="black"'] * 4 + ways)
        return f'<g><circle r="70" {way}/></g>'

    def element(self, depth=0):
        kind = self.random.randrange(8) if depth < 2 else 0
        name, size = self.name(), self.size()
        if kind < 2:
            return self.shape(f'transform="{self.transform()}"')
        inner = self.element(depth + 1)
        if kind == 2:
            self.definitions.append(f'<clipPath id="{name}">{self.shape()}{self.shape()}</clipPath>')
            return f'<g clip-path="url(#{name})" transform="{self.transform()}">{inner}</g>'
        if kind == 3:
            region = 'maskUnits="userSpaceOnUse" x="-40" y="-11" width="80" height="60"'
            self.definitions.append(f'<mask id="{name}" {region}><g fill="white">{self.shape()}</g></mask>')
            return f'<g mask="url(#{name})">{inner}</g>'
        if kind == 4:
            self.definitions.append(f'<g id="{name}">{inner}</g>')
            return f'<use xlink:href="#{name}" x="0.7" transform="{self.transform()}"/>'
        if kind == 5:
            fit = self.random.choice(["none", "xMidYMid slice", "xMidYMid meet"])
            room = f'x="{-size}" y="-13" width="{2 * size}" height="26" viewBox="-12 -12 24 24"'
            return f'<svg {room} preserveAspectRatio="{fit}">{inner}</svg>'
        if kind == 6:
            return f'<switch><circle r="60" requiredExtensions="urn:none"/>{inner}<circle r="50"/></switch>'
        return f'<g transform="{self.transform()}">{self.unseen()}{inner}</g>'

    def text(self):
        body = self.unseen() + self.element() + self.element() + self.unseen()
        hole = self.random.choice(["", '<circle r="1.5" fill="#FFF"/>'])
        return (
            '<!DOCTYPE svg [<!ENTITY unfilled "fill:none">]><svg xmlns="http://www.w3.org/2000/svg" '
            f'xmlns:xlink="http://www.w3.org/1999/xlink" viewBox="-50 -50 100 100"><style>{"".join(self.rules)}</style>'
            f"<defs>{''.join(self.definitions)}</defs>{body}{hole}</svg>"
        )


@pytest.mark.parametrize("seed", range(24))
def test_an_svg_has_the_area_that_librsvg_paints(command, seed):
    path = command.folder / "sketch.svg"
    path.write_text(Sketch(seed).text())
    picture = subprocess.run(
        ["rsvg-convert", "-b", "white", "-w", "1000", "-h", "1000", path], capture_output=True, check=True
    )
    painted = (1 - plt.imread(io.BytesIO(picture.stdout))[..., 0]).sum(dtype=float) / 100
    assert measure(command, path.name) == pytest.approx(painted, rel=3e-3)


@pytest.mark.parametrize("axes", ["on", "off"])
def test_a_plots_page_axes_and_letters_are_not_the_shape(command, axes):
    figure = plt.figure(figsize=(4, 4))
    plot = figure.add_axes((0.25, 0.25, 0.5, 0.5), xlim=(0, 144), ylim=(0, 144), title="Plate", facecolor="0.8")
    plot.fill([10, 90, 90, 10], [10, 10, 60, 60])
    plot.axis(axes)
    figure.savefig(command.folder / "plot.svg")
    plt.close(figure)
    assert measure(command, "plot.svg") == pytest.approx(4000, rel=1e-9)


def enclosed(path):
    x, y, _ = np.array(list(path.flattening(1e-5))).T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def add_curve(layout, draw, **attributes):
    """A closed curve within a unit of the origin."""
    size, bulge = draw.uniform(0.3, 0.6), draw.uniform(-0.2, 0.4)
    attributes["extrusion"] = (0, 0, draw.choice([1, -1]))
    corners = [(size, 0, bulge), (0, size, 0), (-size, 0.1, -bulge / 2), (0, -size, 0.3)]
    draw.choice(
        [
            lambda: layout.add_circle((0.2, 0.1), size, dxfattribs=attributes),
            lambda: layout.add_ellipse((0.1, 0), (size, 0.2), 0.6, dxfattribs=attributes),
            lambda: layout.add_lwpolyline(corners, format="xyb", close=True, dxfattribs=attributes),
            lambda: layout.add_polyline2d(corners, format="xyb", close=True, dxfattribs=attributes),
        ]
    )()


@pytest.mark.parametrize("seed", range(8))
def test_a_dxf_has_the_area_of_what_ezdxf_explodes(command, seed):
    draw, document = random.Random(seed), ezdxf.new()
    space = document.modelspace()
    document.layers.add("off").off()
    document.layers.add("frozen").freeze()
    space.add_lwpolyline([(0, -5), (40, -5), (40, 5), (0, 5)], close=True)
    holes = 0
    for index in range(5):
        own, outer = draw.choice(["0", "cut", "off"]), draw.choice(["0", "off", "frozen"])
        add_curve(document.blocks.new(f"inner{index}"), draw, layer=own)
        placing = {"rotation": draw.uniform(0, 360), "xscale": draw.choice([-1.5, 1.5]), "yscale": 1.5}
        document.blocks.new(f"outer{index}", base_point=(1, 2)).add_blockref(f"inner{index}", (1.2, 2), placing)
        placing = {"rotation": draw.uniform(0, 360), "layer": outer, "xscale": 1.2, "yscale": -1.2}
        insertion = space.add_blockref(f"outer{index}", (4 + 8 * index, 0), placing)
        (curve,) = ezdxf.disassemble.recursive_decompose([insertion])
        if outer != "frozen" and (outer if own == "0" else own) != "off":
            holes += enclosed(ezdxf.path.make_path(curve))
    document.saveas(command.folder / "part.dxf", fmt=draw.choice(["asc", "bin"]))
    # ezdxf draws arcs as cubic curves, which are that far out.
    assert 400 - measure(command, "part.dxf") == pytest.approx(holes, rel=1e-3, abs=1e-9)


@pytest.mark.parametrize("anticlockwise", [True, False])
@pytest.mark.parametrize("style", [0, 1, 2])
def test_a_hatch_alone_has_the_area_that_ezdxf_bounds(command, anticlockwise, style):
    document = ezdxf.new()
    hatch = document.modelspace().add_hatch(dxfattribs={"hatch_style": style, "extrusion": (0, 0, -1)})
    hatch.set_pattern_fill("ANSI31", style=style)
    hatch.set_seed_points([(1, 1)])
    edges = hatch.paths.add_edge_path()
    edges.add_line((0, 0), (20, 0))
    edges.add_arc((20, 5), 5, -90, 90, ccw=anticlockwise)
    edges.add_spline(control_points=[(20, 10), (15, 14), (5, 9), (0, 10)], knot_values=[0] * 4 + [1] * 4)
    edges.add_ellipse((0, 5), (0, 5), 0.5, 0, 180, ccw=anticlockwise)
    hatch.paths.add_polyline_path([(5, 3, 0.4), (9, 3, 0), (9, 6, 0)], flags=16)
    document.saveas(command.folder / "part.dxf")
    outer, hole = (enclosed(path) for path in ezdxf.path.from_hatch(hatch))
    assert measure(command, "part.dxf") == pytest.approx(outer - hole * (style < 2), rel=3e-4)


def test_a_clipped_block_is_refused(command):
    document = ezdxf.new()
    document.blocks.new("disc").add_circle((0, 0), 2)
    insertion = document.modelspace().add_blockref("disc", (0, 0))
    ezdxf.xclip.XClip(insertion).set_block_clipping_path([(0, 0), (3, 3)])
    document.saveas(command.folder / "part.dxf")
    assert "'disc' is clipped" in command.run(PROBLEM.format("part.dxf")).stderr
