"""The code that the README and the manual show is the code that runs."""

import re

import pytest
from conftest import ROOT


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_readme_shows_the_examples_that_are_built_and_run():
    assert blocks("README.md", "cpp") == [(ROOT / "examples/first_program.cpp").read_text()]
    assert blocks("README.md", "toml") == [(ROOT / "examples/plate.toml").read_text()]


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/problem-file.md"])
def test_problem_files_solve(command, page):
    for name in ("bracket.svg", "bracket.step"):
        (command.folder / name).write_bytes((ROOT / "examples" / name).read_bytes())
    assert {command.report(problem)["converged"] for problem in blocks(page, "toml")} == {True}


GALLERY = {
    "heat_sink": lambda report: report["probes"][0]["value"],
    "microstrip": lambda report: report["inflow"]["strip"],
    "quench": lambda report: report["probes"][0]["value"],
    "loaded_drum": lambda report: report["eigenvalues"][0],
    "flange": lambda report: report["probes"][0]["value"],
    "sink_with_die": lambda report: report["probes"][0]["value"],
}


def test_the_gallery_has_its_numbers(command):
    entries = re.findall(
        r"\[examples/(\w+)\.toml.*?\*\*([\d.]+)\*\*", (ROOT / "docs/gallery.md").read_text(), re.DOTALL
    )
    assert [name for name, _ in entries] == list(GALLERY)
    for name, number in entries:
        report = command.report((ROOT / f"examples/{name}.toml").read_text())
        rounding = 0.5 * 10 ** -len(number.partition(".")[2])
        assert abs(GALLERY[name](report) - float(number)) <= rounding + 10 * report["error_estimate"] * float(number)
        assert (command.folder / f"{name}.png").exists() and (ROOT / f"docs/gallery/{name}.png").exists()


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python_examples_run(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in blocks(page, "python"):
        exec(code, names)
    assert names["u"].converged
