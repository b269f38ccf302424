#!/usr/bin/env bash
# Times the overview of 4,000 streams in Chromium. Then shows 20 estimates a second, and fails unless
# the page keeps up and its memory is flat.
set -euo pipefail
if (($# < 1)) || [[ ! ${2:-600} =~ ^[1-9][0-9]*$ ]]; then
  echo "Usage: bench.sh FOLDER_OF_PROGRAMS [SECONDS]" >&2
  exit 2
fi
here=$(dirname "$0")
"$here/install.sh"
VERNIER_BIN=$1 node "$here/bench-overview.js"
VERNIER_BIN=$1 exec node "$here/bench.js" "${2:-600}"
