#!/usr/bin/env bash
# Compares the C++ and C interfaces of an installed tree with the baseline beside this script, or records it as the baseline.
# Usage: guard.sh check|record PREFIX
set -euo pipefail

action=$1
prefix=$(realpath "$2")
here=$(realpath "$(dirname "$0")")
read -ra cxx <<<"${CXX:-g++}"
command -v abidiff >/dev/null || { echo 'The ABI guard needs abidiff. Install abigail-tools.' >&2 && exit 1; }

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# The libraries give their symbols and SONAMEs, and the headers give the types.
strip -o libRTI-NG.so "$prefix/lib/libRTI-NG.so"
strip -o libfedtime.so "$prefix/lib/libfedtime.so"
cp "$prefix"/include/*.hh "$here/interface.cc" .
# A symbol's name does not hold its return type, and abidw describes only functions that have a body.
sed -i -E '/^ *\/\//! s/\)( const)?;/)\1 __attribute__((used)) { __builtin_trap(); }/' RTIambServices.hh
"${cxx[@]}" -std=c++17 -shared -fPIC -nostdlib -g -femit-class-debug-always interface.cc -o interface.so

# For C, a variable of each function's type will do, and one of each enum that functions take as a number.
{
    echo '#include "tactus.h"'
    echo 'tactus_advisory advisory; tactus_resign_action resign_action;'
    sed -n 's/^[a-z].*[ *]\(tactus_[a-z_]*\)(.*/__typeof__(\1) *type_of_\1;/p' "$prefix/include/tactus.h"
} >c_interface.c
cp "$prefix/include/tactus.h" .
"${cxx[@]}" -x c -std=c99 -shared -fPIC -nostdlib -g c_interface.c -o c_interface.so

status=0
for name in libRTI-NG libfedtime interface c_interface; do
    abidw --no-corpus-path --no-comp-dir-path --no-show-locs --no-parameter-names --no-elf-needed \
        --drop-undefined-syms --type-id-style hash $name.so | sed 's/^ *//' >$name.abi
    if [[ $action == record ]]; then
        cp $name.abi "$here"
    elif ! abidiff --no-default-suppression "$here/$name.abi" $name.abi; then
        echo "The interface differs from packaging/abi/$name.abi. If that is meant, run \`make abi-baseline\`." >&2
        status=1
    fi
done
if [[ $action == check && $status == 0 ]]; then echo 'The C++ and C interfaces match their baseline.'; fi
exit $status
