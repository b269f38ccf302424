#!/usr/bin/env bash
# Streams simulated scenes through a daemon of its own. On a line of 10 sensors, 15 sources stand
# still, and are shown here beside the truth. The dashboard also has 6 that move, a circle that scans
# several transmitters, and three talkers in a room.
# Usage: demo.sh FOLDER_OF_PROGRAMS [SECONDS]
set -euo pipefail
readonly bin=$1 seconds=${2:-60} rate=2000
readonly line=(--marks "0,1,4,10,16,22,28,30,33,35" --spacing 0.5)
readonly circle=(--circle 5:0.25 --carrier 433.92MHz --sample-rate 250k)
readonly board=(--circle 6:0.046 --speed 343 --band 300:7000 --sample-rate 16000 --format rf32)
readonly angles=-62,-51,-43,-33,-26,-17,-9,0,7,16,25,34,41,52,60
if [[ ! $seconds =~ ^[1-9][0-9]*$ ]]; then
  echo "demo: $seconds is not a number of seconds. Give a whole number from 1 up." >&2
  exit 2
fi

# Each of these scenes goes on for as long as anything reads it.

# Six sources that go to and fro, and cross on the way.
moving_scene() {
  local here=-58,-34,-10,12,36,56 there=-44,-16,-28,32,20,64 seed=1 was
  while "$bin/vernier" simulate "${line[@]}" --angles="$here" --end-angles="$there" \
    --powers 1,0.5,2,0.3,1,0.1 --noise 0.5 --snapshots $((40 * rate)) --seed $((seed++)); do
    was=$here here=$there there=$was
  done
}

# More transmitters than antennas. One is a bare carrier, and three send in bursts.
radio_scene() {
  exec "$bin/vernier" simulate "${circle[@]}" --snapshots 0 --angles 20,75,130,200,250,310 \
    --offsets -95k,-55k,-20k,25k,60k,100k --widths 12k,0,6k,16k,8k,5k --noise 1 \
    --bursts 0,0,2s:5s,0,300ms:1700ms,4s:7s --powers 3,0.1,1,10,0.5,0.3
}

# Three talkers take turns of eight syllables, each a burst of noise with an echo from the ceiling.
room_scene() {
  local seed=1 talkers=(40:15 160:25 280:10) talker
  while talker=${talkers[seed / 8 % 3]} &&
    "$bin/vernier" simulate "${board[@]}" --noise 0.01 --snapshots 2400 --seed "$seed" \
      --angles "$talker" --echo "${talker%:*}:60:-15" &&
    "$bin/vernier" simulate "${board[@]}" --noise 0.01 --snapshots 2400 --seed "$seed"; do
    ((++seed))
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
readonly invitation="For $seconds s, the dashboard is at $dashboard"
readonly replay=("$bin/vernier" replay - --server "$server" --quiet)
readonly on_line=("${line[@]}" --format cf32 --sample-rate "$rate")
echo "$invitation"

"${replay[@]}" "${on_line[@]}" --stream moving --window 400 --hop 200 < <(moving_scene) &
"${replay[@]}" "${circle[@]}" --stream radio --format cf32 --scan --heading 30 --elevation 0 \
  --window 200ms --hop 200ms < <(radio_scene) &
"${replay[@]}" "${board[@]}" --stream room --room --window 0.5s --hop 0.1s < <(room_scene) &
"$bin/vernier" watch --server "$server" --stream demo --until-end --truth "$angles" | redraw &
watcher=$!
"$bin/vernier" simulate "${line[@]}" --angles "$angles" --snapshots $((seconds * rate)) |
  "${replay[@]}" "${on_line[@]}" --stream demo --window 2000 --hop 1000
wait "$watcher"
echo "15 sources, found with 10 sensors. README.md shows how to stream your own."
