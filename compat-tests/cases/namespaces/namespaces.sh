# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of the harness
# Hosts as network namespaces. Each case has network, mount and process namespaces of its own, which hold its bridge
# and its hosts and end with it. Host N is 10.0.0.N, and rtiexec is on host 1.

# shellcheck source=compat-tests/fixtures/streams.sh
source "$suite/fixtures/streams.sh"
PATH+=:/usr/sbin:/sbin

readonly port=22605
wrapper=(unshare --net --pid --mount-proc --kill-child)

check_requirements() { { ((EUID == 0)) && hash ip ss nft unshare; } || skip 'it needs root, iproute2 and nftables'; }

on_host() { exec ip netns exec "host$1" "${@:2}"; }
at() { (on_host "$@"); }

set_up() {
    (($$ == 1)) || fail 'a case runs only in namespaces of its own'
    mount -t tmpfs tmpfs "$(mkdir -p /run/netns && echo /run/netns)"
    ip link add name switch up type bridge
    for host in 1 2 3 4; do
        ip netns add "host$host"
        ip link add name "tactus-port$host" up master switch type veth peer name eth0 netns "host$host"
        ip -n "host$host" -batch - <<<"link set lo up
            link set eth0 up
            address add 10.0.0.$host/24 dev eth0
            route add 224.0.0.0/4 dev eth0"
        at "$host" nft 'add table ip test
            add chain ip test input { type filter hook input priority 0; }
            add chain ip test output { type filter hook output priority 0; }'
    done
}

start_hub() { start_rtiexec 1 hub -endpoint "10.0.0.1:$port"; }
cut_off() { ip link set "tactus-port$1" nomaster; }
reconnect() { ip link set "tactus-port$1" master switch; }

# rule HOST CHAIN RULE
rule() { at "$1" nft "add rule ip test $2 $3"; }

# count HOST CHAIN COUNTER MATCH [VERDICT]
count() { at "$1" nft "add counter ip test $3; add rule ip test $2 $4 counter name $3 ${5:-}"; }

# packets HOST COUNTER, and the same for bytes
packets() { at "$1" nft list counter ip test "$2" | awk '/packets/ { print $2 }'; }
bytes() { at "$1" nft list counter ip test "$2" | awk '/packets/ { print $4 }'; }

case_rtiexec_warns_beyond_loopback_unless_tls_is_on() {
    start_hub
    rid=$(tls certificates hub) start_rtiexec 2 secured -endpoint "0.0.0.0:$port"
    eventually has_said hub serving
    eventually has_said secured serving
    says hub 'warning.*TLS'
    never_says secured warning
}

# Whether TCP has sent some segment again three times in vain, which takes over a second.
is_retransmitting() { [[ $(for host in 1 2 3; do at "$host" ss --tcp --info; done) == *backoff:[3-9]* ]]; }
has_recovered() { ! is_retransmitting; }

await_more_of_the_stream() {
    rm receiver.hears
    await receiver.hears
}

heal_a_partition() {
    rid="(Tactus (Lanes $1))"
    start_hub
    start_stream 2 3
    for host in 2 3; do
        cut_off "$host"
        eventually is_retransmitting
        reconnect "$host"
        eventually has_recovered
        await_more_of_the_stream
    done
    finish_stream
}

case_a_healed_partition_loses_nothing_on_direct_lanes() { heal_a_partition direct; }
case_a_healed_partition_loses_nothing_on_relayed_lanes() { heal_a_partition relayed; }

reset_connections() {
    rid="(Tactus (Lanes $1))"
    start_hub
    start_stream 2 3
    local returns=0
    for host in 2 3 1 2 3; do
        at "$host" ss --kill --tcp --no-header state established >>resets
        # The hub's host has a connection to each of the others.
        returns=$((returns + (host == 1 ? 2 : 1)))
        eventually has_said_often hub "$returns" 'is back'
        await_more_of_the_stream
    done
    finish_stream
    check "$(wc -l <resets) >= 5"
}

case_resets_lose_nothing_on_direct_lanes() { reset_connections direct; }
case_resets_lose_nothing_on_relayed_lanes() { reset_connections relayed; }

case_a_lasting_partition_resigns_the_federates_beyond_it() {
    host_timeout=3
    start_hub
    start_victim 2 1 3 4
    cut_off 2
    succeed survivor1 survivor3 survivor4
    fails_with victim "^RTIinternalError: .*$endpoint"
    reconnect 2
    federate 2 newcomer
    succeed newcomer
}

# The data would take 400 s to cross. The watcher shows that the executive has dealt with the deletion behind it.
case_no_call_waits_for_data_that_is_crossing_a_full_link() {
    host_timeout=600
    start_hub
    federate 2 sender publish Ship Cargo register Ariel offer Hail meet 3 await full \
        send-many 500 Hail '100000*x' delete await end
    federate 1 watcher subscribe Ship Cargo meet 3 expect remove mark deleted await end
    federate 3 receiver subscribe Ship Cargo listen Hail publish Buoy Light register buoy meet 3 await deleted \
        tick 0.1 update lit unnamed register another listen Flare update lit mark returned \
        repeat 500 expect 'receive 100000*x' end expect remove mark end
    await {sender,watcher,receiver}.met
    at 2 tc qdisc add dev eth0 root tbf rate 1mbit burst 10k latency 100ms || skip 'the kernel cannot limit a rate'
    touch full
    await returned
    check "$(lines_of receiver '^receive') < 500"
    launch 1 why "$PREFIX/bin/tactus" why Harbour
    succeed why
    says why '"receiver" \(.\) waits for data from "sender" \(.\), on the link from .* at 10\..* MB have yet to cross'
    at 2 tc qdisc delete dev eth0 root
    await end
    succeed receiver watcher sender
}

case_a_killed_node_resigns_its_federates() {
    host_timeout=3
    start_hub
    start_victim 2 1 3 4
    kill -KILL "$(nodes_of 2)"
    succeed survivor1 survivor3 survivor4
    fails_with victim '^RTIinternalError: .*node'
}

case_five_percent_loss_harms_only_best_effort() {
    host_timeout=20
    start_hub
    count 3 input datagrams 'ip saddr 10.0.0.2 ip protocol udp'
    for host in 1 2 3; do count "$host" input lost 'iif eth0 numgen random mod 100 < 5' drop; done
    federate 2 sender source Reliable source BestEffort source Timed timed meet 2 \
        lone 1000 burst 200 sent step 30 points 2
    federate 3 receiver sink Reliable sink BestEffort sink Timed timed meet 2 \
        receive sender.Reliable step 30 points 2 count BestEffort count Timed
    succeed receiver sender
    local arrived
    arrived=$(figure receiver BestEffort)
    note "$arrived of 1200 best-effort updates arrived, in $(packets 3 datagrams) datagrams;" \
        "$(figure receiver Timed) of 30 time-stamped ones"
    check "600 < $arrived && $arrived < 1200"
    check "$(packets 3 datagrams) > 100"
    check "$(figure receiver Timed) > 0"
}

case_one_open_port_is_enough() {
    rule 1 input "tcp dport $port accept"
    count 1 input blocked 'iif eth0' drop
    for host in 2 3; do
        rule "$host" input "ip saddr 10.0.0.1 tcp sport $port ct state established accept"
        count "$host" input blocked 'iif eth0' drop
    done
    start_hub
    federate 2 sender source Reliable source BestEffort timed meet 3 lone 200 burst 200 sent step 10 points 2
    for host in 1 3; do
        federate "$host" "receiver$host" sink Reliable sink BestEffort timed meet 3 \
            receive sender.Reliable receive sender.BestEffort step 10 points 2
    done
    succeed receiver1 receiver3 sender
    check "$(packets 3 blocked) > 0"
}

case_federate_endpoint_picks_the_interface() {
    ip -n host2 link add name eth1 up type veth peer name eth1 netns host3
    ip -n host3 link set eth1 up
    for host in 2 3; do ip -n "host$host" address add "10.0.1.$host/24" dev eth1; done
    # The hub can answer either address of a host.
    ip -n host1 route add 10.0.1.0/24 dev eth0
    count 3 input chosen 'iif eth1'
    count 3 input other 'iif eth0'
    start_hub
    rid='(ProcessSection (Networking (FederateEndpoint 10.0.1.2)))' \
        federate 2 sender source Reliable meet 2 lone 200 size 10000 burst 500 sent points 1
    RTI_FEDERATE_ENDPOINT=10.0.1.3 federate 3 receiver sink Reliable meet 2 receive sender.Reliable points 1
    succeed receiver sender
    check "$(bytes 3 chosen) > 5000000 && $(bytes 3 other) < 500000"
}

case_federates_discover_rtiexec_by_multicast() {
    start_rtiexec 1 hub -multicastDiscoveryEndpoint "224.9.9.2:$port"
    endpoint=''
    rid="(ProcessSection (RtiExecutive (RtiExecutiveMulticastDiscoveryEndpoint 224.9.9.2:$port)))"
    stream_between 2 3
    attempts=2 rid=${rid/9.2/9.3} federate 4 astray
    fails_with astray '^RTIinternalError: .*224\.9\.9\.3'
}

case_multicast_data_reaches_only_hosts_that_subscribe() {
    rid='(FederationSection (Networking (MulticastOptions (BaseAddress 239.1.0.0) (MaxAddress 239.1.255.255))))'
    for host in 1 3 4; do count "$host" input grouped 'ip daddr 239.1.0.0/16 udp length > 1000'; done
    count 2 output sent 'udp length > 1000'
    count 4 input traffic 'iif eth0'
    start_hub
    federate 2 sender source BestEffort meet 4 lone 300 size 1000 lone 500 points 1
    for host in 1 3; do federate "$host" "receiver$host" sink BestEffort meet 4 points 1 count BestEffort; done
    federate 4 bystander sink Unused meet 4 points 1
    succeed sender receiver1 receiver3 bystander
    note "500 updates left in $(packets 2 sent) datagrams; the group's heard by the subscribers' hosts:" \
        "$(packets 1 grouped) and $(packets 3 grouped), by the other: $(packets 4 grouped)"
    for host in 1 3; do
        check "$(figure "receiver$host" BestEffort) > 700 && $(bytes "$host" grouped) > 400000"
    done
    check "$(bytes 2 sent) < 750000"
    check "$(packets 4 grouped) == 0 && $(bytes 4 traffic) < 100000"
}

case_multicast_data_reaches_only_hosts_whose_regions_overlap() {
    rid='(FederationSection (Networking (MulticastOptions (BaseAddress 239.1.0.0) (MaxAddress 239.1.255.255))))'
    for host in 1 4; do
        count "$host" input west 'ip saddr 10.0.0.2 ip daddr 239.1.0.0/16 udp length > 200'
        count "$host" input east 'ip saddr 10.0.0.3 ip daddr 239.1.0.0/16 udp length > 200'
    done
    start_hub
    federate 2 west region 10 11 source Placed meet 6 lone 300 size 1000 lone 500 points 1
    federate 3 east region 20 21 source Placed meet 6 lone 300 size 1000 lone 500 points 1
    for host in 1 3; do federate "$host" "west$host" region 10 11 sink Placed meet 6 points 1; done
    for host in 2 4; do federate "$host" "east$host" region 20 21 sink Placed meet 6 points 1; done
    succeed west east west1 west3 east2 east4
    check "$(packets 1 west) > 400 && $(packets 1 east) == 0"
    check "$(packets 4 east) > 400 && $(packets 4 west) == 0"
}

case_a_large_update_crosses_once_for_each_host() {
    local size=$((4 << 20)) i names=()
    for host in 1 3 4; do count "$host" input traffic 'iif eth0'; done
    count 2 output traffic 'oif eth0'
    start_hub
    for ((i = 0; i < 64; i++)); do
        names+=("receiver$i")
        federate $((i % 4 + 1)) "receiver$i" sink Reliable meet 65 receive sender.Reliable points 1
    done
    federate 2 sender source Reliable meet 65 size $size burst 1 sent points 1
    succeed sender "${names[@]}"
    note "bytes out of the sender's host: $(bytes 2 traffic); into the others: $(bytes 1 traffic), $(bytes 3 traffic), $(bytes 4 traffic)"
    for host in 1 3 4; do check "$size < $(bytes "$host" traffic) && $(bytes "$host" traffic) < $size * 5 / 4"; done
    check "$(bytes 2 traffic) < 3 * $size * 5 / 4"
}

# measure_payload UPDATES COMMAND...: sets `payload` to the TCP payload that leaves the sender's host for each update.
measure_payload() {
    # So that IP and TCP headers are 40 bytes.
    at 2 bash -c 'echo 0 >/proc/sys/net/ipv4/tcp_timestamps'
    start_hub
    federate 2 sender source Five meet 2 size 72 lone 100 mark warm await go "${@:2}" sent await measured
    federate 3 receiver sink Five meet 2 receive sender.Five mark received await measured
    await warm
    count 2 output stream 'oif eth0 ip protocol tcp'
    touch go
    await received
    payload=$(at 2 nft list counter ip test stream | awk -v n="$1" '/packets/ { print int(($4 - 40 * $2 + n - 1) / n) }')
    touch measured
    succeed receiver sender
    note "$payload bytes of TCP payload an update"
}

send_five_attributes() {
    rid="(Tactus (Lanes $1))"
    measure_payload 500 lone 500
    check "72 <= $payload && $payload <= 110"
}

case_five_attributes_take_at_most_110_bytes_direct() { send_five_attributes direct; }
case_five_attributes_take_at_most_110_bytes_relayed() { send_five_attributes relayed; }

case_lz4_shrinks_what_crosses_the_network() {
    rid='(Tactus (Compression lz4))'
    measure_payload 200 size 10000 burst 200
    check "$payload < 2500"
}

# Watches the sender's cable.
eavesdrop_on_streams() {
    "$bin/eavesdrop" plain-text-marker >tap.log 2>&1 &
    pids[tap]=$!
    eventually has_said tap listening
    start_hub
    federate 2 plain-text-marker source Reliable source BestEffort meet 2 lone 200 burst 200 sent points 1
    federate 3 receiver sink Reliable sink BestEffort meet 2 \
        receive plain-text-marker.Reliable receive plain-text-marker.BestEffort points 1
    succeed receiver plain-text-marker
    touch heard-enough
    succeed tap
    check "$(figure tap bytes) > 2 * 400 * 200"
}

case_without_tls_an_eavesdropper_sees_the_marker() {
    eavesdrop_on_streams
    check "$(figure tap matches) > 0"
}

case_with_tls_nothing_travels_in_the_clear() {
    rid="$(tls certificates host) (Tactus (Lanes direct))"
    count 2 output datagrams 'ip protocol udp'
    eavesdrop_on_streams
    check "$(figure tap matches) == 0 && $(packets 2 datagrams) == 0"
}

case_a_full_disk_fails_a_save_and_leaves_the_earlier_one_whole() {
    mkdir disk
    mount -t tmpfs -o size=256k tmpfs disk
    rid="(FederationSection (FederationExecutive (DirectoryForSaveAndRestoreFiles \"$PWD/disk\")))" start_hub
    federate 2 first request-save noon save
    succeed first
    cp -r disk earlier

    ! cp /dev/zero disk/filler 2>/dev/null || fail 'the disk has no end'
    federate 2 second source Reliable request-save noon save
    fails_with second 'the save failed'
    says second 'No space left on device'
    rm disk/filler
    diff -r earlier disk

    federate 2 third source Reliable request-save noon save
    succeed third
    ! diff -r earlier disk || fail 'the save was not replaced'
}
