#!/bin/sh
# Installs the README and docs/ as the manual. The source is not installed, so a link to it becomes text with its path.
# Usage: install-manual.sh DIRECTORY
set -eu

mkdir -p "$1"
manual=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."

# unlink_source WAY_TO_TOP: a sed command for the links that begin so.
# shellcheck disable=SC2016 # the backquotes are Markdown's
unlink_source() {
    printf '%s' 's,\[([^]]*)\]\('"$1"'([^):#]+)(#[^)]*)?\),\1 (`\2` in the source tree),g'
}

# A colon sets the README's links into docs/ aside.
sed -E -e 's,\]\(docs/,](:,g' -e "$(unlink_source '')" -e 's,\]\(:,](,g' README.md |
    install -m 644 /dev/stdin "$manual/README.md"

cd docs
for page in *.md */*.md; do
    case $page in */*) top='\.\./\.\./' ;; *) top='\.\./' ;; esac
    sed -E "$(unlink_source "$top")" "$page" | install -D -m 644 /dev/stdin "$manual/$page"
done
for picture in *.png plots/*.svg; do
    install -D -m 644 "$picture" "$manual/$picture"
done
