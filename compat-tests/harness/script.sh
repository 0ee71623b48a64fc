# shellcheck shell=bash
# script.sh SUBJECT              lists the `case_` functions in cases/SUBJECT/*.sh, as FILE CASE [alone]
# script.sh SUBJECT FILE.CASE    runs one, in the directory and the domain that the runner has made for it
# The runner starts this through $BUILD/script, which sets PREFIX, BUILD, CXX and RUST_RING.

set -euo pipefail
export LC_ALL=C
suite=$(cd "$(dirname "$0")/.." && pwd)
here=$suite/cases/$1
# shellcheck source=compat-tests/harness/helpers.sh
source "$suite/harness/helpers.sh"

list_cases() {
    local name
    # shellcheck source=/dev/null
    source "$suite/$1"
    for name in $(compgen -A function case_); do
        echo "$1 ${name#case_} $([[ $name != *_alone && -z $all_alone ]] || echo alone)"
    done
}

if (($# == 1)); then
    for file in "$here"/*.sh; do
        [[ ! -e $file ]] || (list_cases "${file#"$suite/"}")
    done
    exit
fi

# shellcheck source=/dev/null
source "$here/${2%%.*}.sh"
if ((${#wrapper[@]})) && [[ -z ${COMPAT_WRAPPED:-} ]]; then
    check_requirements
    COMPAT_WRAPPED=1 exec "${wrapper[@]}" bash "$0" "$@"
fi
set -E
trap 'echo "${BASH_SOURCE[0]##*/}:$LINENO: failed: $BASH_COMMAND" >&2' ERR
cp "$suite/scripted-federate/harbour.fed" .
set_up
"case_${2#*.}"
