# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of the harness
# rtidump.

# shellcheck source=compat-tests/fixtures/harbour.sh
source "$suite/fixtures/harbour.sh"

# start_dump HOST NAME FLAG...
start_dump() {
    launch "$1" "$2" "$PREFIX/bin/rtidump" "${FEDERATION:-Harbour}" "${@:3}"
    eventually has_said "$2" '^rtidump: '
    says "$2" '^rtidump: (waiting|listening)'
}

# end_dumps NAME...: by destroying the federation.
end_dumps() {
    launch 1 destroyer "$bin/federate" destroyer destroy
    succeed destroyer "$@"
}

# services_in NAME: each that it has printed, in order.
services_in() { sed -nE 's/^20[^ ]* "[a-z]*" \([0-9]+\) (calls|gets) ([A-Za-z]+).*/\2/p' "$1.log" | xargs; }

has_printed_the_pair() {
    says dump '^20[0-9-]{8}T[0-9:.]{15}Z "listener" \(1\) joins$'
    says dump '"listener" \(1\) calls subscribeObjectClassAttributes\(class=ObjectRoot.Vessel.Ship#[0-9]+, attributes=\[Cargo#2\]'
    says dump '"tug" \(2\) calls updateAttributeValues\(object=Ariel#[0-9]+, values=\{Cargo#2=<636f616c>\}, tag="a tag"\)$'
    says dump 'values=\{Cargo#2=<(7a){64}\.\.\. 100 bytes>\}'
    says dump 'calls sendInteraction\(class=InteractionRoot.Hail#[0-9]+, values=\{Words#1=<61686f79>\}'
    says dump 'calls deleteObjectInstance\(object=Ariel#'
    says dump '"tug" \(2\) resigns$'
    says dump '^-- the federation is destroyed$'
    never_says dump 'calls get| gets |missed'
}

case_rtidump_prints_a_federation_from_its_creation_to_its_end() {
    start_dump 1 dump
    start_pair 1 1
    succeed tug listener
    end_dumps dump
    has_printed_the_pair
}

case_rtidump_hears_every_host_from_yet_another() {
    start_hub
    endpoint='' start_dump 3 dump --endpoint "$(figure hub 'listening on')"
    start_pair 1 2
    succeed tug listener
    end_dumps dump
    has_printed_the_pair
    check "$(lines_of hub ' joined ') == 2"
}

case_rtidump_filters_by_federate_class_object_and_service() {
    start_dump 1 by_handle --federate 1 --callbacks
    start_dump 1 by_superclass --federate tug --class vessel
    start_dump 1 by_object --object Ariel --object Absent --callbacks --federate listener
    start_dump 1 by_service --service sendinteraction --service receive --bytes 2
    start_dump 1 by_count --count 2
    start_pair 1 1
    succeed tug listener by_count
    end_dumps by_handle by_superclass by_object by_service
    says by_handle 'gets receiveInteraction'
    never_says by_handle '"tug"'
    local updates='updateAttributeValues updateAttributeValues' reflections='reflectAttributeValues reflectAttributeValues'
    [[ $(services_in by_superclass) == "publishObjectClass registerObjectInstance $updates deleteObjectInstance" ]] ||
        fail 'by class'
    [[ $(services_in by_object) == "discoverObjectInstance $reflections removeObjectInstance" ]] || fail 'by object'
    check "$(lines_of by_service '^20') == 2 && $(lines_of by_service 'Interaction\(.*<6168\.\.\. 4 bytes>') == 2"
    check "$(lines_of by_count '^20') == 2"
}

case_rtidump_prints_json_lines() {
    start_dump 1 dump --json
    federate 1 tug "${publish[@]}" register Ariel regulate 1 update-at 2.5 coal try update-at 0 coal resign destroy
    succeed tug dump
    says dump '^\{"at":"20[^"]*Z","event":"joined","federate":\{"handle":1,"name":"tug"\}\}$'
    has_line dump '"tag":"timed","time":"2.5","values":[{"handle":2,"hex":"636f616c","length":4,"name":"Cargo"}]}'
    has_line dump '"class":"ObjectRoot.Vessel.Ship","event":"call","exception":null,"federate":{"handle":1,"name":"tug"},'
    has_line dump '"result":{"sender":1,"serial":1},"service":"updateAttributeValues"}'
    has_line dump '"exception":{"name":"InvalidFederationTime","reason":"cannot send at 0'
    has_line dump '{"event":"destroyed"}'
}

has_no_federation() { [[ $(TACTUS_DOMAIN=$domain-1 "$PREFIX/bin/tactus" ls --json) == '[]' ]]; }

case_rtidump_has_the_last_words_of_a_federate_that_dies() {
    start_dump 1 dump
    federate 1 crasher "${publish[@]}" send Hail first hold go send Hail last die
    eventually has_said dump sendInteraction
    signal STOP dump
    touch go
    reap crasher 2>/dev/null || true
    # The federation ends as it would with nobody listening, and what was overheard outlasts it.
    eventually has_no_federation
    signal CONT dump
    succeed dump
    says dump 'sendInteraction.*<6c617374>'
    says dump '"crasher" \(1\) is lost$'
    says dump '^-- the federation is destroyed'
}

# tug_hears COUNT: whether the tug last knew of so many listeners.
tug_hears() { [[ $(grep -o 'that listen: .*' tug.log | tail -1) == "that listen: $1" ]]; }

case_federates_stop_telling_once_rtidump_has_gone() {
    TACTUS_LOG=info federate 1 tug "${publish[@]}" mark ready chatter enough
    await ready
    never_says tug rtidump
    start_dump 1 first
    start_dump 1 second
    eventually tug_hears 2
    eventually has_said second sendInteraction
    signal TERM first
    succeed first
    eventually tug_hears 1
    # One that cannot say goodbye lapses, and tells of the gap if it goes on.
    signal STOP second
    eventually tug_hears 0
    signal CONT second
    eventually has_said second '^-- some may have been missed'
    touch enough
    succeed tug
}

case_a_stuck_rtidump_holds_nobody_up_and_counts_what_it_misses() {
    start_dump 1 dump --service sendInteraction --bytes 10000
    federate 1 listener "${subscribe[@]}" mark listening expect 'receive end' mark heard hold seen
    await listening
    eventually has_said dump '^rtidump: listening'
    signal STOP dump
    federate 1 tug "${publish[@]}" send-many 2500 Hail '10000*z' send Hail end
    succeed tug
    await heard
    signal CONT dump
    eventually has_said dump '^-- .*missed'
    touch seen
    succeed listener
    end_dumps dump
    check "$(lines_of listener '^receive') == 2501"
    # On a slow machine the tap lapses first, and that is what it tells.
    has_said dump '^-- some may have been missed' && return
    local missed
    missed=$(sed -n 's/^-- \([0-9]*\) missed.*/+\1/p' dump.log | xargs)
    check "0 $missed > 0 && $(lines_of dump 'calls sendInteraction') $missed == 2501"
}

case_a_stopped_node_does_not_hold_up_federates_that_rtidump_listens_to() {
    start_dump 1 dump
    federate 1 tug "${publish[@]}" mark ready hold go send-many 5000 Hail ahoy mark sent hold more send Hail end
    await ready
    kill -STOP "$(nodes_of 1)"
    touch go
    await sent
    kill -CONT "$(nodes_of 1)"
    eventually has_said dump sendInteraction
    touch more
    succeed tug
}

case_rtidump_is_not_given_the_values_that_a_filter_hides() {
    start_dump 1 dump --callbacks
    rid=$(plug_in Filter faulty-NONE k) start_pair 1 1
    succeed tug listener
    end_dumps dump
    check "$(lines_of dump 'Words#1=<\.\.\. 4 bytes>') == 2"
    never_says dump '=<[0-9a-f]'
}

case_rtidump_says_why_it_cannot_listen() {
    start_listener 1
    launch 1 misspelt "$PREFIX/bin/rtidump" Harbour --class Shp
    fails_with misspelt '^rtidump: federation "Harbour" has no class named "Shp"'
    start_hub
    start_dump 2 orphan
    signal TERM hub
    succeed hub
    fails_with orphan '^rtidump: .*the RTI executive'
}

case_a_hostile_name_stays_text_in_rtidump() {
    export FEDERATION=$hostile
    start_dump 1 text --federate "$hostile"
    start_dump 1 json --json --object "$hostile"
    launch 1 tug "$bin/federate" "$hostile" create join "${publish[@]}" register "$hostile" \
        try register "$hostile" update coal resign destroy
    succeed tug text json
    is_plain_text text json
    has_line text "$hostile_in_quotes (1) calls updateAttributeValues(object=$hostile_in_quotes#"
    has_line json '"name":"<script>\"\\\\u{1b}]0;x\\u{7}'
}
