# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of the harness
# tactus doctor.

# shellcheck source=compat-tests/fixtures/harbour.sh
source "$suite/fixtures/harbour.sh"

doctor() { launch 1 doctor "$PREFIX/bin/tactus" doctor "$@"; }

# [soname=NAME] build_for_another_rti LINKER_FLAG...: ./foreign, against an RTI in ./other with two symbols that we lack.
build_for_another_rti() {
    local name=${soname:-libRTI-NG.so}
    local declarations='namespace RTI { struct RTIambassador { RTIambassador(); void vendorsOwn(int); };
        extern int vendorsVariable; }'
    mkdir -p other
    "$CXX" -x c++ -shared -fPIC -Wl,-soname,"$name" -o "other/$name" - <<<"$declarations
        RTI::RTIambassador::RTIambassador() {} void RTI::RTIambassador::vendorsOwn(int) {} int RTI::vendorsVariable;"
    "$CXX" -x c++ -o foreign - -Lother -l:"$name" "$@" <<<"$declarations extern \"C\" int creat(const char*, int);
        int ran = creat(\"ran\", 0600);
        int main() { RTI::RTIambassador rti;
        #ifdef VENDOR
            rti.vendorsOwn(RTI::vendorsVariable);
        #endif
        }"
}

case_doctor_finds_nothing_wrong_with_a_federate_built_on_tactus() {
    rid=$(plug_in Ddm sorted_ddm) doctor "$bin/federate"
    succeed doctor
    says doctor "^ok +installation +Tactus [0-9.]+, with its libraries in \"$(realpath "$PREFIX")/lib\""
    says doctor "^ok +rid-file +\"$PWD/doctor.rid\""
    says doctor '^ok +plug-in +DdmPlugIn ".*sorted_ddm.so" is "sorted"'
    says doctor '^ok +endpoint +none is named.*: 0 federations'
    says doctor '^ok +rdma +(available on|not used: )'
    says doctor '^ok +libraries +it would load Tactus$'
    has_line doctor "libRTI-NG.so is \"$PREFIX/lib/libRTI-NG.so\", which is Tactus"
    says doctor '^ok +symbols +it needs [0-9]{2,} RTI symbols, and none is missing'
    [[ -z $(nodes_of 1) ]] || fail 'it has started a node'
}

case_doctor_tells_which_rid_file_counts_and_what_is_wrong_in_it() {
    mkdir config
    echo '(RTI (ProcessSection (Unheard of)))' >config/RTI.rid
    launch 1 doctor env RTI_RID_FILE=absent.rid RTI_CONFIG=config "$PREFIX/bin/tactus" doctor
    succeed doctor
    says doctor "^warning rid-file +\"$PWD/config/RTI.rid\""
    says doctor '^ +RTI_RID_FILE names "absent.rid", which does not exist'
    says doctor '^ +line 1.*Unheard'
    rid='(Tactus (Lanes winding))' doctor
    fails_with doctor '^failed +rid-file +doctor.rid:[0-9]+:.*relayed'
    rid="(FederationSection (FederateSection (Logger $(plug_in Filter faulty-VERSION))))" doctor --federate Logger
    fails_with doctor '^failed +plug-in +cannot use the FilterPlugIn .*version 2'
    rid='(Tactus (Transport rdma) (Rdma (Device absent)))' doctor
    fails_with doctor '^failed +rdma +the RID file asks for it, but '
}

case_doctor_tells_whether_the_endpoint_answers() {
    start_hub
    start_listener 2
    doctor
    succeed doctor
    says doctor "^ok +endpoint +it answers: 1 federation at $endpoint"
    # Stopped, it keeps its port.
    signal STOP hub
    local hub=$endpoint
    endpoint='' attempts=1 host_timeout=1 doctor --endpoint "$hub" --json
    fails_with doctor "\"message\": \".*cannot reach .*$hub"
    says doctor '"status": "failed"'
}

case_doctor_sees_that_a_program_would_load_another_rti_or_none() {
    build_for_another_rti -Wl,--disable-new-dtags,-rpath,"$PWD/other"
    doctor foreign
    succeed doctor
    says doctor '^warning libraries .*only if it is started with .tactus run.'
    has_line doctor "libRTI-NG.so is \"$PWD/other/libRTI-NG.so\", which is another RTI"
    says doctor '^ok +symbols +it needs 1 RTI symbol,'
    build_for_another_rti
    LD_LIBRARY_PATH='' doctor ./foreign
    succeed doctor
    says doctor '^warning libraries .*only if it is started with .tactus run.'
    [[ ! -e ran ]] || fail 'it has run the program'
}

case_doctor_knows_the_debug_and_64_bit_names_of_other_rtis() {
    local library
    for library in libRTI-NGd.so.1 libRTI-NG64.so libRTI-NG_64d.so; do
        soname=$library build_for_another_rti -Wl,--disable-new-dtags,-rpath,"$PWD/other"
        doctor foreign
        succeed doctor
        says doctor '^warning libraries .*only if it is started with .tactus run.'
        has_line doctor "$library is \"$PWD/other/$library\", which is another RTI"
    done
}

case_doctor_fails_a_program_that_would_stay_on_another_rti() {
    soname=libvendor.so.7 build_for_another_rti -Wl,-rpath,"$PWD/other"
    doctor foreign
    fails_with doctor '^failed +libraries +it would not start on Tactus, even with'
    has_line doctor "libvendor.so.7 is \"$PWD/other/libvendor.so.7\", which is another RTI"
}

case_doctor_knows_that_nothing_is_preloaded_for_a_module() {
    build_for_another_rti -shared -fPIC -Wl,--enable-new-dtags,-rpath,"$PWD/other"
    doctor foreign
    succeed doctor
    says doctor '^warning libraries .*only if it is started with .tactus run.'
    build_for_another_rti -shared -fPIC -Wl,--disable-new-dtags,-rpath,"$PWD/other"
    doctor foreign
    fails_with doctor '^failed +libraries +it would not start on Tactus, even with'
    has_line doctor "libRTI-NG.so is \"$PWD/other/libRTI-NG.so\", which is another RTI"
}

case_doctor_warns_of_another_rti_that_is_loaded_after_tactus() {
    soname=libvendor.so.7 build_for_another_rti
    "$CXX" -x c++ -o both - -x none -Wl,--no-as-needed "$PREFIX/lib/libRTI-NG.so" other/libvendor.so.7 \
        -Wl,-rpath,"$PREFIX/lib:$PWD/other" <<<'int main() {}'
    doctor both
    succeed doctor
    says doctor '^warning libraries +it would load Tactus, and another RTI too'
}

case_doctor_names_the_functions_and_variables_that_tactus_lacks() {
    build_for_another_rti -DVENDOR -Wl,-rpath,"$PWD/other"
    doctor foreign
    fails_with doctor '^failed +symbols +it needs 3 RTI symbols, and Tactus lacks 2'
    has_line doctor 'RTI::RTIambassador::vendorsOwn(int)'
    has_line doctor 'RTI::vendorsVariable'
}

case_doctor_says_why_it_cannot_examine_a_program() {
    doctor absent-federate
    fails_with doctor '^failed +libraries +cannot use "absent-federate": No such file'
    cp harbour.fed "$hostile"
    doctor "$hostile"
    fails_with doctor 'it is not an ELF file'
    is_plain_text doctor
    head -c 200 "$bin/federate" >torso
    doctor torso
    fails_with doctor '^failed +libraries +cannot use "torso"'
    doctor true
    succeed doctor
    says doctor '^warning libraries +it needs no RTI library'
}
