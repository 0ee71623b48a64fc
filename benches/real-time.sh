#!/bin/bash
# real-time.sh BENCH WIRE RTIEXEC FRAMES
# Runs `bench frames` on three hosts, with the viewer's link healthy and with each fault, and prints a table.
# Each case has network, mount and process namespaces of its own, which hold its hosts and end with it.
set -euo pipefail
export LC_ALL=C
PATH+=:/usr/sbin:/sbin
bench=$1 wire=$2 rtiexec=$3 frames=$4

readonly hub=10.0.0.1:22605
# Bytes a frame, which makes 100 Mbit/s.
readonly load=208000
# A command for the switch, to which the viewer's host is joined by port3.
readonly at_switch='nsenter --net=/proc/1/ns/net'

cable() { ip link add name "port$1" type veth peer name eth0 netns "host$1"; }

# Half of a round trip of 80 ms goes each way.
long_cable() {
    cable "$1"
    if tc qdisc add dev "port$1" root netem delay 40ms limit 100000 2>/dev/null; then
        tc -n "host$1" qdisc add dev eth0 root netem delay 40ms limit 100000
    else
        ip link delete "port$1"
        read -r _ < <("$wire" "port$1" eth0 40)
        ip link set eth0 netns "host$1"
    fi
}

# make_hosts CABLE: the third host gets that kind.
make_hosts() {
    mkdir -p /run/netns
    mount -t tmpfs tmpfs /run/netns
    ip link add name switch up type bridge
    for host in 1 2 3; do
        ip netns add "host$host"
        if ((host == 3)); then "$1" "$host"; else cable "$host"; fi
        ip link set "port$host" up master switch
        ip -n "host$host" -batch - <<<"link set lo up
            link set eth0 up
            address add 10.0.0.$host/24 dev eth0"
    done
}

# measure CABLE OPTION...: rtiexec shares the first host with two players, and the viewer has the third to itself.
measure() {
    make_hosts "$1"
    # The viewer is to stay joined, however long its link is cut.
    local patience="(Tactus (HostTimeoutInSeconds $((frames / 60 + 30))))"
    echo "(RTI $patience)" >/run/netns/hub.rid
    read -r _ < <(RTI_RID_FILE=/run/netns/hub.rid ip netns exec host1 "$rtiexec" -endpoint $hub 2>/dev/null)
    "$bench" frames --count "$frames" --timeout $((frames / 20 + 120)) --domains 3 --format tsv "${@:2}" \
        --network=/run/netns/host{1,2,3} \
        --rid-text "(RTI $patience (ProcessSection (RtiExecutive (RtiExecutiveEndpoint $hub))))"
}

if (($# > 4)); then
    (($$ == 1)) || { echo 'real-time.sh: a case runs only in namespaces of its own' >&2 && exit 1; }
    measure "${@:5}"
    exit
fi

# row NAME CABLE OPTION...
row() {
    unshare --net --pid --mount-proc --kill-child "$0" "$bench" "$wire" "$rtiexec" "$frames" "${@:2}" |
        awk -F '\t' -v name="$1" '{ median[$1] = $4; tail[$1] = $10; most[$1] = $11 }
            END { if (NR) printf "| %-30s | %13d | %9.2f | %11.2f | %15d | %20.2f |\n", name,
                median["missed"], tail["call"], most["call"], median["viewer_missed"], most["viewer_call"] }'
}

{ ((EUID == 0)) && hash ip tc nsenter unshare; } || { echo 'real-time.sh: it needs root and iproute2' >&2 && exit 1; }
echo "Four players and a viewer, $frames frames each. The first three figures are the players'."
echo
printf '| %-30s | %13s | %9s | %11s | %15s | %20s |\n' "The viewer's link" 'frames missed' '99.9%, ms' 'longest, ms' \
    "viewer's missed" "viewer's longest, ms"
echo '|---|--:|--:|--:|--:|--:|'
row healthy cable
row cut cable --fault "$at_switch ip link set port3 nomaster" --repair "$at_switch ip link set port3 master switch"
row 'delayed by 80 ms' long_cable
row 'healthy, with 100 Mbit/s' cable --size $load
row 'overfilled: 100 into 60 Mbit/s' cable --size $load \
    --fault "$at_switch tc qdisc add dev port3 root tbf rate 60mbit burst 64k latency 50ms"
