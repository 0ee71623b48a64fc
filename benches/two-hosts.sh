#!/bin/bash
# two-hosts.sh BENCH RTIEXEC ADDRESS REMOTE...
# Measures RDMA beside TCP, with one federate here and one where REMOTE, such as `ssh node2`, runs a shell command.
# That host must reach this one at ADDRESS, and have BENCH and its libraries at the same paths.
# RID holds more settings for the section Tactus, and ARGS more options for bench.
set -euo pipefail
bench=$1 rtiexec=$2 address=$3
remote=("${@:4}")
read -ra more <<<"${ARGS:-}"

scratch=$(mktemp -d)
mkfifo "$scratch/log" "$scratch/meetings"
echo "(RTI (Tactus ${RID:-}))" >"$scratch/rid"
RTI_RID_FILE=$scratch/rid TACTUS_DOMAIN=${scratch##*/} "$rtiexec" -endpoint "$address:0" >"$scratch/log" &
server=$!
trap 'kill $server 2>/dev/null || true; rm -rf "$scratch"' EXIT
# Its first line is "listening on HOST:PORT". It does not mind that nobody reads the rest.
read -r _ _ hub <"$scratch/log"

# measure TRANSPORT PROGRAM OPTION...: prints the median time.
measure() {
    local rid="(RTI (Tactus (Transport $1) ${RID:-}) (ProcessSection (RtiExecutive (RtiExecutiveEndpoint \"$hub\"))))"
    local command=("$bench" "${@:2}" --seconds 2 "${more[@]}" --rid-text "$rid" --format tsv)
    # shellcheck disable=SC2094 # it is a pipe
    "${remote[@]}" "${command[*]@Q} --rank 1 3<&0 4>&1 >/dev/null" <"$scratch/meetings" |
        "${command[@]}" --rank 0 3<&0 4>"$scratch/meetings" |
        awk -F '\t' '$1 == "time" { printf "%.2f", $4 }'
}

printf '| %-28s | %10s | %10s |\n' 'Microseconds for each' TCP RDMA
echo '|---|--:|--:|'
for program in latency 'latency --size 65536' throughput 'throughput --size 1048576' tar ner; do
    read -ra words <<<"$program"
    by_rdma=$(measure rdma "${words[@]}")
    by_tcp=$(measure tcp "${words[@]}")
    printf '| %-28s | %10s | %10s |\n' "$program" "$by_tcp" "$by_rdma"
done
