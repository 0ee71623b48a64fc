#!/usr/bin/env bash
# Usage: unprivileged.sh BUILD LIBRARIES TOOLS [ARGUMENT]...
# Root is exempt from many limits, so when it runs the suite, the cases that meet limits run again as nobody.
set -euo pipefail

build=$1 libraries=$2 tools=$3 nobody=65534
arguments=()
for file in departed_reader descriptors failure guest inheritance limits process; do arguments+=(--file "$file"); done
arguments+=("${@:4}")
if ((EUID != 0)) || ! "$build/compat" --list "${arguments[@]}" >/dev/null 2>&1; then exit 0; fi

# The checkout and TMPDIR may be closed to other users.
copy=$(mktemp -d /tmp/compat-XXXXXX)
trap 'rm -rf "$copy"' EXIT
install -D -m 755 -t "$copy" "$build/compat" "$build/compat.fed"
install -D -m 755 -t "$copy/lib" "$libraries/libRTI-NG.so" "$libraries/libfedtime.so"
install -D -m 755 -t "$copy/bin" "$tools/tactus"
if ! chown -R "$nobody" "$copy" 2>/dev/null; then
    echo "compat: not as an ordinary user, since this user namespace has no user $nobody"
    exit 0
fi

echo 'compat: as an ordinary user'
cd "$copy"
# The loader passes over a directory in the program's run path that it may not read.
LD_LIBRARY_PATH=$copy/lib ./compat --user "$nobody" "${arguments[@]}" && exit 0
# A case that has failed keeps its directory.
trap - EXIT
exit 1
