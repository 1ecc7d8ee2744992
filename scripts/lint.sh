#!/usr/bin/env bash
# Checks formatting, and runs clang-tidy, ruff and mypy. Run scripts/test.sh first: this reads its builds.
set -euo pipefail
source "$(dirname "$0")/common.sh"

"$root/scripts/install-packages.sh" lint
python_tools ruff mypy
cd "$root"
find include src tests bench examples python \( -name '*.[ch]pp' -o -name '*.cu' -o -name '*.cuh' \) -print0 |
    xargs -0 clang-format --dry-run --Werror
"$python" -m ruff check --quiet
"$python" -m ruff format --check --quiet
"$python" -m mypy
"$python" scripts/tidy.py "$build" "$build/wheel"
