# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of the harness
# The C and Rust interfaces.

declare -A ring=([c]=$bin/ring_c [c++]=$bin/ring_cxx [rust]=$PWD/ring_rust)

set_up() { cp "$suite/../examples/Languages.fed" .; }

# With no command on its path, so that nothing but the federate itself can start a node.
by_itself() { env -i PATH=/nonexistent TACTUS_DOMAIN="$domain" TACTUS_LOG="${trace:-}" "$@"; }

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
    local language
    # Alone in a directory, as a user would install it.
    cp "$RUST_RING" ring_rust
    for language; do
        by_itself "${ring[$language]}" >"$language.log" 2>&1 &
        pids["$language"]=$!
        eventually test -s "$language.log"
    done
    succeed "$@"
    for language; do diff <(expected_of "$language") "$language.log"; done
}

case_the_c_test_calls_every_function() {
    diff <(nm -D --defined-only "$PREFIX/lib/libRTI-NG.so" | grep -o 'tactus_.*' | sort) \
        <(nm -D --undefined-only "$bin/every_function" | grep -o 'tactus_.*' | sort)
}

case_every_c_function_and_callback_works() { by_itself "$bin/every_function"; }
case_three_languages_share_a_federation_that_c_has_started() { form_a_ring c rust c++; }
case_three_languages_share_a_federation_that_rust_has_started() { form_a_ring rust c++ c; }
case_three_languages_share_a_federation_that_cpp_has_started() { form_a_ring c++ c rust; }

case_the_trace_shows_all_three_languages() {
    trace=debug:trace.log form_a_ring c rust c++
    for language in c rust c++; do
        grep -F "]: \"$language\" (" trace.log >"traced-$language.log"
        has_line "traced-$language" 'calls updateAttributeValues(object=' 'gets timeAdvanceGrant(time=3)'
    done
}

case_the_example_of_the_rust_crate_runs() { [[ $(by_itself "$(dirname "$RUST_RING")/greeting") == 'hello at 2' ]]; }
