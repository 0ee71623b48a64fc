#!/usr/bin/env bash
# Makes an archive of the whole tree, which works wherever it is unpacked.
# shellcheck source=packaging/common.sh
source "$(dirname "$0")/common.sh"

name=tactus-$version-linux-$(uname -m)
cp -a "$tree" "$work/$name"
tar -C "$work" --sort=name --owner=0 --group=0 --numeric-owner --mtime="@$SOURCE_DATE_EPOCH" -czf "$dist/$name.tar.gz" "$name"
echo "Made $3/$name.tar.gz"
