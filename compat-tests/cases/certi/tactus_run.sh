# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of the harness
# `tactus run`, with federates that were built for other RTIs.

# shellcheck source=compat-tests/fixtures/launching.sh
source "$suite/fixtures/launching.sh"

other=$PWD/other-rti jvm=$PWD/jvm linked=$PWD/linked
rpath=-Wl,--disable-new-dtags,-rpath,$other
runpath=-Wl,--enable-new-dtags,-rpath,$other
ambassador='namespace RTI { struct RTIambassador { RTIambassador(); }; } RTI::RTIambassador::RTIambassador() {}'

set_up() {
    cp "$here/dialect.fed" .
    mkdir "$other" "$jvm"
}

# shellcheck disable=SC2086 # CXX may hold a command with arguments
cxx() { $CXX "$@"; }

# loud_library FILE [CODE]: a library that says when it is loaded.
loud_library() {
    cxx -shared -fPIC -x c++ - -Wl,-soname,"${1##*/}" -o "$1" \
        <<<"extern \"C\" int puts(const char*); static int loaded = puts(\"loaded ${1##*/}\"); ${2:-}"
}

# another_rti RTI TIME: its two libraries.
another_rti() {
    loud_library "$other/$1" "$ambassador"
    loud_library "$other/$2"
}

portico() { another_rti libRTI-NG64.so libFedTime64.so; }

# link_probe DIALECT FLAG...: makes $linked.
link_probe() {
    cxx -Wl,--no-as-needed,--allow-shlib-undefined "$bin/lib$1-probe.so" -L"$other" -L"$jvm" "${@:2}" -o "$linked"
}

# Starting

for program in ng certi certi-runpath certi-rpath; do
    define "starts_${program/-/_}_with_its_arguments" \
        ends 0 '2.00|a b|--help' env "LD_LIBRARY_PATH=$bin/decoy" "$tactus" run "$bin/$program" 'a b' --help
done

case_searches_the_path() { ends 0 2.00 env "PATH=$bin" "$tactus" run -- certi-rpath; }

case_serves_a_scripts_federates_and_passes_on_its_status() {
    # shellcheck disable=SC2016 # the inner shell expands it
    ends 3 '2.00|both' "$tactus" run sh -c '"$0/ng" && "$0/certi" both && exit 3' "$bin"
}

case_keeps_the_users_own_libraries_first() {
    ends 0 "/own:$PREFIX/lib:$PREFIX/lib/certi:$bin/decoy" \
        env "LD_LIBRARY_PATH=/own:$bin/decoy" "$tactus" run printenv LD_LIBRARY_PATH
}

case_names_a_missing_program() { ends 127 no-such-federate "$tactus" run no-such-federate; }
case_refuses_a_binary_for_openrti() { ends 126 recompiled "$tactus" run "$bin/openrti"; }

# The libraries' other names

# replaces DIALECT RTI TIME: however the program finds the other RTI, none of it is loaded.
replaces() {
    another_rti "$2" "$3"
    link_probe "$1" -l:"$2" -l:"$3"
    prints 2.00 env LD_LIBRARY_PATH="$other" "$tactus" run "$linked"
    for path in "$runpath" "$rpath"; do
        link_probe "$1" -l:"$2" -l:"$3" "$path"
        prints 2.00 "$tactus" run "$linked"
    done
}

for suffix in '' 64 64d _64 _64d; do
    define "replaces_porticos_libRTI-NG$suffix" replaces ng "libRTI-NG$suffix.so" "libFedTime$suffix.so"
done
for rti in RTI-NG RTI; do
    for suffix in '' d; do
        define "replaces_certis_lib$rti$suffix" replaces certi "lib$rti$suffix.so.1" "libFedTime$suffix.so.1"
    done
done

case_is_not_needed_for_certis_debug_names() {
    another_rti libRTI-NGd.so.1 libFedTimed.so.1
    link_probe certi -l:libRTI-NGd.so.1 -l:libFedTimed.so.1 "$runpath"
    prints 2.00 env "$certi_path" "$linked"
}

case_outranks_the_rpath_of_the_programs_own_library() {
    portico
    cxx -shared -x c++ /dev/null -Wl,--no-as-needed -L"$other" -lRTI-NG64 -lFedTime64 "$rpath" -o libframework.so
    link_probe ng "$PWD/libframework.so"
    prints 2.00 "$tactus" run "$linked"
}

# Another RTI that cannot be kept out

case_refuses_an_rti_whose_name_it_does_not_know() {
    loud_library "$other/libvendor.so.7" "$ambassador"
    link_probe ng -l:libvendor.so.7 "$runpath"
    ends 126 "would run on \"$other/libvendor.so.7\", which is another RTI" "$tactus" run "$linked"
}

case_refuses_an_rti_that_the_user_preloads() {
    loud_library "$other/libvendor.so.7" "$ambassador"
    ends 126 'which is another RTI' env LD_PRELOAD="$other/libvendor.so.7" "$tactus" run "$bin/ng"
}

case_warns_of_a_second_rti() {
    portico
    loud_library "$other/librti1516e.so" 'namespace rti1516e { struct RTIambassadorFactory { RTIambassadorFactory(); };
        RTIambassadorFactory::RTIambassadorFactory() {} }'
    link_probe ng -lrti1516e -lRTI-NG64 -lFedTime64 "$runpath"
    ends 0 "also loads \"$other/librti1516e.so\"" "$tactus" run "$linked"
}

case_refuses_an_rti_that_is_linked_in() {
    cxx -x c++ - -o "$linked" <<<"$ambassador int main() {}"
    ends 126 'another RTI is linked into it' "$tactus" run "$linked"
}

case_knows_a_binary_for_openrti_by_its_symbols() {
    local factory='namespace RTI { struct AttributeSetFactory { static void create(unsigned); }; }'
    loud_library "$other/libRTI-NG.so.1" "$ambassador $factory void RTI::AttributeSetFactory::create(unsigned) {}"
    cxx -x c++ - -L"$other" -l:libRTI-NG.so.1 -o "$linked" \
        <<<"$factory int main() { RTI::AttributeSetFactory::create(1); }"
    ends 126 'against OpenRTI' "$tactus" run "$linked"
}

case_refuses_a_program_whose_library_path_is_ignored() {
    local group
    portico
    link_probe ng -lRTI-NG64 -lFedTime64 "$runpath"
    # Any group but the user's first will do, and root may name any.
    group=$(id -G | cut -sd' ' -f2)
    ((EUID != 0)) || group=${group:-1}
    { chgrp "${group:-none}" "$linked" && chmod g+s "$linked"; } || skip 'this user cannot make a set-group-ID program'
    ends 126 set-group-ID "$tactus" run "$linked"
}

# Stand-ins

with_jvm=$'loaded libjvm.so\n2.00'

portico_with_its_dependencies() {
    portico
    loud_library "$jvm/libjvm.so" 'extern "C" void JNI_CreateJavaVM() {}'
    for name in jsig ACE TAO orbsvcs; do loud_library "$jvm/lib$name.so"; done
}

case_stands_in_for_the_other_rtis_missing_libraries() {
    portico_with_its_dependencies
    link_probe ng -lRTI-NG64 -lFedTime64 -ljvm -ljsig -lACE -lTAO -lorbsvcs
    prints 2.00 "$tactus" run "$linked"
}

case_loads_a_jvm_on_the_library_path() {
    portico_with_its_dependencies
    link_probe ng -lRTI-NG64 -lFedTime64 -ljvm
    prints "$with_jvm" env LD_LIBRARY_PATH="$other:$jvm" "$tactus" run "$linked"
}

case_loads_a_jvm_on_the_run_path_though_libjsig_is_missing() {
    portico_with_its_dependencies
    link_probe ng -lRTI-NG64 -lFedTime64 -ljvm -ljsig -Wl,--enable-new-dtags,-rpath,"$jvm"
    mv "$jvm/libjsig.so" "$other"
    prints "$with_jvm" "$tactus" run "$linked"
}

case_gives_a_program_that_the_federate_starts_its_real_jvm() {
    portico_with_its_dependencies
    cxx -x c++ - -Wl,--no-as-needed -L"$jvm" -ljvm -Wl,-rpath,"$jvm" -o java <<<'int main() {}'
    cxx -x c++ - -Wl,--no-as-needed -L"$jvm" -ljvm -lACE -o "$linked" <<<'#include <stdlib.h>
        int main(int, char** argv) { return system(argv[1]); }'
    prints 'loaded libjvm.so' "$tactus" run "$linked" "$PWD/java"
}

case_puts_nothing_in_place_of_a_jvm_that_is_used() {
    portico_with_its_dependencies
    cxx -x c++ - -L"$jvm" -ljvm -o "$linked" <<<'extern "C" void JNI_CreateJavaVM(); int main() { JNI_CreateJavaVM(); }'
    ends 127 'libjvm.so: cannot open' "$tactus" run "$linked"
}
