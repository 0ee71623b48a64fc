#!/usr/bin/env bash
# Installs each kind of package into an empty root of its own, and builds and runs a federate against it, away from the
# checkout. The system's own root is not touched.
# Usage: run.sh DIST VERSION
# shellcheck disable=SC2317 # the checks are called by name
set -uo pipefail

dist=$(realpath "$1")
version=$2
here=$(realpath "$(dirname "$0")")
read -ra cxx <<<"${CXX:-g++}"
work=$(mktemp -d) || exit
trap 'rm -rf "$work"' EXIT
cd "$work" || exit

unset LD_LIBRARY_PATH MAKEFLAGS MAKELEVEL RTI_CONFIG RTI_RID_FILE
export LC_ALL=C.UTF-8 PATH=$PATH:/usr/sbin:/sbin
debs=("$dist"/tactus{,-dev,-tools}_"${version}_$(dpkg --print-architecture)".deb)
rpms=("$dist"/tactus{,-devel,-tools}-"$version-1.$(uname -m)".rpm)
passed=0
failed=0

# check NAME COMMAND...: the first step that fails, fails the check. Shows the output only then.
check() {
    local name=$1 status
    shift
    # A domain for each check, so that each starts a node from the library under test.
    (set -e && export TACTUS_DOMAIN=packages-$$-$((passed + failed)) && "$@") >"$work/log" 2>&1
    status=$?
    if ((status == 0)); then
        passed=$((passed + 1))
    else
        failed=$((failed + 1))
        printf 'FAILED: %s\n%s\n' "$name" "$(cat "$work/log")"
    fi
}

fail() {
    echo "$@"
    exit 1
}

# shellcheck source=packaging/tests/checks.sh
source "$here/checks.sh"

# What holds of every kind of package.
check_prefix() {
    local kind=$1
    prefix=$2
    sources=$work/$kind-federate
    cp -r "$here/federate" "$sources"
    check "$kind: a federate builds by pkg-config, and runs" builds_by_pkg_config
    check "$kind: the other names of the libraries link" links_by_other_names
    check "$kind: a federate builds by our CMake package and by FindRTI, and runs" builds_by_cmake
    check "$kind: a federate with <iostream.h> and -lACE builds by RTI_HOME, and runs" builds_by_rti_home
    check "$kind: a federate builds by Portico's link lines, and runs" builds_by_porticos_home
    check "$kind: the headers are where other RTIs have them" has_headers_where_others_do
    check "$kind: a federate builds in CERTI's dialect by CERTI_HOME, and runs" builds_by_certis_home
    check "$kind: \`tactus run\` runs a federate that names a JVM which is gone" runs_without_a_jvm
    check "$kind: \`tactus run\` runs a federate of CERTI's dialect" runs_certis_dialect
    check "$kind: no stand-in is on a default path" shadows_nothing
    check "$kind: no link dangles or leads out" links_stay_inside
    check "$kind: the binaries are stripped, and the stock time class keeps its note" is_stripped
    check "$kind: each command runs, and has man pages and completions" commands_are_described
    check "$kind: the licences and the requirements are there" has_licences
}

check "deb: lintian finds no error" lintian --fail-on error "${debs[@]}"
check "deb: the runtime installs" in_deb_root --install "${debs[0]}"
cp -a deb/usr runtime-alone
check "deb: the others install" in_deb_root --install "${debs[@]:1}"
check_prefix deb "$work/deb/usr"
check "deb: a federate needs only the runtime" greets by_pkg_config "$work/runtime-alone/lib"
check "deb: the unit is off" unit_is_off deb
check "deb: the unit is valid and hardened" unit_is_hardened
check "deb: the unit listens on loopback" unit_listens_on_loopback
check "deb: purging leaves no file" purges_debs

check "rpm: the packages install" in_rpm_root --install --nodeps --noscripts "${rpms[@]}"
check_prefix rpm "$work/rpm/usr"
check "rpm: a federate runs from lib64" greets by_pkg_config "$prefix/lib64"
check "rpm: the unit is off" unit_is_off rpm
check "rpm: the runtime provides the libraries and no stand-in" provides_only_the_rti
check "rpm: erasing leaves no file" erases_rpms

mkdir moved
check "tarball: it unpacks" tar -xzf "$dist/tactus-$version-linux-$(uname -m).tar.gz" -C moved --strip-components 1
check_prefix tarball "$work/moved"

echo "packages: $passed passed, $failed failed"
((failed == 0))
