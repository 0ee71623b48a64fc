#!/usr/bin/env bash
# Prints the licences of the crates that are linked into the given packages. A text that several share is printed once.
# Usage: licenses.sh --package NAME...
set -euo pipefail
export LC_ALL=C
read -ra cargo <<<"${CARGO:-cargo}"

# A crate of this workspace has its path after its version, and is left out.
crates=$("${cargo[@]}" tree --quiet --edges normal,no-proc-macro --prefix none --format '{p}|{l}' "$@" |
    sed -n 's/ (\*)$//; s/^\([^ ]*\) v\([^ |]*\)\( (http[^|]*)\)\?|/\1 \2 /p' | sort -u)

sources=$("${cargo[@]}" metadata --quiet --format-version 1 --filter-platform "$("${cargo[@]}" -vV | sed -n 's/^host: //p')" |
    grep -o '"manifest_path":"[^"]*' | sed 's|^"manifest_path":"||; s|/Cargo.toml$||')

cat <<'END'
Tactus is linked statically with Rust's standard library (MIT OR Apache-2.0; see RUST-LICENSES.html), with the C
library's start-up code (LGPL-2.1-or-later, with its exception for linking), with GCC's (GPL-3.0-or-later WITH
GCC-exception-3.1), and with the crates below. It uses the system's glibc, libgcc and libstdc++ as shared libraries.

END
printf '%s\n' "$crates"

declare -A first_user
while read -r name version _; do
    # `cargo vendor` leaves the version out of a directory's name.
    directory=$(grep "/$name-$version\$" <<<"$sources" || grep "/$name\$" <<<"$sources" || true)
    files=$(find "${directory:?cargo did not say where $name $version is}" -type f \
        \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'copyright*' -o -iname 'notice*' \) ! -name '*.rs' | sort)
    if [[ -z $files ]]; then
        printf '\n======== %s %s has no licence file. Its manifest says:\n\n' "$name" "$version"
        grep -E '^(authors|license|repository) =' "$directory/Cargo.toml"
        continue
    fi
    while read -r file; do
        title="$name $version, ${file#"$directory/"}"
        sum=$(sha256sum <"$file")
        if [[ -n ${first_user[$sum]:-} ]]; then
            printf '\n======== %s: the same as %s\n' "$title" "${first_user[$sum]}"
        else
            first_user[$sum]=$title
            printf '\n======== %s\n\n' "$title"
            cat "$file"
        fi
    done <<<"$files"
done <<<"$crates"
