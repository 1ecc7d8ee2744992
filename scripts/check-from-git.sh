#!/usr/bin/env bash
# Takes the last commit as a user would, by FetchContent and by pip from a git URL. Each is a full build.
set -euo pipefail
source "$(dirname "$0")/common.sh"

"$root/scripts/install-packages.sh" test
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
commit=$(git -C "$root" rev-parse HEAD)
check_user_project "$scratch/project" -DSFE_GIT_URL="file://$root" -DSFE_GIT_TAG="$commit"

python3 -m venv "$scratch/venv"
"$scratch/venv/bin/pip" install --quiet "git+file://$root@$commit"
cd "$scratch"
venv/bin/python -c 'import sfe; assert abs(sfe.solve_poisson(sfe.circle((0, 0), 1), 4)(0, 0) - 1) < 1e-8'
venv/bin/sfe run "$root/examples/plate.toml"
