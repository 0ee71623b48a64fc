# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of the harness
# The libraries of CERTI's dialect.

# shellcheck source=compat-tests/fixtures/launching.sh
source "$suite/fixtures/launching.sh"

set_up() { cp "$here/dialect.fed" .; }

# exports LIBRARY LIST...
exports() { diff <(sort "${@:2}") <(nm -D --defined-only "$PREFIX/lib/certi/$1" | cut -d' ' -f3 | sort); }
has_soname() { ends 0 "Library soname: [$1]" readelf -d "$PREFIX/lib/certi/$1"; }

lists=$suite/../cpp/tests
define the_rti_library_exports_its_list exports libRTI-NG.so.1 "$lists/libRTI-NG.symbols" "$here/extra.symbols"
define the_time_library_exports_its_list exports libFedTime.so.1 "$lists/libfedtime.symbols"
define the_rti_library_has_certis_soname has_soname libRTI-NG.so.1
define the_time_library_has_certis_soname has_soname libFedTime.so.1
define the_library_path_is_enough ends 0 2.00 env "$certi_path" "$bin/certi-runpath"
define an_rpath_outranks_the_library_path ends 127 symbol env "$certi_path" "$bin/certi-rpath"

unit_tests=$(env "$certi_path" "$bin/dialect_test")
for name in ${unit_tests:?}; do define "$name" env "$certi_path" "$bin/dialect_test" "$name"; done
