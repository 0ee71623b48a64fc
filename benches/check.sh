#!/bin/sh
# Usage: check.sh BENCH
# Runs every program at a small size. Each checks what its federates receive; no time is asserted.
set -u
bench=$1
passed=0
failed=0

# [pattern=…] check ARGUMENT...
check() {
    if output=$("$bench" "$@" --timeout 120 2>&1) && echo "$output" | grep -q "${pattern:-.}"; then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        printf 'FAILED: bench %s\n%s\n' "$*" "$output"
    fi
}

for lookahead in 1 0.1 0; do
    check phold --federates 2 --count 100 --lookahead "$lookahead"
    check phold --federates 8 --count 20 --lookahead "$lookahead"
    check phold --federates 64 --count 3 --lookahead "$lookahead"
done

for program in latency throughput tar ner ownership; do
    check "$program" --cycles 2 --count 20
done
check fanout --federates 4 --cycles 1 --count 4 --size 100000
check sync --federates 4 --cycles 1 --count 4 --wait 0.001
check idle --count 10
check wake --count 10
check objects --count 500
check queue --cycles 2 --count 500
check regions --cycles 1 --count 200
check save --count 500
check backlog --federates 3 --limit 1000000 --size 8 --stopped --time-stamped
check frames --count 10 --size 1000
for program in catch-up deletions retract forget wide rejoin resign; do
    check "$program" --count 100
done
pattern='^{"program":"tar","federates":2,.*"best_effort":false,"figures":{.*"time":{"unit":"µs","samples":.*}}}$' \
    check tar --cycles 2 --count 20 --format json

echo "benches: $passed passed, $failed failed"
[ "$failed" -eq 0 ]
