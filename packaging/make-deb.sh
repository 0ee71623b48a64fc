#!/usr/bin/env bash
# Makes the Debian packages tactus, tactus-dev and tactus-tools.
# shellcheck source=packaging/common.sh
source "$(dirname "$0")/common.sh"
need dpkg-gencontrol dpkg-dev

cd "$work"
mkdir debian
{ printf 'Maintainer: %s\n' "$MAINTAINER" && cat "$here/deb/control"; } >debian/control
cat >debian/changelog <<END
tactus ($version) unstable; urgency=medium

  * Tactus $version.

 -- $MAINTAINER  $(date -uR -d "@$SOURCE_DATE_EPOCH")
END

# Moves what Debian keeps elsewhere than other systems do.
follow_policy() {
    local root=$1 doc=$1/usr/share/doc/$2
    mkdir -p "$doc"
    rm -f "$doc"/LICENSE-*
    { cat "$here/deb/copyright" && echo && cat "$here/../LICENSE-MIT"; } >"$doc/copyright"
    gzip -9n <debian/changelog >"$doc/changelog.gz"
    find "$root" -type f -name '*.so*' -exec chmod 644 {} +
    if [[ -d $root/usr/share/zsh ]]; then mv "$root"/usr/share/zsh/{site-functions,vendor-completions}; fi
    if [[ -f $here/deb/$2.lintian-overrides ]]; then
        install -D -m 644 "$here/deb/$2.lintian-overrides" "$root/usr/share/lintian/overrides/$2"
    fi
}

# build PART PACKAGE
build() {
    local root=debian/$2 script binaries
    copy_part "$1" "$work/$root"
    follow_policy "$root" "$2"

    mkdir "$root/DEBIAN"
    for script in postinst prerm postrm; do
        if [[ -f $here/deb/$2.$script ]]; then install -m 755 "$here/deb/$2.$script" "$root/DEBIAN/$script"; fi
    done
    if [[ $1 == runtime ]]; then echo 'activate-noawait ldconfig' >"$root/DEBIAN/triggers"; fi
    (cd "$root" && find usr -type f -print0 | sort -z | xargs -0 md5sum >DEBIAN/md5sums)

    mapfile -t binaries < <(find "$root/usr" -type f \( -name '*.so*' -o -path '*/bin/*' \))
    if ((${#binaries[@]})); then dpkg-shlibdeps --warnings=0 -T"$root.substvars" "${binaries[@]}"; fi
    dpkg-gencontrol -p"$2" -P"$root" -T"$root.substvars"

    local file
    file=$2_${version}_$(dpkg --print-architecture).deb
    dpkg-deb --root-owner-group -z2 --build "$root" "$dist/$file" >/dev/null
    echo "Made $shown/$file"
}

shown=$3
build runtime tactus
build development tactus-dev
build tools tactus-tools
