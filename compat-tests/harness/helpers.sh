# shellcheck shell=bash disable=SC2034 # the cases read the variables
# The helpers of every shell case. A host is a number. It has a node of its own, and `on_host` says where it runs.

unset RTI_CONFIG RTI_FEDERATE_ENDPOINT TACTUS_LOG FEDERATION
readonly domain=${TACTUS_DOMAIN:-} bin=$BUILD/programs
declare -A pids=()

# A file of cases may replace these. The whole case runs under `wrapper`, once `check_requirements` has returned.
all_alone='' wrapper=()
check_requirements() { :; }
set_up() { :; }
on_host() { exec "${@:2}"; }
start_hub() { start_rtiexec 1 hub -endpoint 127.0.0.1:0; }

# define NAME COMMAND...: a case that is one command, for cases that come from a table.
define() { eval "case_$1() { $(printf '%q ' "${@:2}"); }"; }

# skip REASON
skip() {
    echo "$*"
    exit 77
}

# What the next process finds in its RID file.
host_timeout=10 attempts=20 endpoint='' rid=''

fail() {
    echo "lines ${BASH_LINENO[*]}: $*"
    exit 1
}

# note TEXT: a figure to print even if the case passes.
note() { echo "$*" >>../notes; }

# check CONDITION: an arithmetic one.
check() { (($1)) || fail "not so: $1"; }

eventually() {
    local deadline=$((SECONDS + 4 * COMPAT_PATIENCE))
    until "$@"; do
        ((SECONDS < deadline)) || fail "waited in vain for: $*"
        sleep 0.05
    done
}

await() { for file; do eventually test -e "$file"; done; }
has_said() { grep -sqE -- "$2" "$1.log"; }
says() { has_said "$@" || fail "$1 did not say: $2"; }
never_says() { ! has_said "$@" || fail "$1 said: $2"; }
# has_line NAME TEXT...: as `says`, for fixed texts.
has_line() { for text in "${@:2}"; do grep -sqF -- "$text" "$1.log" || fail "$1 did not say: $text"; done; }
lines_of() { grep -cE -- "$2" "$1.log" || true; }
# has_said_often NAME TIMES PATTERN
has_said_often() { (($(lines_of "$1" "$3") >= $2)); }
# is_plain_text NAME...: nothing but printable ASCII.
is_plain_text() { for name; do ! grep -qa '[^ -~]' "$name.log" || fail "$name holds raw bytes"; done; }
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
federate() { launch "$1" "$2" "$bin/federate" "$2" create join "${@:3}"; }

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
