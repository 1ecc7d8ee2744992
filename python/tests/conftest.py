import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "Agg"

ROOT = Path(__file__).resolve().parents[2]
# The C++ program if the tests are told of one, and otherwise the package's own command.
PROGRAM = os.environ.get("SFE_PROGRAM", str(Path(sys.executable).with_name("sfe")))

DISC = '[domain]\nshape = "circle"\ncenter = [0, 0]\nradius = 1\n'
POISSON = DISC + '[equation]\nkind = "poisson"\nforcing = 4\n'
HEAT = DISC + '[equation]\nkind = "heat"\n[time]\nend = 0.1\nstep = 0.01\ninitial = "1 - x^2 - y^2"\n'


class Command:
    def __init__(self, folder):
        self.folder = folder

    def __call__(self, *arguments):
        return subprocess.run([PROGRAM, *arguments], cwd=self.folder, capture_output=True, text=True, timeout=120)

    def run(self, problem, *settings, as_json=True):
        (self.folder / "problem.toml").write_bytes(problem if isinstance(problem, bytes) else problem.encode())
        overrides = [word for setting in settings for word in ("--set", setting)]
        return self("run", *overrides, "problem.toml", *["--json"] * as_json)

    def report(self, problem, *settings):
        result = self.run(problem, *settings)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)


@pytest.fixture
def command(tmp_path):
    return Command(tmp_path)
