# shellcheck shell=bash
# What the scripts that make packages share. Each is run as: SCRIPT TREE VERSION DIST
set -euo pipefail
umask 022
export LC_ALL=C

tree=$(realpath "$1")
# shellcheck disable=SC2034 # for the scripts that source this
version=$2 dist=$(realpath "$3") here=$(realpath "$(dirname "$0")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Packages of one commit carry one date.
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
export SOURCE_DATE_EPOCH

# need COMMAND PACKAGE
need() {
    command -v "$1" >/dev/null && return
    echo "This package is made with $1, which is missing. Install $2." >&2
    exit 1
}

# Which package holds a path under the prefix: runtime, development or tools.
part_of() {
    case /$1 in
    */include | */include/* | */pkgconfig/* | */cmake/* | *.a) echo development ;;
    /share/doc/*) echo runtime ;;
    */bin | */bin/* | /lib/systemd/* | /share/*) echo tools ;;
    *) echo runtime ;;
    esac
}

# copy_part PART ROOT: puts a part of the tree under ROOT/usr.
copy_part() {
    local path
    mkdir -p "$2/usr"
    while IFS= read -rd '' path; do
        if [[ $(part_of "$path") == "$1" ]]; then printf '%s\0' "$path"; fi
    done < <(find "$tree" ! -type d -printf '%P\0') | (cd "$tree" && xargs -0 cp -a --parents -t "$2/usr")

    find "$2" -path '*/man/*.[1-8]' -exec gzip -9n {} +
    # pkg-config leaves out the system's directories only if they are spelt plainly.
    find "$2" -name '*.pc' -exec sed -i 's|^prefix=.*|prefix=/usr|' {} +
}
