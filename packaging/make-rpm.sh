#!/usr/bin/env bash
# Makes the RPM packages tactus, tactus-devel and tactus-tools.
# shellcheck source=packaging/common.sh
source "$(dirname "$0")/common.sh"
need rpmbuild 'rpm (on Fedora, rpm-build)'

# The commands look in ../lib on every system, while the loader and pkg-config of these systems look in lib64.
link_from_lib64() {
    local file link
    for file in "$1"/usr/lib/*.so "$1"/usr/lib/pkgconfig/*.pc; do
        [[ -f $file ]] || continue
        link=$1/usr/lib64/${file#"$1/usr/lib/"}
        mkdir -p "${link%/*}"
        ln -s "$(realpath --no-symlinks --relative-to="${link%/*}" "$file")" "$link"
    done
}

# A package owns its files, and the directories that are not the system's.
list_files() {
    find "$1" -mindepth 1 \
        -type d -regextype posix-extended -iregex '.*/usr/.*/(tactus|certi|legacy|hla13|RTI13)(/.*)?' -printf '%%dir "/%P"\n' -o \
        -type f -name '*LICENSE*' -printf '%%license "/%P"\n' -o \
        ! -type d -printf '"/%P"\n'
}

for part in runtime development tools; do
    copy_part $part "$work/parts/$part"
    link_from_lib64 "$work/parts/$part"
    list_files "$work/parts/$part" >"$work/$part.files"
done

if ! rpmbuild -bb --quiet --define "_topdir $work" --define "_dbpath $work/database" --define "tactus_version $version" \
    --define "packager $MAINTAINER" "$here/rpm/tactus.spec" >"$work/log" 2>&1; then
    cat "$work/log" >&2
    exit 1
fi
for file in "$work"/RPMS/*/*.rpm; do
    cp "$file" "$dist"
    echo "Made $3/${file##*/}"
done
