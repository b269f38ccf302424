#!/usr/bin/env bash
# Installs the pinned npm packages of the dashboard's tests and lint, unless they are there already.
set -euo pipefail
cd "$(dirname "$0")"
if ! command -v npm >/dev/null; then
  echo "The dashboard's tests need npm. Install it, with Node.js 18 or later." >&2
  exit 1
fi
[[ node_modules/.package-lock.json -nt package-lock.json ]] ||
  npm ci --ignore-scripts --no-audit --no-fund --loglevel=error >&2
