# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of the harness
# Plug-ins. `make networks` also runs the C++ cases with the examples.

# shellcheck source=compat-tests/fixtures/harbour.sh
source "$suite/fixtures/harbour.sh"

case_an_observer_is_shown_calls_callbacks_results_and_exceptions() {
    rid=$(plug_in Observer csv_observer heard.log) start_listener 1
    # A relative path starts from the working directory.
    cp "$BUILD/plug-ins/csv_observer.so" .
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
    rid=$(plug_in Observer csv_observer said.log) launch 1 tug "$bin/federate" "$hostile" create join
    succeed tug
    is_plain_text said
    check "$(wc -l <said.log) == 3"
}

case_the_example_filter_compresses_what_waits_for_a_receiver() {
    # The receiver reads nothing until all is sent, and 50 such values would fill its backlog five times.
    local limit='(Tactus (BacklogLimitInBytes 1000000) (BacklogTimeoutInSeconds 0.1))'
    rid="$limit $(plug_in Filter run_length_filter)"
    federate 1 listener "${subscribe[@]}" mark listening hold sent expect 'receive aabbbbcd' expect 'receive '
    await listening
    federate 1 tug "${publish[@]}" send-many 50 Hail '100000*z' send Hail aabbbbcd send Hail '' mark sent
    succeed tug listener
    check "$(lines_of listener '^receive 100000\*z$') == 50"

    rid=$limit
    federate 2 listener "${subscribe[@]}" mark listening2 hold never
    await listening2
    federate 2 tug "${publish[@]}" send-many 50 Hail '100000*z'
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
    federate 1 listener "${subscribe[@]}" mark listening expect 'receive last'
    await listening
    rid=$(plug_in Filter faulty-NONE wrong) federate 1 stranger "${publish[@]}" send-many 5 Hail garbled
    succeed stranger
    federate 1 tug "${publish[@]}" try send Hail refuse send Hail last
    succeed tug listener
    has_line tug 'caught RTIinternalError: nothing was sent, because the payload filter "keyed" cannot encode Words'
    has_line listener 'dropped a message from federate 2 that the payload filter "keyed" cannot decode, 4 so far'
    check "$(lines_of listener '^receive') == 1"
}

case_a_save_holds_queued_values_encoded_and_needs_the_same_filter() {
    rid=$(plug_in Filter faulty-NONE k)
    federate 1 listener "${subscribe[@]}" constrain mark listening save
    await listening
    federate 1 tug "${publish[@]}" register Ariel regulate 1 update-at 5 contraband request-save kept save
    succeed tug listener
    grep -qa Ariel ./*.save || fail 'the save is not there, or cannot be searched'
    ! grep -qa contraband ./*.save || fail 'the save holds the value as it was given'

    TACTUS_LOG=debug federate 2 listener mark joined restore advance 9
    await joined
    federate 2 tug request-restore kept restore
    succeed tug listener
    says listener 'gets reflectAttributeValues.*<636f6e74726162616e64>}, time=5'

    rid=''
    federate 3 listener mark joined3 try restore
    await joined3
    federate 3 tug request-restore kept try restore
    succeed tug listener
    has_line tug 'it was made with the payload filter "keyed", and this federate has no payload filter'
}

# hail_across_regions HOST: the listener's region overlaps the tug's second and fourth.
hail_across_regions() {
    federate "$1" listener subscribe Ship Cargo region 10 20 listen Hail mark "listening$1" expect 'reflect end'
    await "listening$1"
    federate "$1" tug "${publish[@]}" register Ariel region 0 10 send Hail below region 19 30 send Hail inside \
        region 20 30 send Hail above region 0 99 send Hail around update end
}

case_the_example_strategy_finds_the_regions_that_overlap() {
    rid=$(plug_in Ddm sorted_ddm 1) hail_across_regions 1
    succeed tug listener
    [[ $(figure listener receive | xargs) == 'inside around' ]] || fail 'it got the wrong ones'
}

case_a_strategy_decides_what_is_found_also_after_a_restore() {
    rid=$(plug_in Ddm faulty-NONE)
    federate 1 listener subscribe Ship Cargo region 10 20 listen Hail mark listening save restore \
        expect 'reflect end'
    await listening
    federate 1 tug "${publish[@]}" request-save kept save request-restore kept restore \
        register Ariel region 0 99 send Hail lost update end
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
    federate 1 listener "${subscribe[@]}" mark listening expect 'receive red' expect 'receive end' \
        mark heard hold seen
    await listening
    federate 2 tug "${publish[@]}" send-many 200 Hail '100000*z' send Flare red send Hail end hold seen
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
    federate 1 listener "${subscribe[@]}" mark listening expect 'receive ahoy' mark heard hold seen
    await listening
    rid+="$(plug_in Observer csv_observer said.log) $(plug_in Ddm sorted_ddm)"
    federate 2 tug "${publish[@]}" region 0 9 send Hail ahoy hold seen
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
        refuses "$(plug_in $kind absent)" "${kind}PlugIn \"$BUILD/plug-ins/absent.so\": No such file"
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
