"""The code that the README and the manual show is the code that runs."""

import re

import pytest
from conftest import ROOT


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_readme_shows_the_examples_that_are_built_and_run():
    assert blocks("README.md", "cpp") == [(ROOT / "examples/first_program.cpp").read_text()]
    assert blocks("README.md", "toml") == [(ROOT / "examples/plate.toml").read_text()]


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_problem_files_solve(command, page):
    (command.folder / "bracket.svg").write_bytes((ROOT / "examples/bracket.svg").read_bytes())
    assert {command.report(problem)["converged"] for problem in blocks(page, "toml")} == {True}


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python_examples_run(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in blocks(page, "python"):
        exec(code, names)
    assert names["u"].converged
