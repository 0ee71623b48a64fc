#!/bin/sh
# Prints coverage.md. Fails, naming them, if a service never returned, a callback was never made or an exception was
# never thrown.
# Usage: table.sh TRACE SERVICES_DEF INCLUDE_DIRECTORY
set -eu

trace=$1 services=$2 include=$3
unthrown=$(dirname "$0")/unthrown.txt
tab=$(printf '\t')
missing=0
export LC_ALL=C

# The table of services and callbacks, with each row on a line.
rows=$(sed '1,/then! {$/d; /^ *}/d; /^\/\//d' "$(dirname "$0")/../../rti-core/protocol/src/services/table.rs" |
    tr -d '\n' | tr ';' '\n')

# cells NAME PATTERN: how many cases match, and one of them.
cells() {
    cases=$(grep -F -- "$2" "$trace" | cut -f4 | sort -u)
    if [ -z "$cases" ]; then
        echo "not exercised: $1" >&2
        missing=1
        printf '0 |'
        return
    fi
    # The case that has most of the name's words in its own is likeliest to be about it.
    words=$(echo "${1%%(*}" | sed 's/[A-Z]/\n&/g' | grep '....' | cut -c1-6)
    example=$(echo "$cases" | grep -inoF -- "${words:-$1}" | sort -uf | cut -d: -f1 | uniq -c | sort -k1,1nr -k2,2n | sed -n '1s/.* //p')
    printf '%s | %s' "$(echo "$cases" | wc -l)" "$(echo "$cases" | sed -n "${example:-1}p")"
}

# The name, and for an overload what tells it from its twin.
label() {
    name=${1%%(*}
    [ "$(grep -c "\"$name(" "$services")" -gt 1 ] || { echo "$name"; return; }
    case "$(echo "$rows" | sed -n "s/^[A-Za-z]* $name .*: \(Optional[A-Za-z]*\).*/\1/p") $1" in
    OptionalTime*FedTime*) echo "$name, with a time" ;;
    OptionalFederates*FederateHandleSet*) echo "$name, with a set" ;;
    OptionalObjectName*char*) echo "$name, with a name" ;;
    ' tick('*double*) echo "$name, with limits" ;;
    *) echo "$name" ;;
    esac
}

for name in $(echo "$rows" | awk '$1 != "Callback" { print $2 }'); do
    grep -qF "\"$name(" "$services" || { echo "not among the exported symbols: $name" >&2 && missing=1; }
done

cat <<'END'
# What the compat-tests exercise

`make -C compat-tests coverage PREFIX=dir` runs every case with a tracer between it and the RTI, and writes this page.
It fails if a service never returns, a callback is never made or an exception is never thrown.

## Services

The cases counted are those in which the service returned. The exceptions are those that it was seen to throw, with M for
FederateNotExecutionMember, C ConcurrentAccessAttempted, S SaveInProgress, R RestoreInProgress and I RTIinternalError.

| Service | Cases | One of them | Exceptions |
|---|---|---|---|
END
while read -r service; do
    printf '| %s | ' "$(label "$service")"
    cells "$service" "service$tab$service$tab$tab"
    thrown=$(grep -F "service$tab$service$tab" "$trace" | cut -f3 | grep . | sed '
        s/^FederateNotExecutionMember$/~M/; s/^ConcurrentAccessAttempted$/~C/; s/^SaveInProgress$/~S/
        s/^RestoreInProgress$/~R/; s/^RTIinternalError$/~I/' | sort -u | tr -d '~' | paste -sd' ')
    echo " | $thrown |"
done <<END
$(cut -d'"' -f2 "$services" | sort)
END

printf '\n## Callbacks\n\n| Callback | Cases | One of them |\n|---|---|---|\n'
while read -r callback row; do
    printf '| %s | ' "$callback"
    if echo "$row" | grep -q OptionalTime; then
        cells "$callback" "callback$tab$callback$tab$tab"
        printf ' |\n| %s, with a time | ' "$callback"
        cells "$callback(time)" "callback$tab$callback${tab}timed$tab"
    else
        cells "$callback" "callback$tab$callback$tab"
    fi
    echo ' |'
done <<END
$(echo "$rows" | sed -n 's/^Callback //p' | sort)
END

printf '\n## Exceptions\n\n| Exception | Cases | One of them |\n|---|---|---|\n'
while read -r exception; do
    grep -qw "$exception" "$unthrown" && ! grep -qF "$tab$exception$tab" "$trace" && continue
    printf '| %s | ' "$exception"
    cells "$exception" "$tab$exception$tab"
    echo ' |'
done <<END
$(sed -n 's/^RTI_EXCEPT(\(.*\))$/\1/p' "$include/RTItypes.hh")
END
echo
cat "$unthrown"
exit $missing
