#!/bin/sh
# Plants each fault of this folder, or those that are named, in a copy of the source, and checks that the simulator finds it.
# With --check, only says whether each still fits the source.
set -eu
faults=$(cd "$(dirname "$0")" && pwd)
cd "$faults/../../../.."

if [ "${1:-}" = --check ]; then
    for fault in "$faults"/*.patch; do
        git apply --check "$fault"
    done
    exit
fi

mkdir -p build/faults
tar -c --exclude=./.git --exclude=./build --exclude=./target --exclude=./dist . | tar -xm -C build/faults
cd build/faults
git init --quiet
status=0
[ $# -gt 0 ] || set -- "$faults"/*.patch
for fault; do
    name=$(basename "$fault" .patch)
    fault=$faults/$name.patch
    git apply "$fault"
    # Whole federations alone, since the sessions and the reduction have tests of their own.
    CARGO_TARGET_DIR=target RUST_BACKTRACE=0 TACTUS_SEEDS=5000 ${CARGO:-cargo} test --quiet \
        --package tactus-protocol --test simulator no_event_is_late >"$name.log" 2>&1 || true
    git apply --reverse "$fault"
    if grep -q 'these seeds failed' "$name.log"; then
        echo "$name is found: $(grep -m 1 'these seeds failed' "$name.log")"
    else
        echo "$name is NOT found; see $PWD/$name.log"
        status=1
    fi
done
exit $status
