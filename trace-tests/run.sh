#!/bin/bash
# Runs the cases of cases/*.sh, with every host a domain of its own on loopback.

# shellcheck source-path=SCRIPTDIR
tests=$(cd "$(dirname "$0")" && pwd)
source "$tests/../host-tests/harness.sh"
unset TACTUS_LOG FEDERATION

on_host() { exec "${@:2}"; }
set_up() { cp "$tests/harbour.fed" .; }
start_hub() { start_rtiexec 9 hub -endpoint 127.0.0.1:0; }

# A name that would retitle a terminal, clear it, close its quotes, forge a line, and run in a page.
hostile=$'<script>"\\\e]0;x\a\e[2J\xc2\x9b\n\xe2\x80\xae\xff'
hostile_in_quotes='"<script>\"\\\u{1b}]0;x\u{7}\u{1b}[2J\u{9b}\n\u{202e}\xff"'

# has_line NAME TEXT: as `says`, for a fixed text.
has_line() { grep -sqF -- "$2" "$1.log" || fail "$1 did not say: $2"; }
lines_of() { grep -cE -- "$2" "$1.log" || true; }

# is_plain_text NAME...: nothing but printable ASCII.
is_plain_text() { for name; do ! grep -qa '[^ -~]' "$name.log" || fail "$name holds raw bytes"; done; }

# start_pair HOST HOST: a listener, and then a tug that sends it one of everything.
start_pair() {
    start_listener "$1"
    start_tug "$2"
}

start_listener() {
    federate "$1" listener subscribe touch listening expect 'reflect coal' expect 'reflect 100*z' \
        expect 'receive ahoy' expect remove resign
    await listening
}

start_tug() { federate "$1" tug publish register Ariel update coal update '100*z' hail ahoy delete resign; }

source "$tests/cases/trace.sh"
source "$tests/cases/plug-ins.sh"
source "$tests/cases/rtidump.sh"
source "$tests/cases/doctor.sh"

if (($#)); then run_case "$@"; else run_all env | tally | sed -u 's/^hosts:/tracing:/'; fi
