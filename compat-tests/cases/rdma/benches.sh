# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of the harness
# The benchmark programs over RDMA. Only what they check counts: their times mean nothing here.

# shellcheck source=compat-tests/fixtures/rdma.sh
source "$suite/fixtures/rdma.sh"

bench=$BUILD/../benches/bench

on_a_node_each() { over_rdma "$bench" "$@" --wait 0.001 --rid-text "(RTI $rdma)"; }

# With `auto`, a domain's federates share its node, and the nodes must choose RDMA.
on_shared_nodes() {
    start_hub
    "$bench" "$@" --wait 0.001 --rid-text "(RTI (ProcessSection (RtiExecutive (RtiExecutiveEndpoint \"$endpoint\"))))"
    signal TERM hub
    succeed hub
    never_says hub 'uses TCP'
}

# Joins go by TCP while the links move to RDMA: 2 to 5 KB a connection. A run over TCP takes 35 KB or more.
on_eight_nodes() { opening_bytes=8192 over_rdma on_shared_nodes "$@" --federates 64 --domains 8; }

measures_between_two_hosts() {
    ARGS='--cycles 1 --count 2 --wait 0.001' \
        "$suite/../benches/two-hosts.sh" "$bench" "$PREFIX/bin/rtiexec" 127.0.0.1 bash -c >table.log
    check "$(lines_of table '\| +[0-9.]+ \| +[0-9.]+ \|$') == 6"
}

define latency on_a_node_each latency --cycles 1 --count 100
define throughput on_a_node_each throughput --cycles 1 --count 2000
define throughput_of_mebibytes on_a_node_each throughput --cycles 1 --count 2 --size 1048576
define tar on_a_node_each tar --cycles 1 --count 50
define ner on_a_node_each ner --cycles 1 --count 50
define fanout_of_4 on_a_node_each fanout --federates 4 --cycles 1 --count 10 --size 1024
define sync_of_4 on_a_node_each sync --federates 4 --cycles 1 --count 10

if [[ ${COMPAT_RDMA_SUITE:-} == full ]]; then
    define throughput_of_best_effort on_a_node_each throughput --cycles 1 --count 2000 --best-effort
    define tar_of_8 on_a_node_each tar --federates 8 --cycles 1 --count 20
    define ownership on_a_node_each ownership --cycles 1 --count 50
    define phold_of_8 on_a_node_each phold --federates 8 --count 20 --lookahead 0
    define fanout_of_16 on_a_node_each fanout --federates 16 --cycles 1 --count 2 --size 1024
    define sync_of_16 on_a_node_each sync --federates 16 --cycles 1 --count 2
    define tar_of_16 on_a_node_each tar --federates 16 --cycles 1 --count 2
    define fanout_of_64 on_eight_nodes fanout --cycles 1 --count 20 --size 1024
    define sync_of_64 on_eight_nodes sync --cycles 1 --count 20
    define tar_of_64 on_eight_nodes tar --cycles 1 --count 20
    define two_hosts measures_between_two_hosts
fi
