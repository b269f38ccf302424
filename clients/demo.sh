#!/usr/bin/env bash
# Streams 15 simulated sources, heard by 10 sensors, through a daemon of its own, and shows each
# estimate beside the truth. Usage: demo.sh FOLDER_OF_PROGRAMS [SECONDS]
set -euo pipefail
readonly bin=$1 seconds=${2:-15} rate=2000
readonly array=(--marks "0,1,4,10,16,22,28,30,33,35" --spacing 0.5)
readonly angles=-62,-51,-43,-33,-26,-17,-9,0,7,16,25,34,41,52,60

log=$(mktemp)
"$bin/vernierd" --listen 127.0.0.1:0 --http off 2>"$log" &
daemon=$!
trap 'kill $(jobs -p) 2>/dev/null || true; wait; rm -f "$log"' EXIT
until server=$(grep -oP 'listening on \K\S+' "$log"); do
  kill -0 "$daemon" 2>/dev/null || { cat "$log" >&2 && exit 1; }
  sleep 0.05
done

"$bin/vernier" watch --server "$server" --stream demo --until-end --truth "$angles" &
watcher=$!
"$bin/vernier" simulate "${array[@]}" --angles "$angles" --snapshots $((seconds * rate)) |
  "$bin/vernier" replay - "${array[@]}" --format cf32 --server "$server" --stream demo \
    --window 2000 --hop 1000 --rate "$rate" --quiet
wait "$watcher"
echo "15 sources, found with 10 sensors. README.md shows how to stream your own."
