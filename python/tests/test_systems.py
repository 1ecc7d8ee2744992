"""Several unknowns, from Python and from a file."""

import csv
import pickle

import numpy as np
import pytest
import sfe
from scipy.integrate import solve_ivp

ROBERTSON = {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}

FILE = """
[domain]
shape = "rectangle"
lower = [0, 0]
upper = ["pi", 1]

[equation]
kind = "heat"
unknowns = ["u", "w"]
diffusivity = { u = 2, w = 0 }
forcing = { u = "-w", w = "u" }

[[boundary]]
edges = [1, 3]
robin = { u = { u = 1, dudn = 0, value = 0 } }

[[boundary]]
neumann = 0

[time]
end = 2
initial = { u = "sin(x)", w = 0 }

[solver]
tolerance = 1e-4

[output]
probes = [[1, 0.5]]
exact = { u = "(1 - t)*exp(-t)*sin(x)", w = "t*exp(-t)*sin(x)" }
"""


def test_stiff_chemistry_follows_its_kinetics():
    def rates(_, y):
        a, b, c = y
        return [-0.04 * a + 1e4 * b * c, 0.04 * a - 1e4 * b * c - 3e7 * b**2, 3e7 * b**2]

    wanted = solve_ivp(rates, (0, 40), [1, 0, 0], method="Radau", rtol=1e-10, atol=1e-14).y[:, -1]
    arguments = {"unknowns": list("abc"), "forcing": ROBERTSON, "conditions": sfe.neumann(0), "tolerance": 1e-4}
    found = sfe.solve_heat(sfe.interval(0, 1), {"a": 1, "b": 0, "c": 0}, 40, **arguments)
    assert found.converged and found.unknowns == ("a", "b", "c")
    assert [each(0.3) for each in found.fields.values()] == pytest.approx(wanted, rel=4e-4)


def test_callables_and_formulas_read_the_unknowns_by_name_and_snapshots_can_be_pickled():
    frames = []
    forcing = {"p": lambda q, t: -q + 0 * t, "q": sfe.formula("k*p", "p", "q", k=4)}
    cell = sfe.periodic((0, 0), (2 * np.pi, 2 * np.pi))
    arguments = {"unknowns": ["p", "q"], "forcing": forcing, "times": [0, 1], "snapshot": frames.append}
    sfe.solve_heat(cell, {"p": "cos(x)", "q": 0}, 1, tolerance=1e-5, **arguments)
    first, last = (pickle.loads(pickle.dumps(each)) for each in frames)
    assert first.fields["p"](0.5, 1) == pytest.approx(np.cos(0.5))
    assert last.fields["q"](0.5, 1) == pytest.approx(2 * np.exp(-1) * np.sin(2) * np.cos(0.5), abs=2e-5)


def test_a_stepper_stacks_its_unknowns():
    arguments = {"unknowns": ["u", "v"], "forcing": {"v": "u"}, "conditions": sfe.neumann(0), "grid": 40}
    stepper = sfe.HeatStepper(sfe.circle((0, 0), 1), {"u": 2, "v": 1}, 0.1, **arguments)
    stepper.advance(10)
    u, v = stepper.values()
    assert u == pytest.approx(2 * stepper.mask, abs=1e-6) and v == pytest.approx(3 * stepper.mask, abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"diffusivity": {"u": 1}}, "has none for 'v'"),
        ({"forcing": {"w": 1}}, "not among `unknowns`"),
        ({"forcing": lambda a, b: a}, "must be named among"),
        ({"unknowns": "uv"}, "a list of names"),
    ],
)
def test_unclear_arguments_are_refused(arguments, words):
    with pytest.raises(sfe.InputError, match=words):
        sfe.solve_heat(sfe.interval(0, 1), 0, 1, **({"unknowns": ["u", "v"]} | arguments))


def test_a_file_reports_and_writes_each_unknown(command):
    report = command.report(FILE + 'times = [1, 2]\nhistory = "h.csv"\nfiles = ["both.npy", "both.png"]\n')
    assert report["probes"][0]["fields"]["w"] == pytest.approx(2 * np.exp(-2) * np.sin(1), abs=1e-4)
    assert all(each["max_error"] < 1e-4 for each in report["fields"].values())
    assert report["history"][0]["fields"]["w"]["integral"] == pytest.approx(2 / np.e, abs=2e-4)
    assert np.load(command.folder / "both.npy").shape == (2, *report["grid"])
    heading, *rows = csv.reader((command.folder / "h.csv").read_text().splitlines())
    assert heading == ["t", "u(1, 0.5)", "integral of u", "w(1, 0.5)", "integral of w"] and len(rows) == 2


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("u = 2, w = 0", "u = 2", "has none for 'w'"),
        ('w = "u"', 'v = "u"', "unknown key 'v'"),
        ('u = "sin(x)"', 'u = "w"', "'w' has no value here"),
        ('["u", "w"]', '["u", "t"]', "already has a meaning"),
    ],
)
def test_a_files_slips_are_named(command, old, new, words):
    result = command.run(FILE.replace(old, new))
    assert result.returncode == 2 and words in result.stderr
