#!/usr/bin/env bash
# Usage: wheels.sh BUILD_FOLDER OUTPUT_FOLDER
# Packs both Python wheels, with the module that is built there. It works on copies, since pip
# leaves its own files beside the sources.
set -euo pipefail
clients=$(dirname "$(realpath "$0")")
copies=$(mktemp -d)
trap 'rm -rf "$copies"' EXIT
cp -rL "$clients/python" "$clients/python-core" "$copies"
VERNIER_BUILD=$(realpath "$1") "${PYTHON:-python3}" -m pip wheel --quiet --no-deps --no-index \
  --no-build-isolation --wheel-dir "$2" "$copies/python" "$copies/python-core" >&2
ls "$2"/*.whl
