#!/bin/sh
# Runs the checks of CERTI's dialect and of `tactus run`, and counts the results.
# Usage: run.sh PREFIX BUILD
set -u

prefix=$1
build=$2
cd "$(dirname "$0")" || exit
passed=0
failed=0
export LC_ALL=C TACTUS_DOMAIN="certi-tests-$$"
unset LD_LIBRARY_PATH

# check NAME COMMAND...: shows the command's output only if it fails.
check() {
    name=$1
    shift
    if output=$("$@" 2>&1); then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        printf 'FAILED: %s\n%s\n' "$name" "$output"
    fi
}

# exports LIBRARY LIST...
exports() {
    nm -D --defined-only "$prefix/lib/certi/$1" | cut -d' ' -f3 | sort >"$build/exported"
    shift
    sort "$@" | diff - "$build/exported"
}

has_soname() {
    readelf -d "$prefix/lib/certi/$1" | grep -F "Library soname: [$1]"
}

# ends STATUS TEXT COMMAND...: the command exits with the status, having printed the text.
ends() {
    status=$1 text=$2
    shift 2
    printed=$(timeout 60 "$@" 2>&1)
    actual=$?
    echo "status $actual: $printed"
    [ "$actual" -eq "$status" ] && echo "$printed" | grep -qF -- "$text"
}

check "libRTI-NG.so.1 exports its list" exports libRTI-NG.so.1 ../../tests/libRTI-NG.symbols extra.symbols
check "libFedTime.so.1 exports its list" exports libFedTime.so.1 ../../tests/libfedtime.symbols
for library in libRTI-NG.so.1 libFedTime.so.1; do
    check "$library has CERTI's SONAME" has_soname $library
done

certi_path="LD_LIBRARY_PATH=$prefix/lib/certi"
if tests=$(env "$certi_path" "$build/dialect_test") && [ -n "$tests" ]; then
    for test in $tests; do
        check "$test" timeout 60 env "$certi_path" "$build/dialect_test" "$test"
    done
else
    check "the unit tests start" false
fi
check "the library path is enough" ends 0 2.00 env "$certi_path" "$build/certi-runpath"
check "an RPATH outranks the library path" ends 127 symbol env "$certi_path" "$build/certi-rpath"

tactus=$prefix/bin/tactus
for program in ng certi certi-runpath certi-rpath; do
    check "tactus run starts $program with its arguments" \
        ends 0 '2.00|a b|--help' env "LD_LIBRARY_PATH=$build/decoy" "$tactus" run "$build/$program" 'a b' --help
done
check "tactus run searches PATH" ends 0 2.00 env "PATH=$build" "$tactus" run -- certi-rpath
# shellcheck disable=SC2016 # the inner shell expands it
check "tactus run serves a script's federates, and passes on its status" \
    ends 3 '2.00|both' "$tactus" run sh -c '"$0/ng" && "$0/certi" both && exit 3' "$build"
check "tactus run keeps the user's own libraries first" ends 0 "/own:$prefix/lib:$prefix/lib/certi:$build/decoy" \
    env "LD_LIBRARY_PATH=/own:$build/decoy" "$tactus" run printenv LD_LIBRARY_PATH
check "tactus run names a missing program" ends 127 no-such-federate "$tactus" run no-such-federate
check "tactus run refuses a binary for OpenRTI" ends 126 recompiled "$tactus" run "$build/openrti"

# shellcheck source=cpp/certi/tests/names.sh
. ./names.sh

echo "certi: $passed passed, $failed failed"
[ "$failed" -eq 0 ]
