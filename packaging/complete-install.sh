#!/bin/sh
# Adds to a prefix that has the libraries, headers and commands all that lets builds, shells and people find them.
# Nothing that it writes names the prefix, so the tree can be moved.
# Usage: complete-install.sh PREFIX VERSION BUILD_DIRECTORY
set -eu
umask 022

prefix=$1
version=$2
built=$3
here=$(dirname "$0")

# link TARGET NAME
link() {
    mkdir -p "$(dirname "$2")"
    ln -sfT "$1" "$2"
}

# fill TEMPLATE FILE
fill() {
    sed "s/@VERSION@/$version/; s/@NAME@/$(basename "$2" .pc)/" "$1" | install -D -m 644 /dev/stdin "$2"
}

# The names that other vendors gave the libraries.
link libRTI-NG.so "$prefix/lib/libRTI-NG_64.so"
link libfedtime.so "$prefix/lib/libFedTime.so"
link libfedtime.so "$prefix/lib/libFedTime_64.so"

for name in tactus hla-rti13 RTI-NG; do
    fill "$here/pkgconfig/rti.pc.in" "$prefix/lib/pkgconfig/$name.pc"
done
fill "$here/pkgconfig/FedTime.pc.in" "$prefix/lib/pkgconfig/FedTime.pc"
fill "$here/cmake/TactusConfig.cmake" "$prefix/lib/cmake/Tactus/TactusConfig.cmake"
fill "$here/cmake/TactusConfigVersion.cmake.in" "$prefix/lib/cmake/Tactus/TactusConfigVersion.cmake"

# $RTI_HOME/$RTI_BUILD_TYPE. Only here do the stand-ins have names that could shadow the system's own.
home=$prefix/lib/tactus
build_type=Linux-$(uname -m)
for library in RTI-NG RTI-NG_64 fedtime FedTime FedTime_64; do
    link "../../../lib$library.so" "$home/$build_type/lib/lib$library.so"
done
install -C -m 644 "$built/libACE.so" "$built/libTAO.so" "$built/liborbsvcs.so" "$home/$build_type/lib"
for header in "$here"/../cpp/include/*.hh "$here"/../cpp/include/legacy/*.h; do
    link "../../../../include/${header#*/cpp/include/}" "$home/$build_type/include/${header##*/}"
done
link ../../../../include/tactus.h "$home/$build_type/include/tactus.h"
link ../../../../bin/rtiexec "$home/$build_type/bin/rtiexec"
for directory in bin include lib; do
    link "$build_type/$directory" "$home/$directory"
done

install -D -m 644 -t "$prefix/lib/systemd/system" "$here/systemd/rtiexec.service"
"$prefix/bin/tactus" manual "$prefix/share"
install -D -m 644 -t "$prefix/share/doc/tactus" "$here"/../LICENSE-* "$built/THIRD-PARTY-LICENSES" "$here"/../docs/*.md
install -D -m 644 -t "$prefix/share/doc/tactus/plots" "$here"/../docs/plots/*.svg

# Rust's own list of its standard library's authors and licences. Some distributions leave it out.
if sysroot=$("${RUSTC:-rustc}" --print sysroot) && [ -f "$sysroot/share/doc/rust/COPYRIGHT-library.html" ]; then
    install -m 644 "$sysroot/share/doc/rust/COPYRIGHT-library.html" "$prefix/share/doc/tactus/RUST-LICENSES.html"
fi
