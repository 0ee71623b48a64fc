# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of the harness
# The Rust tests that need a device, each as a case.

# shellcheck source=compat-tests/fixtures/rdma.sh
source "$suite/fixtures/rdma.sh"

passes() {
    "$1" --ignored --exact --nocapture "$2" 2>&1 | tee test.log
    says test '^test result: ok. 1 passed'
    # Some print figures.
    sed -E "s/^test $2 \.\.\. //; /^(running|test result|ok$)/d" test.log >>../notes
}

for program in ${COMPAT_RUST_TESTS:-}; do
    for name in $("$program" --ignored --list --skip match_the_header rdma | sed -n 's/: test$//p'); do
        define "$name" passes "$program" "$name"
    done
done
