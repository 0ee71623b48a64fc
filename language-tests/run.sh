#!/usr/bin/env bash
# Usage: run.sh PREFIX BUILD RUST_RING
set -euo pipefail
export LC_ALL=C

prefix=$1 build=$2 rust_ring=$3
here=$(realpath "$(dirname "$0")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp "$here/../examples/Languages.fed" .
passed=0 failed=0

# check NAME COMMAND...: runs it in a domain of its own, and shows its output only if it fails.
check() {
    local output
    if output=$(TACTUS_DOMAIN=languages-$$-$((passed + failed)) "${@:2}" 2>&1); then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        printf 'FAILED: %s\n%s\n' "$1" "$output"
    fi
}

# With no command on its path, so that nothing but the federate itself can start a node.
federate() {
    timeout 60 env -i PATH=/nonexistent TACTUS_DOMAIN="$TACTUS_DOMAIN" TACTUS_LOG="${trace:-}" "$@"
}

calls_every_function() {
    diff <(nm -D --defined-only "$prefix/lib/libRTI-NG.so" | grep -o 'tactus_.*' | sort) \
        <(nm -D --undefined-only "$build/every_function" | grep -o 'tactus_.*' | sort)
}

# Alone in a directory, as a user would install it.
cp "$rust_ring" ring_rust
declare -A ring=([c]=$build/ring_c [c++]=$build/ring_cxx [rust]=$work/ring_rust)

# Events of one time come in the order of their senders' types.
expected_of() {
    local time other
    echo joined
    for time in 1 2 3; do
        for other in c c++ rust; do
            [[ $other == "$1" ]] || echo "$time: $other is at $((10 * time)), says $other"
        done
        echo "granted $time"
    done
}

# form_a_ring LANGUAGE...: the first creates the federation, and so starts the node.
form_a_ring() {
    local language status=0
    local -A pids
    for language in "$@"; do
        : >"$language.out"
        federate "${ring[$language]}" >>"$language.out" 2>&1 &
        pids[$language]=$!
        while [[ ! -s $language.out ]] && kill -0 $! 2>/dev/null; do sleep 0.01; done
    done
    for language in "$@"; do
        wait "${pids[$language]}" || status=1
        diff <(expected_of "$language") "$language.out" || status=1
    done
    return $status
}

are_traced() {
    local language line
    trace=debug:trace.log form_a_ring c rust c++ || return
    for language in c rust c++; do
        # Not piped on: grep -q stops at its first match, and the SIGPIPE of its writer would fail the test.
        grep -F "]: \"$language\" (" trace.log >"$language.log"
        for line in 'calls updateAttributeValues(object=' 'gets timeAdvanceGrant(time=3)'; do
            grep -qF "$line" "$language.log" || { echo "$language lacks: $line" && return 1; }
        done
    done
}

greets() {
    [[ $(federate "$(dirname "$rust_ring")/greeting") == 'hello at 2' ]]
}

check 'the C test calls every function' calls_every_function
check 'every C function and callback works' federate "$build/every_function"
check 'C, Rust and C++ share a federation that C has started' form_a_ring c rust c++
check 'C, Rust and C++ share a federation that Rust has started' form_a_ring rust c++ c
check 'C, Rust and C++ share a federation that C++ has started' form_a_ring c++ c rust
check 'TACTUS_LOG traces all three' are_traced
check "rti-core's example runs" greets

echo "languages: $passed passed, $failed failed"
((failed == 0))
