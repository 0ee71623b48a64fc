#!/bin/sh
# Runs every check of the binary interface and counts the results.
# Usage: run.sh PREFIX UNIT_TESTS
set -u

prefix=$1
unit_tests=$2
here=$(dirname "$0")
cxx=${CXX:-g++}
passed=0
failed=0
export LC_ALL=C
export LD_LIBRARY_PATH="$prefix/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"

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

# nm shows a versioned symbol as NAME@VERSION, which then differs from the list.
exports_its_list() {
    nm -D --defined-only "$prefix/lib/$1.so" | cut -d' ' -f3 | sort | diff "$here/$1.symbols" -
}

has_plain_soname() {
    readelf -d "$prefix/lib/$1.so" | grep -F "Library soname: [$1.so]"
}

imports_nothing_of_the_rti() {
    imports=$(nm -D --undefined-only "$prefix/lib/$1.so") && ! echo "$imports" | grep RTI
}

# Users replace libfedtime.so with one that may have only FedTime and its factory.
needs_no_stock_time_class() {
    imports=$(nm -D --undefined-only "$prefix/lib/$1.so") &&
        ! echo "$imports" | grep ' U .*RTIfedTime'
}

compiles() {
    # shellcheck disable=SC2086 # CXX may hold a command with arguments
    $cxx -fsyntax-only -Wall -Wextra -Wpedantic -Werror -I"$prefix/include" "$@"
}

# Without TACTUS_HEADER_WARNINGS, the compiler keeps quiet about parts of the headers.
compiles_strictly() {
    compiles -DTACTUS_HEADER_WARNINGS -Wshadow -Wconversion -Wold-style-cast -Wnon-virtual-dtor \
        -Woverloaded-virtual -Wundef "$@"
}

for library in libRTI-NG libfedtime; do
    check "$library.so exports exactly its list" exports_its_list $library
    check "$library.so has a plain SONAME" has_plain_soname $library
done
check "libfedtime.so stands alone" imports_nothing_of_the_rti libfedtime
check "libRTI-NG.so works with any time class" needs_no_stock_time_class libRTI-NG

for standard in 98 11 14 17 2a 2b; do
    if ! compiles -std=c++$standard -x c++ -E /dev/null >/dev/null 2>&1; then
        echo "skipped: $cxx does not know C++$standard"
        continue
    fi
    check "a federate compiles as C++$standard" \
        compiles_strictly -std=c++$standard "$here/headers/federate.cc"
done
for standard in 98 11 14; do
    check "a federate with exception specifications compiles as C++$standard" \
        compiles -std=c++$standard -Wno-deprecated -DWITH_SPECIFICATIONS "$here/headers/federate.cc"
done
for standard in 98 11 14 17 2a; do
    check "a federate with OpenRTI's macros compiles as C++$standard" \
        compiles -std=c++$standard "$here/headers/openrti.cc"
done
for standard in 98 17 2a; do
    check "an ambassador with a second base compiles as C++$standard" \
        compiles_strictly -std=c++$standard "$here/headers/second_base.cc"
done
for standard in 11 14; do
    check "an ambassador with a second base compiles as C++$standard, given noexcept destructors" \
        compiles_strictly -std=c++$standard -DTACTUS_MAY_THROW= "$here/headers/second_base.cc"
done
check "destructors may throw in C++17 if the build says so" compiles -std=c++17 \
    '-DTACTUS_MAY_THROW=noexcept(false)' '-DTHROWS(exceptions)=noexcept(false)' "$here/headers/subclasses.cc"
for standard in 98 11 14; do
    check "a destructor lists exceptions below an implicit one in C++$standard" compiles -std=c++$standard \
        -Wno-deprecated '-DTHROWS(exceptions)=throw exceptions' "$here/headers/subclasses.cc"
done
for standard in 98 17; do
    check "a federate with pre-standard streams compiles as C++$standard" \
        compiles_strictly -std=c++$standard -I"$prefix/include/legacy" "$here/headers/legacy.cc"
done
for header in baseTypes RTItypes RTIambServices federateAmbServices; do
    check "$header.hh can be included first" \
        compiles -std=c++98 -include "$header.hh" -x c++ /dev/null
done

for dialect in c:c99 c:c11 c++:c++11 c++:c++17; do
    check "tactus.h compiles as ${dialect#*:}" compiles -x "${dialect%:*}" -std="${dialect#*:}" -Wshadow -Wundef \
        "$prefix/include/tactus.h"
done

if tests=$("$unit_tests") && [ -n "$tests" ]; then
    for test in $tests; do
        check "$test" "$unit_tests" "$test"
    done
else
    check "the unit tests start" false
fi

echo "abi: $passed passed, $failed failed"
[ "$failed" -eq 0 ]
