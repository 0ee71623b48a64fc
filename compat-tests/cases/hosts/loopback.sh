# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of the harness
# rtiexec, failures and scale, with every host a domain of its own on loopback.

# shellcheck source=compat-tests/fixtures/streams.sh
source "$suite/fixtures/streams.sh"

case_rtiexec_explains_its_flags() {
    launch 1 help "$PREFIX/bin/rtiexec" -help
    succeed help
    for flag in endpoint multicastDiscoveryEndpoint join; do says help "-$flag"; done
    launch 1 unknown "$PREFIX/bin/rtiexec" --nonsense
    fails_with unknown nonsense
    launch 1 portless "$PREFIX/bin/rtiexec" -endpoint 127.0.0.1
    fails_with portless '127\.0\.0\.1'
}

case_rtiexec_logs_who_comes_and_goes_and_stops_on_sigterm() {
    start_hub
    stream_between 2 3
    signal TERM hub
    succeed hub
    for line in 'Harbour.* created' 'connected from 127' 'sender.* joined' 'receiver.* resigned' '^stopped'; do
        says hub "$line"
    done
    never_says hub warning
}

case_a_joined_rtiexec_leads_to_the_same_federation() {
    start_hub
    local hub=$endpoint
    start_rtiexec 2 gateway -endpoint 127.0.0.1:0 -join "$hub"
    federate 3 by_gateway sink Reliable meet 3 receive sender.Reliable points 1
    endpoint='' federate 2 beside_gateway sink Reliable meet 3 receive sender.Reliable points 1
    endpoint=$hub federate 4 sender source Reliable meet 3 lone 20 burst 500 sent points 1
    succeed by_gateway beside_gateway sender
}

case_an_endpoint_may_be_a_host_name() {
    start_rtiexec 1 hub -endpoint localhost:0
    endpoint=localhost:${endpoint##*:}
    stream_between 2 3
}

case_an_endpoint_may_be_ipv6() {
    grep -sq '^0\{31\}1 ' /proc/net/if_inet6 || skip 'there is no ::1'
    start_rtiexec 1 hub -endpoint '[::1]:0'
    stream_between 2 3
    says hub 'connected from \[::1\]'
}

case_a_port_in_use_is_named() {
    start_hub
    launch 2 second "$PREFIX/bin/rtiexec" -endpoint "$endpoint"
    fails_with second "$endpoint.*in use"
}

case_an_unreachable_endpoint_is_named() {
    attempts=2
    start_hub
    # While the hub holds this port, nobody can listen on it at every address.
    local closed=127.0.0.2:${endpoint##*:}
    endpoint=$closed federate 2 refused
    signal STOP hub
    federate 3 unanswered
    fails_with refused "^RTIinternalError: .*$closed"
    fails_with unanswered "^RTIinternalError: .*$endpoint"
}

case_a_join_that_finds_no_federation_says_how_to_reach_other_hosts() {
    launch 1 lonely "$bin/federate" lonely join
    fails_with lonely '^FederationExecutionDoesNotExist: .*rtiexec.*RtiExecutiveEndpoint'
}

has_dropped() { (($(lines_of hub 'dropped a connection') == $1)); }

case_strangers_are_dropped_with_a_line_each_while_a_federation_goes_on() {
    host_timeout=4
    start_hub
    start_stream 2 1
    local socket count=0
    # Garbage, another version, an oversized frame, and silence. Each connection stays open.
    for bytes in 'GET / HTTP/1.0\r\n\r\n' 'TACTUS\x00\x7f' 'TACTUS\x00\x03\x00\xff\xff\xff\x7f' ''; do
        exec {socket}<>"/dev/tcp/${endpoint/://}"
        printf %b "$bytes" >&"$socket"
        eventually has_dropped $((++count))
    done
    finish_stream
    has_dropped 4 || fail 'a stranger got more than one line'
    says hub 'dropped a connection.*version'
}

case_tls_admits_only_certificates_of_its_authority() {
    rid=$(tls ours hub)
    start_hub
    rid=$(tls ours member)
    start_stream 2 3
    attempts=4 rid='' federate 4 bare
    rid=$(tls theirs foreigner)
    attempts=4 federate 5 foreigner
    # It trusts the hub, so it is the hub that has to refuse.
    attempts=4 rid=${rid/theirs/ours} federate 6 trusting
    fails_with bare '^RTIinternalError: .*TLS'
    fails_with foreigner '^RTIinternalError: .*(certificate|TLS)'
    fails_with trusting '^RTIinternalError: .*(certificate|TLS)'
    finish_stream
    never_says hub 'federate .*(bare|foreigner|trusting)'
}

case_lz4_keeps_messages_intact() {
    rid='(Tactus (Compression lz4))'
    start_hub
    federate 2 sender source Reliable meet 2 size 8 lone 20 size 900 burst 500 size 300000 burst 5 sent points 1
    federate 3 receiver sink Reliable meet 2 receive sender.Reliable points 1
    succeed receiver sender
}

case_best_effort_arrives_whole_even_in_fragments() {
    start_hub
    # No more than a default socket buffer holds, so that loopback has no cause to drop any.
    federate 2 sender source BestEffort meet 2 lone 50 burst 20 size 100000 lone 1 sent points 1
    federate 3 receiver sink BestEffort meet 2 receive sender.BestEffort points 1
    succeed receiver sender
}

case_a_killed_nodes_federates_are_resigned() {
    host_timeout=3
    start_hub
    start_victim 2 1 3
    kill -KILL "$(nodes_of 2)"
    succeed survivor1 survivor3
    fails_with victim '^RTIinternalError: .*node'
}

# lose_rtiexec SIGNAL HOST...
lose_rtiexec() {
    host_timeout=3
    start_hub
    federate 2 idle timed meet $# await never
    for host in "${@:2}"; do federate "$host" "stepping$host" timed meet $# step 1; done
    await idle.met
    for host in "${@:2}"; do await "stepping$host.met"; done
    signal "$1" hub
    fails_with idle "^RTIinternalError: .*$endpoint"
    for host in "${@:2}"; do fails_with "stepping$host" '^RTIinternalError: '; done
}

case_a_killed_rtiexec_gives_every_federate_an_error() { lose_rtiexec KILL 1 2 3; }
case_a_terminated_rtiexec_gives_every_federate_an_error() { lose_rtiexec TERM 1 2 3; }
case_a_frozen_rtiexec_gives_other_hosts_federates_an_error() { lose_rtiexec STOP 2 3; }

case_a_stopped_federate_stays_past_the_time_out() {
    host_timeout=2
    start_hub
    start_stream 2 3
    signal STOP sender
    signal STOP receiver
    # That nothing happens in this time is what is tested.
    sleep $((host_timeout * 2 + 1))
    signal CONT sender
    signal CONT receiver
    finish_stream
}

# The removal waits for the update before it, which is too large to arrive before the resignation has taken effect.
case_a_resignation_waits_for_no_data() {
    start_hub
    federate 2 sender source Reliable meet 3 hold stopped size 64000000 lone 1 delete hold left
    federate 2 watcher sink Reliable meet 3 expect remove mark logged hold left
    federate 3 receiver sink Reliable meet 3 mark idle hold logged mark resigning resign mark left
    await idle
    local node
    node=$(nodes_of 3)
    kill -STOP "$node"
    touch stopped
    await resigning
    kill -CONT "$node"
    succeed receiver watcher sender
}

leave_a_burst_behind() {
    rid="(Tactus (Lanes $1))"
    start_hub
    federate 2 sender source Reliable meet 2 lone 50 burst 5000 sent hold received
    federate 3 receiver sink Reliable meet 2 receive sender.Reliable mark received
    succeed receiver sender
}

case_the_last_of_a_direct_burst_leaves_with_no_further_call() { leave_a_burst_behind direct; }
case_the_last_of_a_relayed_burst_leaves_with_no_further_call() { leave_a_burst_behind relayed; }

saves_in() { echo "(FederationSection (FederationExecutive (DirectoryForSaveAndRestoreFiles \"$PWD/$1\")))"; }

case_rtiexec_keeps_saves_in_its_own_directory() {
    rid=$(saves_in own/saves) start_hub
    rid=$(saves_in chosen) federate 2 saver request-save plain save request-save ../../escaped save
    succeed saver
    check "$(find own/saves -maxdepth 1 -name '*.save' | wc -l) == 2"
    check "$(find . -name '*.save' | wc -l) == 2"
    [[ ! -e chosen ]] || fail "the peer's directory was made"
}

case_512_federates_on_four_nodes_step_and_synchronize_alone() {
    host_timeout=30 attempts=60
    start_hub
    local i names=() kilobytes
    for ((i = 0; i < 512; i++)); do
        names+=("f$i")
        federate $((i % 4 + 1)) "f$i" timed meet 512 step 20 points 10 mark "f$i.done" hold measured
    done
    await "${names[@]/%/.done}"
    kilobytes=$(for pid in "${pids[@]}" $(nodes_of '.*'); do echo "/proc/$pid/smaps_rollup"; done |
        xargs cat | awk '/^Pss:/ { sum += $2 } END { print int(sum / 512) }')
    touch measured
    succeed "${names[@]}"
    check "$(grep -c 'federate .* resigned' hub.log) == 512"
    cat f*.log >all.log
    note "$(figure all ms-per-step) ms a step, $(figure all ms-per-point) ms a point," \
        "$kilobytes kB a federate (PSS, with its share of the nodes)"
}
