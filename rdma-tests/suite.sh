#!/bin/bash
# suite.sh PART...: runs in the guest. The Makefile sets PREFIX, BUILDS, MESH_TESTS, SUITE and FILTER.
set -uo pipefail
here=$(dirname "$0")
# shellcheck source-path=SCRIPTDIR
source "$here/counters.sh"

readonly rdma='(Tactus (Transport rdma))'
passed=0 failed=0

judge() {
    if "$@"; then ((++passed)); else
        ((++failed))
        echo "FAILED: $*"
    fi
}

# over_rdma NAME COMMAND...: the command must succeed, and the counters must show that it used RDMA alone.
over_rdma() {
    local status=0
    start_counting
    "${@:2}" >output 2>&1 || status=$?
    stop_counting
    if ((status)); then cat output; else grep '^compat:' output; fi
    echo "$1: $counted"
    ((status == 0)) && went_by_rdma
}

part_mesh() {
    judge "$MESH_TESTS" --ignored --test-threads 1 --nocapture --skip match_the_header "${FILTER:-rdma}"
}

part_hosts() {
    BUILD=$BUILDS/host-tests judge "$here/hosts.sh"
    ip link set d0 up
}

# Only what the programs check counts. Their times mean nothing here.
part_benches() {
    local words
    while read -ra words; do
        [[ ${words[*]} == *"$FILTER"* ]] || continue
        local bench=("$BUILDS/benches/bench" "${words[@]}" --wait 0.001)
        if [[ ${words[*]} == *--domains* ]]; then
            # Joins go by TCP while the links move to RDMA: 2 to 5 KB a connection. A run over TCP takes 35 KB or more.
            opening_bytes=8192 judge over_rdma "bench ${words[*]}" on_shared_hosts "${bench[@]}"
        else
            judge over_rdma "bench ${words[*]}" "${bench[@]}" --rid-text "(RTI $rdma)"
        fi
    done < <(listed benches)
    if [[ $SUITE == full && two-hosts == *"$FILTER"* ]]; then judge measures_between_two_hosts; fi
}

# on_shared_hosts BENCH...: with `auto`, a domain's federates share its node, and the nodes must choose RDMA.
on_shared_hosts() {
    local server hub='' status=0
    : >hub.log
    TACTUS_DOMAIN=hub "$PREFIX/bin/rtiexec" -endpoint 127.0.0.1:0 >hub.log 2>&1 &
    server=$!
    while [[ -z $hub ]] && kill -0 $server; do
        sleep 0.1
        hub=$(sed -n 's/^listening on //p' hub.log)
    done
    "$@" --rid-text "(RTI (ProcessSection (RtiExecutive (RtiExecutiveEndpoint \"$hub\"))))" || status=$?
    kill $server
    wait $server
    ((status == 0)) && ! grep 'uses TCP' hub.log
}

measures_between_two_hosts() {
    ARGS='--cycles 1 --count 2 --wait 0.001' \
        "$here/../benches/two-hosts.sh" "$BUILDS/benches/bench" "$PREFIX/bin/rtiexec" 127.0.0.1 bash -c >output &&
        (($(grep -cE '\| +[0-9.]+ \| +[0-9.]+ \|$' output) == 6))
}

part_compat() {
    local compat=$BUILDS/compat-tests/compat name
    # Emulation makes the largest cases take minutes.
    local options=(--rid "$rdma" --patience 300 --jobs 3)
    for name in $(if [[ $SUITE == full ]]; then "$compat" --list "${options[@]}" | grep -oE '^\w+\.' | uniq; else listed compat; fi); do
        [[ $name != *"$FILTER"* ]] || judge over_rdma "$name" "$compat" "${options[@]}" -- "$name"
    done
}

# The lines of a list that are for this suite.
listed() { sed -nE "s/^(quick|$SUITE) +//p" "$here/$1.list"; }

ulimit -l unlimited
for part; do "part_$part"; done
echo "rdma: $passed passed, $failed failed"
((passed > 0 && failed == 0))
