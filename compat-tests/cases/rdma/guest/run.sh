#!/bin/bash
# run.sh KERNEL COMMAND FILE...: runs a shell command in an emulated machine that has Soft-RoCE and no network card,
# and exits as the command does. KERNEL is what kernel.sh has made. The guest has copies of the files, at their paths.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

kernel=$1 command=$2
shift 2
work=$(mktemp -d "$kernel/../guest-XXXXXX")
trap 'rm -rf "$work"' EXIT
root=$work/root

# place FILE PATH: a program comes with the libraries that it needs.
place() {
    [[ ! -e $root$2 ]] || return 0
    install -D -m 755 "$1" "$root$2"
    [[ $(head -c 4 "$1" | tr -d '\0') == $'\x7fELF' ]] || return 0
    strip --strip-debug "$root$2"
    local library
    for library in $(ldd "$1" 2>/dev/null | grep -oE '\s/(usr/)?lib[^ ]+'); do
        [[ -e $root$library ]] || install -D "$library" "$root$library"
    done
}

mkdir -p "$root"/{bin,dev,proc,sys,tmp}
for tool in bash busybox grep ip rdma setpriv timeout; do place "$(type -P "$tool")" "/bin/$tool"; done
for applet in $(busybox --list); do [[ -e $root/bin/$applet ]] || ln -s busybox "$root/bin/$applet"; done
for file in /etc/libibverbs.d/rxe.driver /usr/lib/x86_64-linux-gnu/libibverbs/librxe-*.so; do place "$file" "$file"; done
while IFS= read -r -d '' file; do place "$file" "$file"; done < <(find -L "$@" -type f -print0)
place "$(dirname "$0")/init" /init
cp -r "$kernel/modules" "$root"
echo '127.0.0.1 localhost' >"$root/etc/hosts"
printf '%s\n' "$command" >"$root/command"
(cd "$root" && find . -print0 | cpio --quiet --null -o -H newc -R 0:0) >"$work/initramfs"

# Programs that are always at the same addresses need to be translated only once.
timeout --foreground "${GUEST_SECONDS:-1200}" qemu-system-x86_64 -accel tcg -cpu qemu64,+rdrand -smp 2 -m 4G \
    -nodefaults -nic none -display none -serial stdio -no-reboot -kernel "$kernel/vmlinuz" -initrd "$work/initramfs" \
    -append 'console=ttyS0 loglevel=1 panic=-1 nokaslr norandmaps mitigations=off init_on_alloc=0 cryptomgr.notests' \
    </dev/null | tee "$work/console"
grep -q '^guest: exit status 0' "$work/console"
