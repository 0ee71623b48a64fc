# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of the harness
# The C++ cases over RDMA: a few in the quick suite, and in the full one all, a file at a time.

# shellcheck source=compat-tests/fixtures/rdma.sh
source "$suite/fixtures/rdma.sh"

# Emulation makes the largest cases take minutes.
compat() { "$BUILD/compat" --rid "$rdma" --patience 300 --jobs 3 "$@"; }

run_over_rdma() {
    over_rdma compat "$@" | tee compat.log
    note "$(tail -1 compat.log)"
}

if [[ ${COMPAT_RDMA_SUITE:-} == full ]]; then
    for file in $(compat --list | cut -d. -f1 | uniq); do define "$file" run_over_rdma --file "$file"; done
else
    for name in \
        failure.a_killed_federate_is_resigned_after_what_it_sent \
        size.values_of_every_size_survive_in_the_time_stamp_queue \
        time_advance.tokens_passed_by_ner_arrive \
        interaction.each_senders_interactions_keep_their_order \
        ownership.a_negotiated_divestiture_keeps_the_owner \
        region_routing.an_update_splits_by_region \
        restore.a_restore_is_confirmed_begun_initiated \
        synchronization.a_point_with_no_set_includes_a_late_joiner; do
        define "$name" run_over_rdma -- "$name"
    done
fi
