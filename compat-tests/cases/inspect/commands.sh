# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of the harness
# Stalls real federations in each way that `tactus why` knows of, and checks what the commands say.

start_hub() { start_rtiexec 9 hub -endpoint 127.0.0.1:0; }

# The federates' program and their host, and the host on which the commands run.
program=federate at=1 looker=1

# joins NAME COMMAND... -- COMMAND...: returns once the first commands are done. Handles follow the order of joining.
joins() {
    local word words=()
    for word in "${@:2}"; do
        if [[ $word == -- ]]; then words+=(mark "$1.ready"); else words+=("$word"); fi
    done
    launch "$at" "$1" "$bin/$program" "${name:-$1}" create join "${words[@]}"
    await "$1.ready"
}

tactus() {
    launch "$looker" tactus "$PREFIX/bin/tactus" "$@"
    succeed tactus
}

refused() {
    launch "$looker" tactus "$PREFIX/bin/tactus" "$@"
    ! reap tactus || fail "tactus $* succeeded"
}

said() { has_line tactus "$@"; }
did_not_say() { for text; do ! grep -qF -- "$text" tactus.log || fail "tactus said: $text"; done; }
# On one line, for matching.
squeeze() { tr -d ' \n' <tactus.log >squeezed && mv squeezed tactus.log; }

stop() {
    signal STOP "$1"
    eventually grep -q '^State:.T' "/proc/${pids[$1]}/status"
}

# Grants

case_a_grant_is_held_back_by_a_regulator_that_has_not_asked() {
    joins radar regulate 1 -- await go tar 10 expect grant
    joins ahead regulate 50 -- await end
    joins tank constrain tar 10 -- expect grant
    tactus why Harbour
    said '"tank" (3) waits for a grant, after timeAdvanceRequest for time 10. It is held back by "radar" (1).' \
        '"radar" (1) is at time 0 with lookahead 1, so it may still send at 1. It has not asked to advance.' \
        'must advance until its time plus its lookahead is past 10'
    did_not_say '"ahead"' ticked
    tactus why Harbour --json
    squeeze
    said '"culprits":[1],"kind":"grant"' '"waiting":[3]'
    touch go
    succeed tank radar
}

case_a_chain_of_grants_is_blamed_on_its_head_alone() {
    joins head regulate 1 -- await end
    joins middle regulate 1 constrain tar 5 -- expect grant
    joins tail regulate 1 constrain ner 20 -- expect grant
    tactus why Harbour
    said '"middle" (2) and "tail" (3) wait for grants. They are held back by "head" (1).'
}

case_a_culprit_that_does_not_tick_or_is_stopped_is_said_to_be_so() {
    joins busy regulate 1 -- hold end
    joins debugged regulate 2 -- await end
    joins tank constrain tar 10 -- expect grant
    joins mute -- hold end
    joins asleep -- tick 3600
    stop debugged
    tactus why Harbour
    says tactus "\"busy\" \(1\) is at time 0 .* It has not ticked for at least [0-9]+ s \(process ${pids[busy]} on "
    says tactus "\"debugged\" \(2\) is at time 0 with lookahead 2.* is stopped, .* \(process ${pids[debugged]} on "
    said '"mute" (4) has never called tick'
    did_not_say asleep
}

case_a_grant_that_is_ready_waits_for_a_tick() {
    joins tank constrain tar 10 -- hold end
    tactus why Harbour
    said '"tank" (1) waits for a grant that nobody holds back' 'has not ticked'
}

case_a_next_event_request_with_unread_events_is_blamed() {
    joins reader listen Signal regulate 1 constrain ner 100 -- hold end
    joins writer offer Signal regulate 1 constrain send-at 50 Signal x ner 20 -- expect grant
    tactus why Harbour
    said 'It is held back by "reader" (1).' 'counts only once it has ticked'
}

case_a_users_time_class_is_compared_and_printed_by_a_federate() {
    program=federate-integer
    joins early regulate 7 -- await end
    joins late regulate 300 -- await end
    joins tank constrain tar 256 -- expect grant
    stop early
    tactus why Harbour
    said 'for time 256. It is held back by "early" (1).' 'is at time 0 with lookahead 7' 'is stopped'
}

case_zero_lookaheads_that_grant_one_time_for_ever_are_a_cycle() {
    joins ping offer Signal listen Signal regulate 0 constrain -- await go echo 5
    joins pong offer Signal listen Signal regulate 0 constrain -- await go echo 5
    joins tank constrain tar 10 -- expect grant
    tactus why Harbour
    did_not_say cycle
    touch go
    eventually why_says '"ping" (1) and "pong" (2) form a cycle of zero lookaheads at time 5'
    said 'and time has not moved' 'give "ping" (1) and "pong" (2) a positive lookahead' '"tank" (3) waits for a grant'
}

why_says() { tactus why Harbour && grep -qF -- "$1" tactus.log; }

case_zero_lookaheads_of_which_one_leaves_the_time_open_are_a_cycle() {
    joins open regulate 0 constrain tara 5 expect grant -- await end
    joins closing regulate 0 constrain tar 5 -- expect grant
    tactus why Harbour
    said '"open" (1) and "closing" (2) form a cycle of zero lookaheads at time 5' \
        '"closing" (2) waits for every event of that time, and "open" (1) may still send one.'
}

# The executive's waits

# On another node than the home, achievements are gathered, and the executive has not heard of them.
case_a_synchronization_point_names_who_has_yet_to_achieve_it() {
    start_hub
    joins lazy -- await go achieve ready expect synchronized
    joins keen point ready achieve ready -- expect synchronized
    joins keener achieve ready -- expect synchronized
    stop keener
    tactus why Harbour
    said '"keen" (2) and "keener" (3) wait at synchronization point "ready" for "lazy" (1).' \
        '"lazy" (1) is ticking, and has not achieved it.' 'calls synchronizationPointAchieved'
    touch go
    succeed lazy keen
}

case_a_point_and_a_grant_that_wait_for_each_other_are_both_told_of() {
    joins radar regulate 1 -- achieve ready mark achieved expect synchronized
    joins tank constrain point ready tar 10 -- expect grant
    await achieved
    tactus why Harbour
    said 'It may be waiting at synchronization point "ready".' \
        '"radar" (1) waits at synchronization point "ready" for "tank" (2).' '"tank" (2) waits for a grant'
}

case_a_save_says_how_far_each_laggard_has_got() {
    joins deaf -- hold end
    joins told -- expect saving mark is-told await end
    joins slow -- expect saving begun mark has-begun await end
    joins prompt request-save noon expect saving begun saved -- await end
    await is-told has-begun
    tactus why Harbour
    said 'The save "noon" waits for "deaf" (1), "told" (2) and "slow" (3). Until it ends, "prompt" (4) can do nothing' \
        '"deaf" (1) has yet to take its initiateFederateSave. It has never called tick' \
        '"told" (2) has been told, and has not called federateSaveBegun.' \
        '"slow" (3) has begun, and has not called federateSaveComplete.'
}

case_a_timed_save_waits_for_a_federate_to_reach_its_time() {
    joins behind constrain -- await end
    joins prompt constrain request-save-at 12 noon tar 20 expect saving begun saved -- await end
    tactus why Harbour
    said 'The save "noon" waits for "behind" (1) to reach time 12' '"behind" (1) is at time 0.'
}

case_a_save_and_a_restore_wait_for_one_that_is_stopped_or_slow() {
    joins slow -- expect saving begun saved mark has-saved expect saved expect restoring mark is-told await end
    joins prompt request-save noon expect saving begun -- await go saved mark all-saved \
        expect saved request-restore noon expect restoring restored await end
    await has-saved
    stop slow
    touch go
    await all-saved
    tactus why Harbour
    said "The save \"noon\" waits for the RTI's own state from \"slow\" (1)." 'is stopped'
    signal CONT slow
    await is-told
    eventually why_says 'The restore "noon" waits for "slow" (1).'
    said 'has not called federateRestoreComplete'
}

case_a_replay_waits_for_a_sender_that_is_stopped() {
    rid='(Tactus (TimeManagedDdm Yes))'
    joins radar regulate 100 publish Ferry Position register ferry update-at 100 x -- await end
    stop radar
    joins tank constrain region 0 10 subscribe Ferry Position tar 10 -- expect grant
    tactus why Harbour
    said '"tank" (2) cannot go on in time until "radar" (1) has replayed'
}

# Backlogs

case_a_full_backlog_names_the_sender_and_resigning_the_receiver_frees_it() {
    rid='(Tactus (BacklogLimitInBytes 1000000))'
    joins sink subscribe Buoy Light -- hold woken
    joins source publish Buoy Light register buoy size 10000 -- flood end
    eventually why_says '"source" (2) waits inside a send, because the backlog of "sink" (1) is full, at 1 MB.'
    said '"sink" (1) has never called tick' 'There is room once it ticks'
    touch end
    tactus resign Harbour sink
    said 'Resigned "sink" (1) from "Harbour".'
    succeed source
    touch woken
    fails_with sink '^FederateNotExecutionMember: .*tactus resign'
}

case_a_backlog_that_time_holds_says_so() {
    rid='(Tactus (BacklogLimitInBytes 1000000))'
    joins sink subscribe Buoy Light constrain -- await end
    joins source publish Buoy Light register buoy size 10000 -- flood end
    eventually why_says '"sink" (1) is constrained and not advancing, so it holds'
    said 'enables asynchronous delivery'
}

# Routes

route() { tactus why Harbour --from "$1" --to "$2" "$3"; }

case_updates_that_are_not_published_or_not_subscribed_to() {
    joins port publish Vessel Position,Speed register hulk -- trickle end
    joins chart subscribe Ferry Position -- await end
    joins log subscribe Vessel Position -- await end
    route port chart Ferry
    said '"port" (1) does not publish Vessel.Ferry. It publishes Vessel, and that does not cover a subclass.'
    route port chart Vessel
    said '"chart" (2) does not subscribe to Vessel or to a superclass. It subscribes to Vessel.Ferry, which'
    route port 3 Vessel
    said '"port" (1) owns Speed of "hulk" (Vessel), to which "log" (3) does not subscribe at Vessel. It does get Position.'
    route port log Signal
    said 'does not publish Signal' 'does not subscribe to Signal'
}

case_updates_that_have_no_object_or_are_not_sent_or_do_come() {
    joins chart subscribe Vessel Position -- await end
    joins ferry publish Ferry Position -- await first register f mark registered await second update x mark sent await end
    route ferry chart Vessel
    said 'No object of Vessel is registered'
    touch first && await registered
    route ferry chart Vessel
    said 'The way is open, but "ferry" (2) has sent no update of Vessel.'
    touch second && await sent
    route ferry chart Vessel
    said 'Nothing is in the way. "ferry" (2) has sent 1 update of Vessel. "chart" (1) has been given 1'
}

case_updates_and_interactions_whose_regions_are_apart() {
    joins chart region 50 60 subscribe Vessel Position listen Signal -- await end
    joins ferry publish Ferry Position offer Distress region 0 10 fleet west 3 update x send Distress x -- await end
    joins tug publish Tug Position offer Distress region 55 70 register near update x send Distress x -- await end
    route ferry chart Ferry
    said 'The regions are apart for Position of "west-1" and 2 more of Vessel.Ferry.' \
        '"ferry" (2) updates "west-1" in east [0, 10), and "chart" (1) subscribes in east [50, 60).'
    route ferry chart Distress
    said 'The regions are apart' 'has regions in east [0, 10), and "chart" (1) subscribes in east [50, 60).'
    route tug chart Vessel
    said 'Nothing is in the way.'
}

case_updates_that_are_held_for_time_or_unread() {
    joins chart subscribe Ferry Position subscribe Buoy Light constrain -- await go tar 20 mark asked expect grant
    joins deaf subscribe Ferry Position -- hold end
    joins ferry regulate 1 publish Ferry Position register f update-at 7 x update-at 9 x -- await end
    joins buoy publish Buoy Light register b update x -- await end
    route ferry chart Ferry
    said '"chart" (1) holds 2 updates from "ferry" (3) for time, the earliest for 7. It is at time 0, and has not asked'
    route buoy chart Buoy
    said '"chart" (1) holds 1 update from "buoy" (4) in receive order.'
    route ferry deaf Ferry
    said '"deaf" (2) has never called tick' 'Messages from "ferry" (3) lie unread.'
    touch go && await asked
    route ferry chart Ferry
    said 'It has called timeAdvanceRequest for time 20.' 'It is held back by "ferry" (3).'
}

# Listing and clearing

case_ls_shows_hosts_times_queues_and_rates_and_a_healthy_federation_has_no_culprit() {
    joins chart subscribe Ferry Position regulate 2 constrain -- await go pace 1 0.01 end
    joins ferry publish Ferry Position register f regulate 0.5 constrain -- await go pace 1 0.01 end
    FEDERATION=Other joins queue constrain tar 3 -- hold end
    touch go
    tactus ls
    said 'Federation "Harbour" (harbour.fed), federates: 2' 'Federation "Other"'
    says tactus "^  2 +ferry +$(uname -n) +${pids[ferry]} +running +shm +reg\+con +[1-9][0-9]* +0.5 .* [1-9][0-9.]* +0 +[1-9][0-9.]*$"
    says tactus '^  1 +queue .* not ticking +- +con +0 +- +TAR 3 +0/0 '
    tactus ls Other --json
    squeeze
    said '"pending":{"service":"timeAdvanceRequest","time":3.0}' "\"process\":${pids[queue]}"
    did_not_say Harbour
    tactus why Harbour
    says tactus '^Nobody is kept waiting. 2 federates are joined, with [0-9.]+ messages a second and [0-9.]+ grants'
}

case_mistakes_are_explained_and_change_nothing() {
    tactus ls
    said 'No federations exist'
    [[ -z $(nodes_of '.*') ]] || fail 'looking started a node'
    name=twin joins first -- await end
    name=twin joins second -- await end
    refused why Harbor
    said 'no federation named "Harbor" exists' 'there is "Harbour"'
    refused resign Harbour twin
    said 'several federates are named "twin", so give a handle; there are "twin" (1), "twin" (2)'
    refused resign Harbour 3
    said 'no federate has the name or handle "3"'
    refused why Harbour --from 1 --to 2 Submarine
    said 'no object or interaction class named "Submarine"'
    refused why Harbour --from 1 Vessel
    said --to
    touch end
    succeed first second
}

case_resigning_a_stopped_regulator_frees_the_rest_and_destroy_clears_all() {
    joins radar regulate 1 -- await end
    joins tank constrain tar 10 -- expect grant mark granted await end
    stop radar
    tactus resign Harbour 1 --json
    squeeze
    said '"resigned":[{"handle":1,"name":"radar"}]'
    await granted
    tactus destroy Harbour
    said 'Resigned "tank" (2)' 'Destroyed "Harbour".'
    tactus ls --json
    said '[]'
    joins fresh -- await end
    signal CONT radar
    # Both only tick.
    fails_with radar '^RTIinternalError: .*tactus resign'
    fails_with tank '^RTIinternalError: .*tactus destroy'
    touch end
    succeed fresh
}

case_names_with_escapes_stay_text_and_can_be_typed_as_they_are_printed() {
    local hostile=$'<b>"\e[2J\a\n\xc2\x9b\xff' printed='<b>"\u{1b}[2J\u{7}\n\u{9b}\xff'
    local in_quotes='"<b>\"\u{1b}[2J\u{7}\n\u{9b}\xff"'
    export FEDERATION=$hostile
    name=$hostile joins radar regulate 1 publish Ferry Position region 0 1 register "$hostile" point "$hostile" -- await end
    joins tank region 5 6 subscribe Ferry Position constrain tar 10 -- expect grant
    is_plain() { is_plain_text tactus; }
    tactus ls "$hostile" && is_plain && said "$printed"
    tactus why "$hostile" && is_plain && said "$in_quotes"
    for command in ls why; do tactus "$command" "$printed" --json && is_plain; done
    tactus why "$hostile" --from "$hostile" --to tank Ferry && is_plain && said "of $in_quotes (Vessel.Ferry)"
    refused why "$hostile" --from 1 --to 2 $'\e[2J' && is_plain
    refused resign "$hostile" $'\e[2J' && is_plain
    tactus resign "$printed" "$printed" && is_plain
    tactus destroy "$hostile" && is_plain
}

# Other hosts

case_a_stall_across_hosts_is_explained_and_cleared_from_a_third_over_tls() {
    rid=$(tls keys hub)
    start_hub
    rid=$(tls keys member)
    at=2 joins radar regulate 1 publish Buoy Light register b -- trickle end
    at=3 joins tank subscribe Buoy Light constrain tar 10 -- expect grant
    local hub=$endpoint
    endpoint=''
    tactus ls --endpoint "$hub"
    says tactus '^  1 +radar .* tcp-relayed '
    stop radar
    tactus why Harbour --endpoint "$hub"
    said 'It is held back by "radar" (1).' 'is at time 0 with lookahead 1' 'is stopped'
    attempts=1 rid='' refused ls --endpoint "$hub"
    said TLS
    tactus resign Harbour radar --endpoint "$hub"
    succeed tank
}

lists() { tactus ls && has_said tactus "$1"; }

case_ls_tells_direct_lanes_from_udp() {
    start_hub
    at=2 joins chart subscribe Buoy Light subscribe Gull Cry -- await end
    at=3 joins buoy publish Buoy Light register b -- trickle end
    at=3 joins gull publish Gull Cry register g -- trickle end
    eventually lists '^  1 +chart .* tcp-direct,udp '
    says tactus '^  2 +buoy .* tcp-direct '
    says tactus '^  3 +gull .* udp '
}

case_a_host_that_does_not_answer_is_said_to_be_so() {
    host_timeout=60
    start_hub
    at=2 joins radar regulate 1 -- await end
    at=3 joins tank constrain tar 10 -- expect grant
    kill -STOP "$(nodes_of 2)"
    tactus why Harbour
    said 'It is held back by "radar" (1).' "is on a host that does not answer, $(uname -n) at 127.0.0.1"
    said "The host $(uname -n) at 127.0.0.1 has not answered for" '"radar" (1) is on it.' '"tank" (2) waits for it'
}

case_a_silent_host_is_named_though_nobody_waits_for_it() {
    host_timeout=60
    start_hub
    at=2 joins viewer subscribe Buoy Light -- await end
    at=3 joins buoy publish Buoy Light register b -- trickle end
    kill -STOP "$(nodes_of 2)"
    tactus why Harbour --json
    squeeze
    said '"kind":"host"' '"waiting":[]' '"culprits":[1]'
}

has_no_node() { tactus ls && [[ -z $(nodes_of '.*') ]]; }

case_looking_does_not_keep_an_abandoned_federation() {
    joins lone -- await end
    signal KILL lone
    eventually has_no_node
}
