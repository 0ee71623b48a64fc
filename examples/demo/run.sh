#!/bin/sh
# Runs the four federates, each in its own process, and fails if any of them does.
# Usage: run.sh DIRECTORY_OF_THE_PROGRAMS
set -eu

programs=$(cd "${1:?usage: run.sh DIRECTORY_OF_THE_PROGRAMS}" && pwd)
cd "$(dirname "$0")" # the federates look for AirTraffic.fed here

# A domain of its own keeps this run apart from every other federation on the host.
export TACTUS_DOMAIN="demo-$$"

others=
# shellcheck disable=SC2086 # a list of process ids
trap '[ -z "$others" ] || kill $others 2>/dev/null || true' EXIT
trap 'exit 1' HUP INT TERM

# There is no server to start, and the order does not matter.
"$programs/sector" West &
others="$others $!"
"$programs/sector" East &
others="$others $!"
"$programs/radar" &
others="$others $!"
"$programs/display"

status=0
for federate in $others; do
    wait "$federate" || status=1
done
others=
exit $status
