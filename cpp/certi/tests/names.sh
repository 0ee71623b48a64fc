# shellcheck shell=sh disable=SC2154,SC2317 # run.sh sets the variables, and calls the functions by name
# Checks of `tactus run` with the libraries' other names, and with stand-ins. run.sh sources this.

other=$build/other-rti
jvm=$build/jvm
program=$build/linked
rm -rf "$other" "$jvm"
mkdir "$other" "$jvm"

cxx() {
    # shellcheck disable=SC2086 # CXX may hold a command with arguments
    ${CXX:-g++} "$@"
}

# loud_library FILE CODE: a library that says when it is loaded.
loud_library() {
    echo "extern \"C\" int puts(const char*); static int loaded = puts(\"loaded ${1##*/}\"); $2" |
        cxx -shared -fPIC -x c++ - -Wl,-soname,"${1##*/}" -o "$1"
}

# link_probe DIALECT FLAG...
link_probe() {
    probe=$build/lib$1-probe.so
    shift
    cxx -Wl,--no-as-needed,--allow-shlib-undefined "$probe" -L"$other" -L"$jvm" "$@" -o "$program"
}

# prints TEXT COMMAND...: the command succeeds, having printed just that.
prints() {
    text=$1
    shift
    printed=$(timeout 60 "$@" 2>&1) && [ "$printed" = "$text" ] && return
    echo "$printed"
    return 1
}

ambassador='namespace RTI { struct RTIambassador { RTIambassador(); }; } RTI::RTIambassador::RTIambassador() {}'
rpath=-Wl,--disable-new-dtags,-rpath,$other
runpath=-Wl,--enable-new-dtags,-rpath,$other

# replaces DIALECT RTI TIME: however the program finds the other RTI, none of it is loaded.
replaces() {
    loud_library "$other/$2" "$ambassador" && loud_library "$other/$3" '' &&
        link_probe "$1" -l:"$2" -l:"$3" && prints 2.00 env LD_LIBRARY_PATH="$other" "$tactus" run "$program" &&
        link_probe "$1" -l:"$2" -l:"$3" "$runpath" && prints 2.00 "$tactus" run "$program" &&
        link_probe "$1" -l:"$2" -l:"$3" "$rpath" && prints 2.00 "$tactus" run "$program"
}

for suffix in '' 64 64d _64 _64d; do
    check "tactus run replaces Portico's libRTI-NG$suffix.so" replaces ng "libRTI-NG$suffix.so" "libFedTime$suffix.so"
done
for rti in RTI-NG RTI; do
    for suffix in '' d; do
        check "tactus run replaces CERTI's lib$rti$suffix.so.1" \
            replaces certi "lib$rti$suffix.so.1" "libFedTime$suffix.so.1"
    done
done

link_probe certi -l:libRTI-NGd.so.1 -l:libFedTimed.so.1 "$runpath"
check "the library path is enough for CERTI's debug names" prints 2.00 env "$certi_path" "$program"

cxx -shared -x c++ /dev/null -Wl,--no-as-needed -L"$other" -lRTI-NG64 -lFedTime64 "$rpath" -o "$build/libframework.so"
link_probe ng "$build/libframework.so"
check "tactus run outranks the RPATH of the program's own library" prints 2.00 "$tactus" run "$program"

# ---- Another RTI that cannot be kept out ----

loud_library "$other/libvendor.so.7" "$ambassador"
link_probe ng -l:libvendor.so.7 "$runpath"
check "tactus run refuses an RTI whose name it does not know" \
    ends 126 "would run on \"$other/libvendor.so.7\", which is another RTI" "$tactus" run "$program"
check "tactus run refuses an RTI that the user preloads" \
    ends 126 'which is another RTI' env LD_PRELOAD="$other/libvendor.so.7" "$tactus" run "$build/ng"

loud_library "$other/librti1516e.so" \
    'namespace rti1516e { struct RTIambassadorFactory { RTIambassadorFactory(); };
    RTIambassadorFactory::RTIambassadorFactory() {} }'
link_probe ng -lrti1516e -lRTI-NG64 -lFedTime64 "$runpath"
check "tactus run warns of a second RTI" ends 0 "also loads \"$other/librti1516e.so\"" "$tactus" run "$program"

echo "$ambassador int main() {}" | cxx -x c++ - -o "$program"
check "tactus run refuses an RTI that is linked in" ends 126 'another RTI is linked into it' "$tactus" run "$program"

factory='namespace RTI { struct AttributeSetFactory { static void create(unsigned); }; }'
loud_library "$other/libRTI-NG.so.1" "$ambassador $factory void RTI::AttributeSetFactory::create(unsigned) {}"
echo "$factory int main() { RTI::AttributeSetFactory::create(1); }" |
    cxx -x c++ - -L"$other" -l:libRTI-NG.so.1 -o "$program"
check "tactus run knows a binary for OpenRTI by its symbols" ends 126 'against OpenRTI' "$tactus" run "$program"

link_probe ng -lRTI-NG64 -lFedTime64 "$runpath"
# Any group but the user's first will do, and root may name any.
group=$( (id -G | tr ' ' '\n' && [ "$(id -u)" -eq 0 ] && echo 1) | grep -vx "$(id -g)" | head -n 1)
if [ -n "$group" ] && chgrp "$group" "$program" 2>/dev/null && chmod g+s "$program"; then
    check "tactus run refuses a program whose library path is ignored" ends 126 set-group-ID "$tactus" run "$program"
else
    echo 'skipped: this user cannot make a set-group-ID program'
fi

# ---- Stand-ins ----

loud_library "$jvm/libjvm.so" 'extern "C" void JNI_CreateJavaVM() {}'
loud_library "$jvm/libjsig.so" ''
for name in ACE TAO orbsvcs; do loud_library "$jvm/lib$name.so" ''; done
with_jvm='loaded libjvm.so
2.00'

link_probe ng -lRTI-NG64 -lFedTime64 -ljvm -ljsig -lACE -lTAO -lorbsvcs
check "tactus run stands in for the other RTI's missing libraries" prints 2.00 "$tactus" run "$program"

link_probe ng -lRTI-NG64 -lFedTime64 -ljvm
check "a JVM on the library path is the one that loads" \
    prints "$with_jvm" env LD_LIBRARY_PATH="$other:$jvm" "$tactus" run "$program"

link_probe ng -lRTI-NG64 -lFedTime64 -ljvm -ljsig -Wl,--enable-new-dtags,-rpath,"$jvm"
mv "$jvm/libjsig.so" "$other"
check "a JVM on the run path loads, though libjsig.so is missing" prints "$with_jvm" "$tactus" run "$program"

echo 'int main() {}' | cxx -x c++ - -Wl,--no-as-needed -L"$jvm" -ljvm -Wl,-rpath,"$jvm" -o "$build/java"
echo '#include <stdlib.h>
    int main(int, char** argv) { return system(argv[1]); }' |
    cxx -x c++ - -Wl,--no-as-needed -L"$jvm" -ljvm -lACE -o "$program"
check "a program that the federate starts gets its real JVM" \
    prints 'loaded libjvm.so' "$tactus" run "$program" "$build/java"

echo 'extern "C" void JNI_CreateJavaVM(); int main() { JNI_CreateJavaVM(); }' |
    cxx -x c++ - -L"$jvm" -ljvm -o "$program"
check "nothing stands in for a JVM that is used" ends 127 'libjvm.so: cannot open' "$tactus" run "$program"
