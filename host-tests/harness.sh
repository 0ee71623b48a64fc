# shellcheck shell=bash
# Runs a script's `case_` functions, each in a process and a directory of its own, and gives them their words.
# A host is a number. It has a node of its own, and `on_host`, which the script defines, says where it runs.

set -euo pipefail
export LC_ALL=C
unset RTI_CONFIG RTI_FEDERATE_ENDPOINT

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
readonly here skipped=77
declare -A pids=()
# What the next process finds in its RID file.
host_timeout=10 attempts=20 endpoint='' rid=''

fail() {
    echo "lines ${BASH_LINENO[*]}: $*"
    exit 1
}

# note TEXT: a figure to print even if the case passes.
note() { echo "    $*" >>notes; }

# check CONDITION: an arithmetic one.
check() { (($1)) || fail "not so: $1"; }

eventually() {
    local deadline=$((SECONDS + 40))
    until "$@"; do
        ((SECONDS < deadline)) || fail "waited in vain for: $*"
        sleep 0.05
    done
}

await() { for file; do eventually test -e "$file"; done; }
has_said() { grep -sqE -- "$2" "$1.log"; }
says() { has_said "$@" || fail "$1 did not say: $2"; }
never_says() { ! has_said "$@" || fail "$1 said: $2"; }
figure() { sed -n "s/^$2 //p" "$1.log"; }

# launch HOST NAME PROGRAM...
launch() {
    local host=$1 name=$2
    shift 2
    echo "(RTI (Tactus (HostTimeoutInSeconds $host_timeout))
      (ProcessSection (RtiExecutive ${endpoint:+(RtiExecutiveEndpoint \"$endpoint\")}
        (NumberOfAttemptsToFindRtiExecutive $attempts) (TimeToWaitAfterEachAttemptInSeconds 0.5)))
      $rid)" >"$name.rid"
    RTI_RID_FILE=$name.rid TACTUS_DOMAIN=$domain-$host on_host "$host" "$@" >"$name.log" 2>&1 &
    pids[$name]=$!
}

# start_rtiexec HOST NAME FLAG...: later processes name it as their endpoint.
start_rtiexec() {
    endpoint='' launch "$1" "$2" "$PREFIX/bin/rtiexec" "${@:3}"
    eventually has_said "$2" '^listening on |^rtiexec: [^w]'
    says "$2" '^listening on '
    endpoint=$(figure "$2" 'listening on')
}

# federate HOST NAME COMMAND...
federate() { launch "$1" "$2" "$BUILD/federate" "$2" create join "${@:3}"; }

reap() {
    local status=0
    wait "${pids[$1]}" || status=$?
    unset "pids[$1]"
    return $status
}

succeed() { for name; do reap "$name" || fail "$name failed"; done; }

# fails_with NAME PATTERN
fails_with() {
    ! reap "$1" || fail "$1 succeeded"
    says "$1" "$2"
}

signal() { kill "-$1" "${pids[$2]}"; }

# nodes_of HOST: the ids of nodes that this case's federates started. HOST is a pattern.
nodes_of() { { grep -slz "^tactus/.*/$domain-$1\$" /proc/[0-9]*/cmdline || true; } | cut -d/ -f3; }

# tls DIRECTORY NAME: RID text, for a certificate that it makes.
tls() {
    "$PREFIX/bin/tactus" certificates "$1" "$2" >/dev/null
    echo "(Tactus (Tls (Authority $1/authority.pem) (Certificate $1/$2.pem) (Key $1/$2.key)))"
}

# start_stream FROM TO: reliable messages, lone and in bursts, flow between two hosts until `finish_stream`.
start_stream() {
    federate "$1" sender publish Reliable timed meet 2 stream enough sent step 5 points 2
    federate "$2" receiver subscribe Reliable timed meet 2 receive sender.Reliable no-removal step 5 points 2
    await receiver.hears
}

finish_stream() {
    touch enough
    succeed receiver sender
    rm enough meeting {sender,receiver}.met receiver.hears sender.Reliable
}

stream_between() {
    start_stream "$@"
    finish_stream
}

# start_victim HOST SURVIVOR_HOST...: the victim holds time back, so the survivors end only if it is resigned.
start_victim() {
    federate "$1" victim publish Reliable timed meet $# await never
    for host in "${@:2}"; do
        federate "$host" "survivor$host" subscribe Reliable timed meet $# step 10 removal
    done
    await victim.met
    for host in "${@:2}"; do await "survivor$host.met"; done
}

clean_up() {
    # shellcheck disable=SC2046 # one word for each id
    kill -KILL $(jobs -p) $(nodes_of '.*') 2>/dev/null || true
    wait 2>/dev/null
}

run_case() {
    cd "$2"
    domain=hosts${2##*-}
    trap clean_up EXIT
    trap 'fail "out of time"' TERM INT
    cp "$here/hosts.fed" .
    set_up
    "case_$1"
}

# supervise CASE WRAPPER...: prints the verdict, and keeps the directory of a failure.
supervise() {
    local name=$1 directory status=0 start=$SECONDS
    directory=$(mktemp -d "$BUILD/scratch-XXXXXXXX")
    timeout --foreground -k 5 90 "${@:2}" "$0" "$name" "$directory" >"$directory/case.log" 2>&1 || status=$?
    case $status in
    0) echo "ok   $name ($((SECONDS - start)) s)" && { cat "$directory/notes" 2>/dev/null || true; } ;;
    "$skipped") echo "skip $name: $(head -1 "$directory/case.log")" ;;
    *)
        echo "FAIL $name, kept in $directory"
        (cd "$directory" && grep -sH "" ./*.log notes | head -30 | sed "s/^/    /") || true
        return
        ;;
    esac
    rm -rf "$directory"
}

# run_all WRAPPER...: cases whose names end in `_alone` have the machine to themselves.
run_all() {
    local name
    for name in $(compgen -A function case_ | cut -c6- | { grep -F -- "${FILTER:-}" || true; }); do
        if [[ $name == *_alone ]]; then
            wait
            supervise "$name" "$@"
        else
            while (($(jobs -pr | wc -l) >= ${JOBS:-3})); do wait -n || true; done
            supervise "$name" "$@" &
        fi
    done
    wait
}

tally() {
    local line passed=0 failed=0
    while IFS= read -r line; do
        echo "$line"
        case $line in ok*) ((++passed)) ;; FAIL*) ((++failed)) ;; esac
    done
    echo "${suite:-hosts}: $passed passed, $failed failed"
    ((passed > 0 && failed == 0))
}
