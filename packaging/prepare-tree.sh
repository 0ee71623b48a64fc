#!/usr/bin/env bash
# Strips an installed tree, and writes into it which system libraries it needs.
# Usage: prepare-tree.sh TREE
set -euo pipefail
tree=$1

binaries=()
while IFS= read -rd '' file; do
    if cmp -s -n 4 "$file" <(printf '\177ELF'); then binaries+=("$file"); fi
done < <(find "$tree" -type f -print0)

# Notes stay: one of them is how libRTI-NG.so knows the stock libfedtime.so.
strip --strip-unneeded --remove-section=.comment "${binaries[@]}"

# The highest symbol version of a family that any of the binaries imports.
newest() {
    readelf --version-info --wide "${binaries[@]}" | sed -n "s/.*Name: $1_\([0-9.]*\) .*/\1/p" | sort -V | tail -n 1
}

install -m 644 /dev/stdin "$tree/share/doc/tactus/REQUIREMENTS" <<END
These binaries run on Linux for $(uname -m), with at least:
glibc $(newest GLIBC)
libstdc++ with GLIBCXX_$(newest GLIBCXX) and CXXABI_$(newest CXXABI)
END
