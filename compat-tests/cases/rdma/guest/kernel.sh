#!/bin/bash
# kernel.sh DIRECTORY: fetches Debian's kernel, and keeps there its image and the modules for Soft-RoCE.
# The modules' names start with numbers, in the order in which they load.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

work=$1.new
rm -rf "$1" "$work"
mkdir -p "$work/kept/modules"
cd "$work"

package=$(apt-cache depends linux-image-amd64 | sed -n 's/^ *Depends: \(linux-image-.*\)/\1/p')
[[ $package ]] || { echo 'apt knows of no linux-image-amd64; run apt-get update' >&2 && exit 1; }
apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$package"
dpkg-deb -x ./*.deb .
[[ -d lib ]] || ln -s usr/lib lib
version=${package#linux-image-}
depmod -b . "$version"

count=10
modprobe -d . -S "$version" -C /dev/null --show-depends -a crc32_generic dummy rdma_rxe |
    awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
    while read -r module; do cp "$module" "kept/modules/$((count++))-${module##*/}"; done
cp "boot/vmlinuz-$version" kept/vmlinuz

cd - >/dev/null
mv "$work/kept" "$1"
rm -rf "$work"
