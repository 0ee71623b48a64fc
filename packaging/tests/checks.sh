# shellcheck shell=bash disable=SC2154 # run.sh sets the variables
# The checks of run.sh. They look at the tree in $prefix, and build in $sources.

# ---- Package managers. The roots have no libc, so dependencies are not checked. ----

# As root, or as a user who seems to be.
privileged() {
    if ((EUID == 0)); then "$@"; else fakeroot "$@"; fi
}

in_deb_root() {
    mkdir -p "$work"/deb/var/lib/dpkg/{info,updates}
    touch "$work/deb/var/lib/dpkg/status"
    privileged dpkg --root="$work/deb" --log=/dev/null --force-depends --force-script-chrootless "$@"
}

# rpm enters the root by chroot.
in_rpm_root() {
    local rpm=(rpm --root "$work/rpm" --dbpath /var/lib/rpm "$@")
    if ((EUID == 0)); then "${rpm[@]}"; else unshare --map-root-user "${rpm[@]}"; fi
}

finds_nothing() {
    local found
    found=$(find "$@")
    [[ -z $found ]] || fail "$found"
}

purges_debs() {
    in_deb_root --purge tactus-tools tactus-dev tactus
    finds_nothing "$work/deb" ! -type d ! -path '*/var/lib/dpkg/*'
}

erases_rpms() {
    in_rpm_root --erase --nodeps --noscripts tactus-tools tactus-devel tactus
    finds_nothing "$work/rpm/usr" ! -type d -o -iname tactus
}

provides_only_the_rti() {
    rpm --dbpath "$work/rpm-query" -qp --provides "${rpms[0]}" | grep '^lib' | cut -d'(' -f1 | sort |
        diff - <(printf '%s\n' libRTI-NG.so libfedtime.so)
}

# ---- Federates ----

# greets PROGRAM [LIBRARY_PATH]: it runs, and on the libraries under test.
greets() {
    cd "$sources" || exit
    LD_LIBRARY_PATH=${2:-} ldd "./$1" | grep -F "libRTI-NG.so => ${2:-$prefix}/"
    LD_LIBRARY_PATH=${2:-} timeout 30 "./$1" | diff - <(echo 'hello at 2')
}

# The system packages say that their prefix is /usr.
flags() {
    local sysroot=
    if [[ $prefix == */usr ]]; then sysroot=${prefix%/usr}; fi
    PKG_CONFIG_SYSROOT_DIR=$sysroot PKG_CONFIG_LIBDIR=$prefix/lib/pkgconfig pkg-config "$@"
}

# shellcheck disable=SC2046 # lists of flags
builds_by_pkg_config() {
    cd "$sources" || exit
    "${cxx[@]}" -c greeting.cc $(flags --cflags tactus)
    "${cxx[@]}" greeting.o $(flags --libs tactus) -o by_pkg_config
    greets by_pkg_config "$prefix/lib"
}

# shellcheck disable=SC2086 # lists of flags
links_by_other_names() {
    local libraries
    cd "$sources" || exit
    for libraries in "$(flags --libs hla-rti13)" "$(flags --libs RTI-NG FedTime)" \
        "-L$prefix/lib -lRTI-NG -lFedTime" "-L$prefix/lib -lRTI-NG"{'64 -lFedTime64','64d -lFedTime64d'} \
        "-L$prefix/lib -lRTI-NG"{'_64 -lFedTime_64','_64d -lFedTime_64d'}; do
        "${cxx[@]}" greeting.o $libraries -o by_other_name
        greets by_other_name "$prefix/lib"
    done
}

builds_by_cmake() {
    CERTI_HOME=$prefix cmake -S "$sources" -B "$sources/build" -DTactus_ROOT="$prefix"
    cmake --build "$sources/build"
    greets build/by_package
    greets build/by_find_rti
}

builds_by_rti_home() {
    export RTI_HOME=$prefix/lib/tactus RTI_BUILD_TYPE
    RTI_BUILD_TYPE=Linux-$(uname -m)
    make -C "$sources"
    greets by_rti_home "$RTI_HOME/$RTI_BUILD_TYPE/lib"
    "$RTI_HOME/$RTI_BUILD_TYPE/bin/rtiexec" --version
}

# With the link lines of Portico 2.0, 2.1.0, 2.1.3 and 3.
builds_by_porticos_home() {
    local home=$prefix/lib/tactus layout compiler suffix jvm
    cd "$sources" || exit
    "${cxx[@]}" -c -I"$home/include/hla13" -DRTI_USES_STD_FSTREAM greeting.cc -o portico.o
    for layout in 'gcc4 64 amd64/server' 'gcc4 _64d amd64/server' 'gcc8 _64 server' 'gcc11 _64 server'; do
        read -r compiler suffix jvm <<<"$layout"
        "${cxx[@]}" portico.o -Wl,--no-as-needed -L"$home/lib/$compiler" -lRTI-NG"$suffix" -lFedTime"$suffix" \
            -L"$home/jre/lib/$jvm" -ljvm -ljsig -o by_portico
        greets by_portico "$home/lib/$compiler"
    done
}

has_headers_where_others_do() {
    local directory
    for directory in hla13 RTI13; do
        "${cxx[@]}" -fsyntax-only -I"$prefix/include/$directory" -include NullFederateAmbassador.hh -x c++ /dev/null
    done
}

# Nothing but the home's place chooses the dialect. Only CERTI's has tick2.
builds_by_certis_home() {
    local home=$prefix/lib/certi
    cd "$sources" || exit
    echo 'void wait(RTI::RTIambassador& rti) { rti.tick2(); }' | cat greeting.cc - >certi/greeting.cc
    CERTI_HOME=$home cmake -S certi -B certi/build
    cmake --build certi/build
    "${cxx[@]}" -DRTI_USES_STD_FSTREAM -I"$home/include/hla13" certi/greeting.cc -L"$home/lib" -lRTI-NGd -lFedTimed \
        -Wl,-rpath,"$home/lib" -o certi/build/by_flags
    for program in certi/build/by_{find_rti,flags}; do
        ldd "$program" | grep -F "libRTI-NG.so.1 => $home/"
        timeout 30 "./$program" | diff - <(echo 'hello at 2')
    done
}

# shellcheck disable=SC2046 # lists of flags
runs_without_a_jvm() {
    cd "$sources" || exit
    mkdir gone
    "${cxx[@]}" -shared -x c++ /dev/null -o gone/libjvm.so
    "${cxx[@]}" greeting.o -Wl,--no-as-needed $(flags --libs tactus) -Lgone -ljvm -o with_jvm
    timeout 30 "$prefix/bin/tactus" run ./with_jvm | diff - <(echo 'hello at 2')
}

runs_certis_dialect() {
    cd "$sources" || exit
    "${cxx[@]}" -DTACTUS_CERTI -DRTI_USES_STD_FSTREAM -I"$prefix/include" greeting.cc \
        "$prefix"/lib/certi/lib{RTI-NG,FedTime}.so.1 -o for_certi
    timeout 30 "$prefix/bin/tactus" run ./for_certi | diff - <(echo 'hello at 2')
}

# ---- Contents ----

shadows_nothing() {
    finds_nothing "$prefix"/{lib*,include} -maxdepth 1 \( -name '*ACE*' -o -name '*TAO*' -o -name '*orbsvcs*' -o -name '*.h' \) \
        ! -name 'tactus*.h'
    finds_nothing "$prefix" \( -name 'libjvm.so*' -o -name 'libjsig.so*' \) ! -path '*/lib/tactus/stand-ins/*'
    finds_nothing "$prefix" \( -name libjvm.a -o -name libjsig.a \) ! -path '*/lib/tactus/jre/*'
    if grep -r legacy "$prefix"/lib/{pkgconfig,cmake}; then fail 'include/legacy is in the default flags'; fi
}

links_stay_inside() {
    finds_nothing "$prefix" -xtype l -o -lname '/*'
}

is_stripped() {
    readelf --sections --wide "$prefix"/lib/{,certi/}*.so "$prefix"/bin/* >sections
    if grep -E '\.(symtab|debug_info)' sections; then fail 'not stripped'; fi
    readelf --notes "$prefix/lib/libfedtime.so" | grep 'Tactus time'
    readelf --notes "$prefix/lib/certi/libFedTime.so.1" | grep 'Tactus time'
}

# has_page NAME HELP: the page has each option that the help has.
has_page() {
    local option page
    page=$(MANWIDTH=999 man -M "$prefix/share/man" "$1")
    while read -r option; do
        grep -qe "$option" <<<"$page" || fail "$1(1) lacks $option"
    done < <(grep -oP '^ +(-., )?\K--[\w-]+' <<<"$2")
}

commands_are_described() {
    local program name subcommand
    for program in "$prefix"/bin/*; do
        name=${program##*/}
        "$program" --version | grep -Fx "$name $version"
        has_page "$name" "$("$program" --help)"
        while read -r subcommand; do
            has_page "$name-$subcommand" "$("$program" "$subcommand" --help)"
        done < <("$program" --help | sed -n '/^Commands:/,/^$/ { /^  help /d; s/^  \([a-z][a-z-]*\).*/\1/p }')
        bash -c 'source "$1" && complete -p "$2"' - "$prefix/share/bash-completion/completions/$name" "$name"
        grep -x "#compdef $name" "$prefix"/share/zsh/*/"_$name"
        grep "complete -c $name" "$prefix/share/fish/vendor_completions.d/$name.fish"
    done
}

has_licences() {
    local doc=$prefix/share/doc/tactus crates crate
    grep -r 'The Tactus contributors' "$doc"
    grep -E '^glibc 2\.[0-9]+$' "$doc/REQUIREMENTS"
    # Panic messages name the crates whose code is in a binary. Those of the standard library are under /rust.
    crates=$(cat "$prefix/lib/libRTI-NG.so" "$prefix"/bin/* | grep -aoP '/registry/src/[^/]+/\K[\w-]+?-\d+\.\d+\.\d+' | sort -u)
    for crate in $crates; do
        grep -q "^======== ${crate%-*} ${crate##*-}" "$doc/THIRD-PARTY-LICENSES" || fail "no licence of $crate"
    done
}

# ---- The unit ----

unit_is_off() {
    [[ $(systemctl --root="$work/$1" is-enabled rtiexec.service) == disabled ]]
}

# An exposure of 20 is 2.0 on systemd's scale, on which a unit without hardening has 9.6.
unit_is_hardened() {
    sed "s|^ExecStart=|&$prefix/bin/|" "$prefix/lib/systemd/system/rtiexec.service" >rtiexec.service
    MANPATH=$prefix/share/man systemd-analyze verify --recursive-errors=no ./rtiexec.service
    systemd-analyze security --offline=true --threshold=20 ./rtiexec.service
}

# Runs the unit's own command, but on a port that is free.
unit_listens_on_loopback() {
    local unit=$prefix/lib/systemd/system/rtiexec.service command endpoint log line
    endpoint=$(sed -n 's/^Environment=RTIEXEC_ENDPOINT=\(.*\):[0-9]*$/\1:0/p' "$unit")
    read -ra command < <(sed -n "s/^ExecStart=//; T; s/\${RTIEXEC_ENDPOINT}/$endpoint/; s/\$RTIEXEC_OPTIONS//p" "$unit")
    exec {log}< <(PATH=$prefix/bin:$PATH exec timeout 30 "${command[@]}")
    read -r line <&"$log"
    kill $!
    cat <&"$log"
    [[ $line == 'listening on 127.0.0.1:'* ]] || fail "$line"
}
