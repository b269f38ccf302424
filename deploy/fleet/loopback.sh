#!/usr/bin/env bash
# Runs this folder's fleet on one machine: three NATS nodes, two edges, two workers and a gateway,
# with a simulated array on each edge. Usage: loopback.sh FOLDER_OF_PROGRAMS [SECONDS]
set -euo pipefail
readonly bin=$1 seconds=${2:-600} rate=2000
readonly array=(--marks "0,1,4,10,16,22,28,30,33,35" --spacing 0.5)
here=$(dirname "$0")
work=$(mktemp -d)
PATH+=:/usr/sbin
trap 'kill $(jobs -p) 2>/dev/null || true; wait; rm -rf "$work"' EXIT

# Starts a server, and waits for these words in its log.
start() {
  local name=$1 ready=$2
  "${@:3}" 2>"$work/$name.log" &
  until grep -qs "$ready" "$work/$name.log"; do
    kill -0 $! 2>/dev/null || { cat "$work/$name.log" >&2 && exit 1; }
    sleep 0.05
  done
  printf '%-9s process %s\n' "$name" $!
}

member() { start "$1" "in the fleet" "$bin/vernierd" --config "$here/${1%-*}.toml" "${@:2}"; }

play() {
  "$bin/vernier" simulate "${array[@]}" --angles "$3" --snapshots $((seconds * rate)) |
    "$bin/vernier" replay - "${array[@]}" --format cf32 --server "$2" --stream "$1" \
      --window 2000 --hop 500 --rate "$rate" --quiet
}

for node in 1 2 3; do
  NODE_NAME=nats-$node NODE_CLIENTS=127.0.0.1:422$node NODE_PEERS=127.0.0.1:622$node \
    NODE_STORE=$work/nats-$node start "nats-$node" "Server is ready" nats-server -c "$here/nats.conf"
done
member gateway
member worker-1 --workers 1
member worker-2 --workers 1 --listen 127.0.0.1:7492 --http 127.0.0.1:7493
member edge-1 --state "$work/edge-1"
member edge-2 --state "$work/edge-2" --listen 127.0.0.1:7482 --http 127.0.0.1:7483

cat <<END

The dashboard is at http://127.0.0.1:7471/, and "vernier watch" follows the fleet.
The edges take snapshots on 127.0.0.1:7480 and 127.0.0.1:7482. Logs are in $work.
Kill a worker or a NATS node to see the fleet go on. It ends in $seconds s, or on Ctrl-C.
END
play roof 127.0.0.1:7480 -31,4,42 &
roof=$!
play yard 127.0.0.1:7482 -20,35
wait "$roof"
timeout 30 "$bin/vernier" watch --stream yard --until-end >/dev/null
"$bin/vernier" streams
