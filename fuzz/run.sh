#!/usr/bin/env bash
# Fuzzes each target in turn, going on from the corpus of earlier runs. It stops at the first finding.
# Usage: run.sh SECONDS [TARGET...]
set -euo pipefail
cd "$(dirname "$0")/.."
read -ra cargo <<<"${CARGO:-cargo}"

seconds=$1
shift
(($#)) || set -- fed xml rid wire shm save

"${cargo[@]}" fuzz --version >/dev/null 2>&1 || {
    echo 'Fuzzing needs cargo-fuzz, which is missing. Install it with: cargo install cargo-fuzz' >&2
    exit 1
}

for target in "$@"; do
    export TACTUS_FUZZ_CORPUS=$PWD/fuzz/corpus/$target
    mkdir -p "$TACTUS_FUZZ_CORPUS"
    # With no sanitizer, the stable toolchain will do. Overflow checks and debug assertions are on.
    "${cargo[@]}" fuzz run --sanitizer none --codegen-units 16 --features libfuzzer "$target" -- \
        -max_total_time="$seconds" -max_len=8192 -timeout=10 -rss_limit_mb=1024 -print_final_stats=1
done
