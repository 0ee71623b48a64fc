# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of the harness
# TACTUS_LOG.

# shellcheck source=compat-tests/fixtures/harbour.sh
source "$suite/fixtures/harbour.sh"

case_trace_shows_each_call_and_callback_with_its_arguments_by_name() {
    TACTUS_LOG=debug start_pair 1 1
    succeed tug listener
    says tug "^20[0-9-]{8}T[0-9:]{8}\.[0-9]{6}Z INFO  tactus\[[0-9]+\]: an ambassador calls createFederationExecution"
    has_line tug 'createFederationExecution(federation="Harbour", file="harbour.fed") throws FederationExecutionAlready'
    has_line tug '"tug" (2) in "Harbour" calls joinFederationExecution(type="tug", federation="Harbour") = #2'
    says tug 'calls getAttributeHandle\(name="Cargo", class=ObjectRoot.Vessel.Ship#[0-9]+\) = Cargo#2$'
    says tug 'calls publishObjectClass\(class=ObjectRoot.Vessel.Ship#[0-9]+, attributes=\[Cargo#2\]\)$'
    says tug 'calls registerObjectInstance\(class=[^ ]+, name="Ariel"\) = Ariel#[0-9]+$'
    says tug 'calls updateAttributeValues\(object=Ariel#[0-9]+, values=\{Cargo#2=<636f616c>\}, tag="a tag"\)$'
    says tug 'values=\{Cargo#2=<(7a){64}\.\.\. 100 bytes>\}'
    says tug 'calls deleteObjectInstance\(object=Ariel#[0-9]+, tag=""\)$'
    has_line tug 'calls resignFederationExecution(action="delete objects and release attributes")'
    says listener '"listener" \(1\) in "Harbour" gets discoverObjectInstance\(object=Ariel#'
    says listener 'gets reflectAttributeValues\(object=Ariel#[0-9]+, values=\{Cargo#2=<636f616c>\}, tag="a tag"\)$'
    says listener 'gets receiveInteraction\(class=InteractionRoot.Hail#[0-9]+, values=\{Words#1=<61686f79>\}'
    says listener 'gets removeObjectInstance\(object=Ariel#'
    never_says listener 'tick'
}

case_trace_shows_times_regions_and_exceptions() {
    TACTUS_LOG=1 federate 1 tug "${publish[@]}" register Ariel regulate 1 update-at 2.5 coal \
        try update-at 0.5 coal advance 3 region 5 9 send Hail ahoy resign try offer Hail
    succeed tug
    has_line tug 'calls enableTimeRegulation(time=0, lookahead=1)'
    says tug 'time=2.5, tag="timed"\) = 1@1$'
    says tug 'INFO .*time=0.5, tag="timed"\) throws InvalidFederationTime: cannot send at 0.5'
    has_line tug 'gets timeAdvanceGrant(time=3)'
    says tug 'calls sendInteractionWithRegion\(.*region="\[5,9\)"#[0-9]+\)$'
    says tug 'INFO .*throws FederateNotExecutionMember'
}

case_trace_levels_choose_how_much() {
    for level in '' off info trace; do
        TACTUS_LOG=$level federate 1 "at$level" "${publish[@]}" register Ariel update '100*z' regulate 1 tick 0.01 \
            delete try update coal
        succeed "at$level"
    done
    never_says at tactus
    never_says atoff tactus
    check "$(lines_of atinfo tactus) == 4"
    says atinfo 'updateAttributeValues\(object=#[0-9]+, .* throws ObjectNotKnown'
    says attrace 'Cargo#2=<(7a){100}>'
    has_line attrace 'calls tick(minimum=0.01, maximum=0.01)'
}

case_trace_goes_to_a_file_that_processes_share_or_to_one_each() {
    TACTUS_LOG=debug:shared.log start_pair 1 1
    succeed tug listener
    never_says tug tactus
    says shared '"tug".* calls sendInteraction'
    says shared '"listener".* gets receiveInteraction'
    check "$(lines_of shared '^20.*Z (INFO |DEBUG) tactus') == $(wc -l <shared.log)"
    TACTUS_LOG=./own-%p.log federate 1 tug resign
    local process=${pids[tug]}
    succeed tug
    says "own-$process" 'calls resignFederationExecution'
}

case_trace_has_the_last_call_before_a_crash_and_one_made_at_exit() {
    TACTUS_LOG=debug:crash.log federate 1 crasher "${publish[@]}" send Hail last die
    reap crasher 2>/dev/null || true
    tail -1 crash.log | grep -q 'sendInteraction.*<6c617374>' || fail 'the last call is missing'
    TACTUS_LOG=debug federate 2 leaver resign-at-exit
    succeed leaver
    says leaver 'calls resignFederationExecution\([^)]*\)$'
}

case_trace_says_what_is_wrong_with_its_variable_and_goes_to_stderr() {
    TACTUS_LOG=verbose federate 1 level resign
    TACTUS_LOG=debug:nowhere/trace federate 2 file resign
    succeed level file
    has_line level 'tactus: TACTUS_LOG is "verbose", not LEVEL or LEVEL:FILE'
    has_line file 'tactus: cannot write the trace to "nowhere/trace": No such file'
    for name in level file; do says $name 'calls resignFederationExecution'; done
}

case_a_hostile_name_stays_text_in_the_trace_the_warnings_and_rtiexecs_log() {
    local shown=$hostile_in_quotes
    export FEDERATION=$hostile
    start_hub
    TACTUS_LOG=debug launch 1 holder "$bin/federate" "$hostile" create join regulate 1 "${publish[@]}" \
        register "$hostile" try register "$hostile" mark holding hold warned
    await holding
    rid='(FederationSection (TimeManagement (TimeToWaitForLbtsCalculationsBeforeErrorInSeconds 0.1)))'
    TACTUS_LOG=debug:traced.log federate 2 waiter "${subscribe[@]}" constrain advance 5
    eventually has_said waiter 'held back'
    touch warned
    succeed holder waiter
    is_plain_text holder waiter traced hub
    has_line holder "$shown (1) in $shown calls joinFederationExecution(type=$shown, federation=$shown)"
    has_line traced "gets discoverObjectInstance(object=$shown#"
    has_line hub "federate $shown (1) joined $shown"
    for name in waiter traced; do has_line $name "held back by federate $shown (1)"; done
}
