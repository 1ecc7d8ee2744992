"""The rules of docs/architecture.md that a script can check."""

import hashlib
import re
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SOURCES = sorted(path for path in (ROOT / "src").rglob("*") if path.is_file())
# Their numbers are pixels, the layouts of file formats, and sample problems. None is tuned.
DRAWINGS_AND_FORMATS = {"io/plot.cpp", "io/image.cpp", "io/results.cpp", "cli/trials.cpp"}
NEVER_EDITED = {
    "tests/data/format-1.toml": "f4db99fc508bed9e",
    "tests/released/release_0_1.cpp": "8c18dd7be8278ff7",
    "tests/released/test_release_0_1.py": "3bdf5b1106d3171e",
}


def name_of(path):
    return path.relative_to(ROOT / "src").as_posix()


def layers():
    """Each folder's row in the table of docs/architecture.md, which is the one statement of the order."""
    rows = re.findall(r"^\| (`src/.*?) \|", (ROOT / "docs/architecture.md").read_text(), re.M)
    return {folder: row for row, cell in enumerate(rows) for folder in re.findall(r"`src/(.*?)/`", cell)}


def upward_includes(name, text, order):
    own = name.rpartition("/")[0]
    folders = (header.rpartition("/")[0] for header in re.findall(r'#include "(.*)"', text))
    return [folder for folder in folders if folder not in ("sfe", own) and order[folder] <= order[own]]


def blank(pattern, text):
    return re.sub(pattern, lambda found: "\n" * found[0].count("\n"), text, flags=re.S)


def bare_numbers(text):
    """Literals outside a named constant, other than the small ones that formulas are made of."""
    code = blank(r"""R"(\w*)\(.*?\)\1"|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])+'|//[^\n]*|/\*.*?\*/""", text)
    code = blank(r"\b(constexpr\b(?!\s*\()[^;(]*?[={]|enum\b|using Kernel =)[^;]*;|alignas\(\d+\)", code)
    numbers = re.findall(r"(?<![\w.])(?:0x[0-9A-Fa-f]+|\d+\.?\d*(?:e-?\d+)?)", code)
    return [number for number in numbers if number.startswith("0x") or float(number) not in (0, 0.5, 1, 2, 3, 4)]


def positional_launches(text):
    variant = re.search(r"using Kernel =\s*std::variant<(.*?);", (ROOT / "src/backend/executor.hpp").read_text(), re.S)
    kernels = "|".join(set(re.findall(r"[A-Z]\w+", variant[1])))
    return re.findall(rf"(?<!struct )\b({kernels})(?:<\w+>)?(?: \w+)?\{{\s*[^.}}\s]", text)


def test_the_checks_see_what_they_forbid():
    order = layers()
    assert upward_includes("solver/a.cpp", '#include "adapt/job.hpp"\n#include "support/basics.hpp"', order) == [
        "adapt"
    ]
    assert upward_includes("host/a.cpp", '#include "cuda/parts.hpp"', order) == ["cuda"]
    assert bare_numbers("constexpr double named = 0.3;\nreturn 2 * x + 1e-3;  // 7") == ["1e-3"]
    assert positional_launches("launch(Fill{data, 0}); launch(Fill{.result = data}); Gather kernel{a};") == [
        "Fill",
        "Gather",
    ]


def test_the_documented_folders_are_the_real_ones():
    assert set(layers()) == {name_of(path.parent) for path in SOURCES}


@pytest.mark.parametrize("rule", ["includes", "numbers", "launches"])
def test_every_source_file_follows(rule):
    order = layers()
    faults = {}
    for path in SOURCES:
        name, text = name_of(path), path.read_text()
        if rule == "includes":
            faults[name] = upward_includes(name, text, order)
        elif rule == "launches":
            faults[name] = positional_launches(text)
        elif name not in DRAWINGS_AND_FORMATS:
            faults[name] = bare_numbers(text)
    assert len(faults) > 100
    assert {name: found for name, found in faults.items() if found} == {}


def test_each_tuned_number_has_one_name_a_reason_and_a_use():
    names = Counter()
    for path in (ROOT / "src").rglob("tuning.hpp"):
        for paragraph in path.read_text().split("\n\n"):
            found = re.findall(r"^inline constexpr .*? (\w+)(?: =|\{)", paragraph, re.M)
            assert not found or "///" in paragraph, (path, found)
            names.update(found)
    assert [name for name, count in names.items() if count > 1] == []
    words = Counter(re.findall(r"\w+", "".join(path.read_text() for path in SOURCES)))
    assert [name for name in names if words[name] < 2] == []


@pytest.mark.parametrize("name", NEVER_EDITED)
def test_what_stands_for_a_release_is_never_edited(name):
    assert hashlib.sha256((ROOT / name).read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:16] == NEVER_EDITED[name]
