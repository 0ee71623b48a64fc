# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of run.sh and its harness
# Plug-ins. `make networks` in compat-tests also runs its cases with the examples.

# plug_in KIND LIBRARY [OPTIONS]: RID text.
plug_in() { echo "(Tactus ($1PlugIn \"$BUILD/$2.so\") ${3:+($1Options \"$3\")})"; }

case_an_observer_is_shown_calls_callbacks_results_and_exceptions() {
    rid=$(plug_in Observer csv_observer heard.log) start_listener 1
    # A relative path starts from the working directory.
    cp "$BUILD/csv_observer.so" .
    rid='(Tactus (ObserverPlugIn csv_observer.so) (ObserverOptions said.log))' start_tug 1
    succeed tug listener
    says said '^"Harbour","",0,call,createFederationExecution,0,.*,"","FederationExecutionAlreadyExists"$'
    has_line said '"Harbour","tug",2,call,joinFederationExecution,0,"type=""tug"" federation=""Harbour""","#2",""'
    says said ',call,updateAttributeValues,4,"object=Ariel#[0-9]+ values=\{Cargo#2=<636f616c>\} tag=""a tag""","",""$'
    says said ',call,resignFederationExecution,'
    says heard '^"Harbour","listener",1,callback,reflectAttributeValues,100,'
    never_says tug tactus
}

case_an_observer_gets_a_hostile_name_as_text() {
    rid=$(plug_in Observer csv_observer said.log) launch 1 tug "$BUILD/federate" "$hostile" create join resign
    succeed tug
    is_plain_text said
    check "$(wc -l <said.log) == 3"
}

case_the_example_filter_compresses_what_waits_for_a_receiver() {
    # The receiver reads nothing until all is sent, and 50 such values would fill its backlog five times.
    local limit='(Tactus (BacklogLimitInBytes 1000000) (BacklogTimeoutInSeconds 0.1))'
    rid="$limit $(plug_in Filter run_length_filter)"
    federate 1 listener subscribe touch listening await sent expect 'receive aabbbbcd' expect 'receive ' resign
    await listening
    federate 1 tug publish flood 50 '100000*z' hail aabbbbcd hail '' touch sent resign
    succeed tug listener
    check "$(lines_of listener '^receive 100000\*z$') == 50"

    rid=$limit
    federate 2 listener subscribe touch listening2 await never
    await listening2
    federate 2 tug publish flood 50 '100000*z'
    fails_with tug 'too slow'
}

case_members_must_have_the_same_filter() {
    rid=$(plug_in Filter run_length_filter) start_listener 1
    federate 1 plain
    fails_with plain 'RTIinternalError: .* have the payload filter "run-length 1", but this federate has no payload filter'
    rid=$(plug_in Filter faulty-NONE k) federate 1 other
    fails_with other 'but this federate has the payload filter "keyed"'
    rid=$(plug_in Filter run_length_filter) start_tug 1
    succeed tug listener
}

case_what_a_filter_cannot_encode_is_not_sent_and_what_it_cannot_decode_is_dropped() {
    rid=$(plug_in Filter faulty-NONE k)
    federate 1 listener subscribe touch listening expect 'receive last' resign
    await listening
    rid=$(plug_in Filter faulty-NONE wrong) federate 1 stranger publish flood 5 garbled resign
    succeed stranger
    federate 1 tug publish try hail refuse hail last resign
    succeed tug listener
    has_line tug 'caught RTIinternalError: nothing was sent, because the payload filter "keyed" cannot encode Words'
    has_line listener 'dropped a message from federate 2 that the payload filter "keyed" cannot decode, 4 so far'
    check "$(lines_of listener '^receive') == 1"
}

case_a_save_holds_queued_values_encoded_and_needs_the_same_filter() {
    rid=$(plug_in Filter faulty-NONE k)
    federate 1 listener subscribe constrain touch listening save resign
    await listening
    federate 1 tug publish register Ariel regulate update-at 5 contraband request-save save resign
    succeed tug listener
    grep -qa Ariel ./*.save || fail 'the save is not there, or cannot be searched'
    ! grep -qa contraband ./*.save || fail 'the save holds the value as it was given'

    TACTUS_LOG=debug federate 2 listener touch joined restore advance 9 resign
    await joined
    federate 2 tug request-restore restore resign
    succeed tug listener
    says listener 'gets reflectAttributeValues.*<636f6e74726162616e64>}, time=5'

    rid=''
    federate 3 listener touch joined3 try restore resign
    await joined3
    federate 3 tug request-restore try restore resign
    succeed tug listener
    has_line tug 'it was made with the payload filter "keyed", and this federate has no payload filter'
}

# hail_across_regions HOST: the listener's region overlaps the tug's second and fourth.
hail_across_regions() {
    federate "$1" listener region 10 20 subscribe touch "listening$1" expect 'reflect end' resign
    await "listening$1"
    federate "$1" tug publish region 0 10 hail below region 19 30 hail inside region 20 30 hail above \
        region 0 99 hail around register Ariel update end resign
}

case_the_example_strategy_finds_the_regions_that_overlap() {
    rid=$(plug_in Ddm sorted_ddm 1) hail_across_regions 1
    succeed tug listener
    [[ $(figure listener receive | xargs) == 'inside around' ]] || fail 'it got the wrong ones'
}

case_a_strategy_decides_what_is_found_also_after_a_restore() {
    rid=$(plug_in Ddm faulty-NONE)
    federate 1 listener region 10 20 subscribe touch listening save restore expect 'reflect end' resign
    await listening
    federate 1 tug publish request-save save request-restore restore region 0 99 hail lost register Ariel update end resign
    succeed tug listener
    never_says listener 'receive|in vain'
}

case_regions_that_a_strategy_declines_are_found_all_the_same() {
    rid=$(plug_in Ddm faulty-NONE decline) hail_across_regions 1
    succeed tug listener
    [[ $(figure listener receive | xargs) == 'inside around' ]] || fail 'it got the wrong ones'
}

# has_no_ip_socket PROCESS...
has_no_ip_socket() {
    local process inode
    for process; do
        for inode in $(find "/proc/$process/fd" -lname 'socket:*' -printf '%l\n' | tr -dc '0-9\n'); do
            ! grep -sqw "$inode" /proc/net/{tcp,tcp6,udp,udp6} || fail "process $process uses IP"
        done
    done
}

case_the_example_transport_carries_a_federation_with_no_ip_socket() {
    mkdir sockets
    rid=$(plug_in Transport directory_transport "$PWD/sockets")
    start_hub
    federate 1 listener subscribe touch listening expect 'receive red' expect 'receive end' touch heard await seen resign
    await listening
    federate 2 tug publish flood 200 '100000*z' flare red hail end await seen resign
    await heard
    check "$(nodes_of '[12]' | wc -l) == 2"
    # shellcheck disable=SC2046 # one word for each id
    has_no_ip_socket "${pids[@]}" $(nodes_of '[12]')
    touch seen
    succeed tug listener
    check "$(lines_of listener '^receive 100000\*z$') == 200"

    launch 4 gateway "$PREFIX/bin/rtiexec" -endpoint 127.0.0.1:0 -join "$endpoint"
    fails_with gateway 'TransportPlugIn'
}

case_tls_runs_over_a_transport_plug_in() {
    mkdir sockets
    local transport
    transport=$(plug_in Transport directory_transport "$PWD/sockets")
    rid="$transport $(tls keys node)"
    start_hub
    start_pair 1 2
    succeed tug listener
    rid=$transport attempts=1 federate 3 plain
    fails_with plain TLS
}

case_a_node_loads_nothing_that_another_hosts_rid_file_names() {
    start_hub
    rid=$(plug_in Filter run_length_filter)
    federate 1 listener subscribe touch listening expect 'receive ahoy' touch heard await seen resign
    await listening
    rid+="$(plug_in Observer csv_observer said.log) $(plug_in Ddm sorted_ddm)"
    federate 2 tug publish region 0 9 hail ahoy await seen resign
    await heard
    grep -q sorted_ddm "/proc/${pids[tug]}/maps" || fail 'the federate itself has not loaded it'
    for process in "${pids[hub]}" $(nodes_of '[12]'); do
        ! grep -qF "$BUILD/" "/proc/$process/maps" || fail "node $process has loaded a plug-in"
    done
    ! grep -qE 'sorted_ddm|csv_observer' "/proc/${pids[listener]}/maps" || fail 'the other federate has loaded one'
    touch seen
    succeed tug listener
}

# refuses RID PATTERN
refuses() {
    rid=$1 federate 1 refused
    fails_with refused "^RTIinternalError: .*cannot use the $2"
}

case_a_missing_or_mismatched_plug_in_is_a_clear_error() {
    for kind in Observer Filter Ddm Transport; do
        refuses "$(plug_in $kind absent)" "${kind}PlugIn \"$BUILD/absent.so\": No such file"
    done
    refuses '(Tactus (DdmPlugIn harbour.fed))' 'DdmPlugIn ".*/harbour.fed": .*invalid ELF header'
    refuses "$(plug_in Filter sorted_ddm)" 'FilterPlugIn .*: it does not define .tactus_filter.'
    refuses "$(plug_in Filter faulty-VERSION)" 'FilterPlugIn .*: it was built for version 2 .* has version 1'
    refuses "$(plug_in Ddm faulty-FUNCTION)" 'DdmPlugIn .*: its function .search. is NULL'
    refuses "$(plug_in Ddm faulty-SYMBOL)" 'DdmPlugIn .*undefined symbol: defined_nowhere'
    refuses "$(plug_in Ddm sorted_ddm north)" 'DdmPlugIn .*: it says: DdmOptions must be the number of a dimension'
    refuses "$(plug_in Observer csv_observer)" 'ObserverPlugIn .*: it says: ObserverOptions must name a file'
    refuses "(Tactus (Transport tcp)) $(plug_in Transport directory_transport here)" 'TransportPlugIn .*absolute path'
    rid=$(plug_in Transport absent) launch 2 hub "$PREFIX/bin/rtiexec" -endpoint 127.0.0.1:0
    fails_with hub '^rtiexec: cannot use the TransportPlugIn .*No such file'
}
