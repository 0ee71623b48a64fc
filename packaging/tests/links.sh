#!/bin/sh
# Checks every relative link and anchor in the repository's Markdown, and in the manual as it is installed.
set -eu
cd "$(dirname "$0")/../.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# prose PAGE: the page without its blocks of code.
prose() {
    awk '/^ *```/ { in_code = !in_code; next } !in_code' "$1"
}

# anchors PAGE: those that GitHub makes of its headings.
anchors() {
    prose "$1" | sed -n 's/^##* //p' | sed 's/]([^)]*)//g' | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-' |
        awk '{ count = seen[$0]++; print count ? $0 "-" count : $0 }'
}

# targets PAGE: of its links, both inline and by reference, apart from those to the web.
# shellcheck disable=SC2016 # the backquotes are Markdown's
targets() {
    prose "$1" | sed -E 's/`[^`]*`//g; s/^\[[^]]+\]: +([^ ]+).*/](\1)/' | grep -o ']([^) ]*' | cut -c 3- |
        grep -vE '^[a-z]+:' || true
}

# dead_links DIRECTORY: a link that leaves it is dead too.
dead_links() (
    cd "$1"
    top=$(pwd -P)
    find . -type d \( -name '.?*' -o -name build -o -name dist -o -name node_modules -o -name target \) -prune -o \
        -type f -name '*.md' -print | sort | while read -r page; do
        targets "$page" | while IFS='#' read -r path anchor; do
            file=$(realpath -m "${page%/*}/${path:-${page##*/}}")
            if [ ! -e "$file" ] || [ "${file#"$top"}" = "$file" ]; then
                echo "${page#./}: no file $path"
            elif [ -n "$anchor" ] && [ "${file##*.}" = md ] && ! anchors "$file" | grep -qxF -e "$anchor"; then
                echo "${page#./}: no heading $path#$anchor"
            fi
        done
    done
)

# expect DESCRIPTION DIRECTORY DEAD_LINKS
expect() {
    found=$(dead_links "$2")
    [ "$found" = "$3" ] && return
    printf 'links: in %s:\n%s\n' "$1" "${found:-none of the dead links was found}" >&2
    exit 1
}

mkdir "$work/sample"
cat >"$work/sample/a.md" <<'END'
# A `b`, c
[live](a.md#a-b-c) [live](#a-b-c) [web](https://example.org/x.md) `[code](x.md)`
[dead](b.md) [dead](#a-b) [outside](../sample/..)
END
expect 'the sample' "$work/sample" 'a.md: no file b.md
a.md: no heading #a-b
a.md: no file ../sample/..'

expect 'the repository' . ''
packaging/install-manual.sh "$work/manual"
expect 'the installed manual' "$work/manual" ''
echo 'links: none is dead'
