# shellcheck shell=bash
# Tells by the guest kernel's counters which way data went. Soft-RoCE's packets do not pass the loopback interface.

# Sets `writes`, `packets`, `connections` and `socket_bytes` to their totals.
read_counters() {
    local device=/sys/class/infiniband/rxe0/ports/1/hw_counters fields
    read -r writes <$device/rdma_recvs
    read -r packets <$device/rcvd_pkts
    read -r socket_bytes </sys/class/net/lo/statistics/tx_bytes
    while read -ra fields; do [[ ${fields[0]} != Tcp: ]] || connections=${fields[5]}; done </proc/net/snmp
}

start_counting() {
    read_counters
    at_first=("$writes" "$packets" "$connections" "$socket_bytes")
}

# Sets the same four to what has been added since `start_counting`, and `counted` to a line that gives them.
stop_counting() {
    # Nodes outlive their federates, and the closing of their connections would count against the next run.
    for _ in {1..600}; do
        pidof tactus-node >/dev/null || break
        sleep 0.1
    done
    read_counters
    writes=$((writes - at_first[0])) packets=$((packets - at_first[1]))
    connections=$((connections - at_first[2])) socket_bytes=$((socket_bytes - at_first[3]))
    # shellcheck disable=SC2034 # for the caller
    counted="$writes RDMA writes in $packets packets; $socket_bytes bytes on $connections TCP connections"
}

# Whether sockets carried no more than it takes to open and close their connections, headers and all.
went_by_rdma() { ((writes > 0 && socket_bytes <= ${opening_bytes:-2048} * connections)); }
