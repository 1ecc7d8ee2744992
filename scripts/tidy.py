"""Runs clang-tidy once on each C++ file, or group of files, that the given build folders compile.

clang-tidy cannot parse CUDA 13, so .cu files are checked as the stand-in's build compiles them.
"""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Older versions also search the system's headers, which takes four times as long.
CLANG_TIDY = "clang-tidy-22"
GCC_ONLY_FLAGS = (" -Wno-restrict", " -fno-semantic-interposition", " -mstringop-strategy=vector_loop")


def main() -> int:
    entries: dict[str, dict[str, str]] = {}
    for build in sys.argv[1:]:
        for entry in json.loads((Path(build) / "compile_commands.json").read_text()):
            path = Path(entry["file"])
            grouped = path.parent.name == "Unity"
            ours = path.is_relative_to(ROOT) and not path.is_relative_to(ROOT / "build")
            if (grouped or ours) and " -x cu " not in entry["command"]:
                for flag in GCC_ONLY_FLAGS:
                    entry["command"] = entry["command"].replace(flag, "")
                entries.setdefault(str(path.relative_to(Path(build).resolve()) if grouped else path), entry)

    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        (Path(folder) / "compile_commands.json").write_text(json.dumps(list(entries.values())))

        def passes(entry: dict[str, str]) -> bool:
            command = [CLANG_TIDY, "--quiet", f"--config-file={ROOT}/.clang-tidy", "-p", folder, entry["file"]]
            result = subprocess.run(command, capture_output=True, text=True)
            if result.returncode != 0:
                print(result.stdout, result.stderr, flush=True)
            return result.returncode == 0

        failures = list(pool.map(passes, entries.values())).count(False)
    print(f"clang-tidy: {failures} of {len(entries)} units have findings")
    return 1 if failures or not entries else 0


if __name__ == "__main__":
    sys.exit(main())
