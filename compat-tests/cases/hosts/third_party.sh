# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of the harness
# Nobody waits for a third party: a silent host, a distant one, or another federation's work.

# shellcheck source=compat-tests/fixtures/streams.sh
source "$suite/fixtures/streams.sh"

# No host is declared lost within a case, so a call that waits for a silent one fails it.
host_timeout=600

has_stopped() { ! grep -qs '^State:.[^T]' /proc/"$1"/task/*/status; }

silence() {
    local node
    node=$(nodes_of "$1")
    kill -STOP "$node"
    eventually has_stopped "$node"
}

hear_again() { kill -CONT "$(nodes_of "$1")"; }

# heard_in_order NAME LINE...: these, and no other values or removals.
heard_in_order() {
    diff <(grep -E '^(reflect|receive|remove)' "$1.log") <(printf '%s\n' "${@:2}") || fail "$1 heard otherwise"
}

case_no_call_waits_for_a_silent_viewer() {
    start_hub
    federate 3 viewer subscribe Ship Cargo listen Hail meet 3 await end
    federate 4 peer subscribe Ship Cargo meet 3 expect 'reflect coal' expect remove mark peer.done await end
    federate 2 tug publish Ship Cargo offer Hail meet 3 await silent register Ariel update coal send Hail ahoy delete \
        subscribe Buoy Light region 0 10 listen Signal region 5 15 regulate 1 advance 5 resign mark tug.done
    await {viewer,peer,tug}.met
    silence 3
    touch silent
    await tug.done peer.done
    federate 2 neighbour publish Ship Cargo register Brutus resign mark neighbour.done
    federate 5 stranger subscribe Ship Cargo resign mark stranger.done
    await neighbour.done stranger.done
    hear_again 3
    touch end
    succeed viewer peer tug neighbour stranger
}

case_a_silent_host_catches_up_in_order() {
    start_hub
    federate 3 viewer subscribe Ship Cargo sink Reliable meet 3 receive sender.Reliable expect 'reflect salt' \
        resign mark caught-up
    federate 2 sender source Reliable meet 3 lone 20 await silent lone 20 burst 500 sent await caught-up
    federate 2 tug publish Ship Cargo meet 3 await silent register Ariel update coal update ore resign mark tug.gone
    await {viewer,sender,tug}.met
    silence 3
    touch silent
    await tug.gone sender.Reliable
    # It uses the name again, so the viewer must see the first bearer go before the second comes.
    federate 4 newcomer publish Ship Cargo register Ariel update salt mark newcomer.done await caught-up
    await newcomer.done
    hear_again 3
    await caught-up
    succeed viewer sender tug newcomer
    heard_in_order viewer 'reflect coal' 'reflect ore' remove 'reflect salt'
}

case_a_silent_host_hears_from_a_federate_that_came_and_went_meanwhile() {
    start_hub
    federate 3 viewer sink Reliable mark subscribed receive visitor.Reliable expect remove mark caught-up
    await subscribed
    silence 3
    federate 2 visitor source Reliable lone 20 burst 500 sent resign mark gone
    await gone
    succeed visitor
    hear_again 3
    await caught-up
    succeed viewer
}

case_time_goes_on_while_a_listeners_host_is_silent() {
    start_hub
    federate 3 listener subscribe Ship Cargo constrain meet 4 await silent advance 20 resign mark caught-up
    federate 2 tug publish Ship Cargo register Ariel timed meet 4 step 1 mark stepped await silent \
        update-at 9 ore update-at 5 coal step 20 mark tug.done await caught-up
    for host in 4 5; do
        federate "$host" "peer$host" timed meet 4 step 21 mark "peer$host.done" await caught-up
    done
    await stepped listener.met
    silence 3
    touch silent
    await {tug,peer4,peer5}.done
    hear_again 3
    await caught-up
    succeed listener tug peer4 peer5
    heard_in_order listener 'reflect coal' 'reflect ore'
}

# Only the silent host knows how far its constrained federate has come.
case_regulation_begins_once_a_silent_constrained_federate_is_heard() {
    start_hub
    federate 3 listener constrain meet 2 await end
    federate 2 tug meet 2 await silent ask-to-regulate 1 publish Ship Cargo register Ariel tick 0.1 unheard regulating \
        mark asked expect regulating mark end
    await {listener,tug}.met
    silence 3
    touch silent
    await asked
    hear_again 3
    await end
    succeed listener tug
}

case_resigning_a_federate_on_a_silent_host_frees_the_others() {
    start_hub
    federate 3 victim source Reliable sink BestEffort timed meet 3 await never
    for host in 2 4; do
        federate "$host" "survivor$host" sink Reliable source BestEffort timed meet 3 step 10 expect remove \
            burst 10 register "Gull$host" resign mark "survivor$host.done"
    done
    await {victim,survivor2,survivor4}.met
    silence 3
    launch 1 tactus "$PREFIX/bin/tactus" resign Harbour victim
    await survivor{2,4}.done
    succeed tactus survivor2 survivor4
    hear_again 3
    fails_with victim '^RTIinternalError: .*tactus resign'
}

# The first sender's site ends with it, and must not take its share of the backlog along.
case_what_a_departed_sender_has_left_stays_in_the_backlog() {
    start_hub
    federate 3 viewer listen Hail mark listening hold end
    await listening
    federate 2 first offer Hail send-many 39 Hail '100000*x' resign
    succeed first
    eventually is_backlog_listed
    touch end
    succeed viewer
}

is_backlog_listed() {
    launch 1 ls "$PREFIX/bin/tactus" ls --json
    succeed ls
    has_said ls '"backlog_bytes": *39[0-9]{5}'
}

# With a round trip to the viewer for each, the registrations would take 200 s.
case_named_registrations_do_not_wait_for_a_distant_subscriber() {
    start_hub
    launch 3 link "$bin/slow_link" "${endpoint##*:}" 50
    eventually has_said link '^listening on '
    endpoint=$(figure link 'listening on') federate 3 viewer subscribe Ship Cargo meet 2 \
        repeat 2000 expect remove end mark seen
    federate 2 tug publish Ship Cargo meet 2 fleet Ariel 2000 delete await seen
    await seen
    succeed viewer tug
}

# Both federations have their home in the hub, whose heartbeats must go on while it takes the regions apart.
case_resigning_with_many_regions_cuts_off_no_other_federation_alone() {
    host_timeout=1
    start_hub
    FEDERATION=Other start_stream 2 3
    federate 1 chart repeat 60 new-region 0 100 subscribe Ship Position end mark charted await left
    await charted
    federate 1 fleet publish Ship Position repeat 20000 new-region 0 100 unnamed end register last resign mark left
    await left
    succeed fleet chart
    finish_stream
}
