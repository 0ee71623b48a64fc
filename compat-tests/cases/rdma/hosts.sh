# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of the harness
# The choice of RDMA, and its failures, among rtiexec and federates in the guest. Every host is a domain of its own.

# shellcheck source=compat-tests/fixtures/rdma.sh
source "$suite/fixtures/rdma.sh"
# shellcheck source=compat-tests/fixtures/streams.sh
source "$suite/fixtures/streams.sh"

host_timeout=30
# The next process finds this path empty, and has these soft and hard limits on locked memory, in KiB.
hidden='' memlock=(8192 8192)

on_host() {
    local hiding=()
    ulimit -Sl "${memlock[0]}"
    ulimit -Hl "${memlock[1]}"
    if [[ $hidden ]]; then
        if [[ -d $hidden ]]; then mkdir -p empty; else : >empty; fi
        # shellcheck disable=SC2016 # for the inner shell
        hiding=(unshare -m bash -c 'mount -o bind empty "$0" && exec "$@"' "$hidden")
    fi
    # Root could otherwise pin any amount.
    exec "${hiding[@]}" setpriv --bounding-set -ipc_lock "${@:2}"
}

# is_refused PATTERN: a federate with the present settings is told just this.
is_refused() {
    federate 9 refused
    fails_with refused "^RTIinternalError: \(Transport rdma\) is asked for, but $1"
}

case_auto_takes_rdma_for_data_of_any_size_and_for_time() {
    start_hub
    federate 2 sender source Reliable source BestEffort source Timed timed meet 2 \
        lone 20 burst 200 size 1000000 burst 3 size 200 sent step 20 points 1
    federate 3 receiver sink Reliable sink BestEffort sink Timed timed meet 2 \
        receive sender.Reliable receive sender.BestEffort step 20 points 1
    succeed receiver sender
    has_said_often hub 2 '^this node uses RDMA to .*both ends have a device, here rxe0 port 1' || fail 'no RDMA to the hub'
    says hub '^the node at .* uses RDMA to the node at'
    never_says hub 'uses TCP'
    stop_counting
    note "$counted"
    # A packet holds at most 4 KiB. A little goes by TCP while a link is moving.
    check "packets >= 6000000 / 4096 && socket_bytes < 6000000 / 10"
}

case_auto_takes_tcp_to_a_host_without_a_device() {
    start_hub
    federate 2 sender source Reliable meet 2 lone 20 burst 200 sent points 1
    hidden=/sys/class/infiniband federate 3 receiver sink Reliable meet 2 receive sender.Reliable points 1
    succeed receiver sender
    says hub '^this node uses RDMA to'
    says hub '^this node uses TCP to .*there is no RDMA device'
}

case_auto_takes_tcp_where_the_devices_cannot_reach_each_other() {
    # What rxe1 sends to rxe0's address is lost.
    ip link add d1 type dummy
    ip address add 198.51.100.1/24 dev d1
    ip link set d1 up
    rdma link add rxe1 type rxe netdev d1
    rid='(Tactus (Rdma (Device rxe0)))' start_hub
    rid='(Tactus (Rdma (Device rxe1) (Port 1) (GidIndex 1)))'
    federate 2 astray await enough
    eventually has_said hub '^this node uses TCP to .*cannot be reached from rxe1 port 1, GID index 1'
    touch enough
    succeed astray
    rdma link delete rxe1
    ip link delete d1
}

case_tls_keeps_to_tcp() {
    rid=$(tls keys node)
    start_hub
    federate 2 secure
    succeed secure
    says hub '^this node uses TCP to .*TLS is on'
    rid+=$rdma is_refused 'TLS is on'
    stop_counting
    check "packets == 0"
}

case_what_is_missing_is_named() {
    rid=$rdma
    hidden=/sys/class/infiniband is_refused 'there is no RDMA device in /sys/class/infiniband$'
    hidden=/dev/infiniband is_refused '/dev/infiniband has no devices; load the module ib_uverbs'
    hidden=/etc/libibverbs.d is_refused 'libibverbs has no provider .*install ibverbs-providers'
    rm -r empty
    hidden=/lib/x86_64-linux-gnu/libibverbs.so.1 is_refused 'libibverbs, a part of rdma-core, cannot be loaded'
    rid="$rdma (Tactus (Rdma (Device mlx5_0)))" is_refused 'there is no RDMA device "mlx5_0", only rxe0$'
    rid="$rdma (Tactus (Rdma (Port 2)))" is_refused 'the RDMA device rxe0 has no port 2$'
    rid="$rdma (Tactus (Rdma (GidIndex 9)))" is_refused 'port 1 of the RDMA device rxe0 has no GID at index 9$'
    ip link set d0 down
    is_refused 'port 1 of the RDMA device rxe0 is not active$'
}

case_a_low_limit_on_locked_memory_is_raised_or_named_with_its_remedy() {
    local remedy='.ulimit -l. is 64 KiB.*limits.conf'
    start_hub
    memlock=(64 64)
    rid=$rdma is_refused ".*$remedy"
    federate 2 auto
    memlock=(64 1024)
    rid=$rdma federate 3 raised
    succeed auto raised
    says hub "^this node uses TCP to .*$remedy"
}

case_a_killed_nodes_federates_are_resigned() {
    host_timeout=5
    start_hub
    start_victim 2 3
    kill -KILL "$(nodes_of 2)"
    succeed survivor3
    fails_with victim '^RTIinternalError: .*node'
    says hub '^lost the connection to the node at .*it has 5s to come back'
    never_says hub 'uses TCP'
}

case_auto_goes_on_by_tcp_when_queue_pairs_fail_and_loses_nothing() {
    start_hub
    start_stream 2 1
    eventually has_said hub '^this node uses RDMA'
    ip link set d0 down
    eventually has_said hub '^this node uses TCP to .*is not active'
    finish_stream
}

case_required_rdma_waits_for_a_port_to_come_back_and_loses_nothing() {
    start_hub
    rid=$rdma federate 2 sender source Reliable timed meet 2 stream enough sent step 5 points 2
    federate 1 receiver sink Reliable timed meet 2 receive sender.Reliable unheard remove step 5 points 2
    await receiver.hears
    ip link set d0 down
    eventually has_said_often hub 2 'is back'
    ip link set d0 up
    eventually has_said_often hub 2 '^this node uses RDMA'
    finish_stream
}

case_required_rdma_that_stays_away_loses_the_host() {
    host_timeout=5
    start_hub
    rid=$rdma federate 2 victim source Reliable timed meet 2 await never
    federate 1 survivor sink Reliable timed meet 2 step 10 expect remove
    await victim.met survivor.met
    ip link set d0 down
    succeed survivor
    fails_with victim '^RTIinternalError: .*\(Transport rdma\) is asked for, but .*is not active'
}
