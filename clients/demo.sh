#!/usr/bin/env bash
# Streams two simulated scenes, each heard by 10 sensors, through a daemon of its own: 15 sources
# that stand still, shown here beside the truth, and 6 that move, for the dashboard.
# Usage: demo.sh FOLDER_OF_PROGRAMS [SECONDS]
set -euo pipefail
readonly bin=$1 seconds=${2:-60} rate=2000
readonly array=(--marks "0,1,4,10,16,22,28,30,33,35" --spacing 0.5)
readonly angles=-62,-51,-43,-33,-26,-17,-9,0,7,16,25,34,41,52,60
if [[ ! $seconds =~ ^[1-9][0-9]*$ ]]; then
  echo "demo: $seconds is not a number of seconds. Give a whole number from 1 up." >&2
  exit 2
fi

# Six sources that go to and fro, and cross on the way, for as long as anything reads them.
moving_scene() {
  local here=-58,-34,-10,12,36,56 there=-44,-16,-28,32,20,64 seed=1 was
  while "$bin/vernier" simulate "${array[@]}" --angles="$here" --end-angles="$there" \
    --powers 1,0.5,2,0.3,1,0.1 --noise 0.5 --snapshots $((40 * rate)) --seed $((seed++)); do
    was=$here here=$there there=$was
  done
}

# On a terminal, each table replaces the last, below the dashboard's address.
redraw() {
  if [[ -t 1 ]]; then
    sed -u "s|^demo|\x1b[H\x1b[J$invitation\n\n&|"
  else
    cat
  fi
}

log=$(mktemp)
"$bin/vernierd" --listen 127.0.0.1:0 --http 127.0.0.1:0 2>"$log" &
daemon=$!
trap 'kill $(jobs -p) 2>/dev/null || true; wait; rm -f "$log"' EXIT
until server=$(grep -oP 'listening on \K\S+' "$log") &&
  dashboard=$(grep -oP 'dashboard at \K\S+' "$log"); do
  kill -0 "$daemon" 2>/dev/null || { cat "$log" >&2 && exit 1; }
  sleep 0.05
done
readonly invitation="For $seconds s, the dashboard is at $dashboard#/streams/moving"
readonly replay=("$bin/vernier" replay - "${array[@]}" --format cf32 --server "$server"
  --sample-rate "$rate" --quiet)
echo "$invitation"

"${replay[@]}" --stream moving --window 400 --hop 200 < <(moving_scene) &
"$bin/vernier" watch --server "$server" --stream demo --until-end --truth "$angles" | redraw &
watcher=$!
"$bin/vernier" simulate "${array[@]}" --angles "$angles" --snapshots $((seconds * rate)) |
  "${replay[@]}" --stream demo --window 2000 --hop 1000
wait "$watcher"
echo "15 sources, found with 10 sensors. README.md shows how to stream your own."
