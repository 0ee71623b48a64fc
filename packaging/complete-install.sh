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

# link_headers WAY_TO_INCLUDE DIRECTORY
link_headers() {
    for header in "$here"/../cpp/hla13/include/*.hh; do
        link "$1/${header##*/}" "$2/${header##*/}"
    done
}

# link_libraries WAY_TO_LIB DIRECTORY: RTI-NG's dialect, by all its names.
link_libraries() {
    for library in RTI-NG fedtime FedTime RTI-NG64 FedTime64 RTI-NG64d FedTime64d RTI-NG_64 FedTime_64 RTI-NG_64d FedTime_64d; do
        link "$1/lib$library.so" "$2/lib$library.so"
    done
}

# Where Portico and CERTI keep the headers, and where OpenRTI does. One of those may share the prefix.
for directory in "$prefix/include/hla13" "$prefix/include/RTI13"; do
    if [ -f "$directory/RTI.hh" ] && [ ! -L "$directory/RTI.hh" ]; then
        echo "Left $directory as it is, since it has another RTI's headers." >&2
    else
        link_headers .. "$directory"
    fi
done

for name in tactus hla-rti13 RTI-NG; do
    fill "$here/pkgconfig/rti.pc.in" "$prefix/lib/pkgconfig/$name.pc"
done
fill "$here/pkgconfig/FedTime.pc.in" "$prefix/lib/pkgconfig/FedTime.pc"
fill "$here/cmake/TactusConfig.cmake" "$prefix/lib/cmake/Tactus/TactusConfig.cmake"
fill "$here/cmake/TactusConfigVersion.cmake.in" "$prefix/lib/cmake/Tactus/TactusConfigVersion.cmake"

# $RTI_HOME/$RTI_BUILD_TYPE. Only here do the stand-ins have names that could shadow the system's own.
home=$prefix/lib/tactus
build_type=Linux-$(uname -m)
link_libraries ../../.. "$home/$build_type/lib"
install -C -m 644 "$built/libACE.so" "$built/libTAO.so" "$built/liborbsvcs.so" "$home/$build_type/lib"
link_headers ../../../../include "$home/$build_type/include"
for header in "$here"/../cpp/hla13/include/legacy/*.h; do
    link "../../../../include/legacy/${header##*/}" "$home/$build_type/include/${header##*/}"
done
link ../../../../include/tactus.h "$home/$build_type/include/tactus.h"
link ../../../../bin/rtiexec "$home/$build_type/bin/rtiexec"
for directory in bin include lib; do
    link "$build_type/$directory" "$home/$directory"
done

# Portico's $RTI_HOME. Its JVM is a pair of empty archives: they satisfy -ljvm -ljsig, and the loader never sees them.
link_headers .. "$home/$build_type/include/hla13"
for compiler in gcc4 gcc8 gcc11; do
    link_libraries ../../../.. "$home/$build_type/lib/$compiler"
done
for directory in "$home/jre/lib/server" "$home/jre/lib/amd64/server"; do
    for library in jvm jsig; do
        echo '!<arch>' | install -D -m 644 /dev/stdin "$directory/lib$library.a"
    done
done

# $CERTI_HOME. A build that knows nothing of TACTUS_CERTI gets it from these headers.
certi=$prefix/lib/certi
for header in "$here"/../cpp/hla13/include/*.hh; do
    fill "$here/certi-header.hh.in" "$certi/include/${header##*/}"
    fill "$here/certi-header.hh.in" "$certi/include/hla13/${header##*/}"
    sed -i 's|#include "|&../|' "$certi/include/hla13/${header##*/}"
done
for library in "$certi"/lib*.so*; do
    link "../${library##*/}" "$certi/lib/${library##*/}"
done

install -D -m 644 -t "$prefix/lib/systemd/system" "$here/systemd/rtiexec.service"
"$prefix/bin/tactus" manual "$prefix/share"
install -D -m 644 -t "$prefix/share/doc/tactus" "$here"/../LICENSE-* "$built/THIRD-PARTY-LICENSES"
"$here/install-manual.sh" "$prefix/share/doc/tactus"

# Rust's own list of its standard library's authors and licences. Some distributions leave it out.
if sysroot=$("${RUSTC:-rustc}" --print sysroot) && [ -f "$sysroot/share/doc/rust/COPYRIGHT-library.html" ]; then
    install -m 644 "$sysroot/share/doc/rust/COPYRIGHT-library.html" "$prefix/share/doc/tactus/RUST-LICENSES.html"
fi
