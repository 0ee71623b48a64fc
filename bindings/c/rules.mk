# The C interface, which libRTI-NG.so exports. The top Makefile includes this.

c_header := bindings/c/include/tactus.h

# cbindgen reads the crate with its macros expanded. Only that step needs an unstable option of rustc. It has a folder
# of its own, since the variable that allows the option would make cargo rebuild the others. And cbindgen would take
# the I of RTIinternalError for the start of a word.
c_source := $(generated)/tactus_c.rs
cbindgen = mkdir -p $(generated) && \
	RUSTC_BOOTSTRAP=tactus_c $(cargo) rustc --quiet --package tactus-c --lib --profile check \
	--target-dir $(CARGO_TARGET_DIR)/expanded -- -Zunpretty=expanded >$(c_source) && \
	sed -i 's/RTIinternalError =/RtiInternalError =/' $(c_source) && \
	cbindgen --quiet --config bindings/c/cbindgen.toml $(c_source)

# Nothing in the library calls these functions, so the linker must be told to take them from the archive.
c_function_pattern := s/^[a-z].*[ *]\(tactus_[a-z_]*\)(.*/\1/p
c_functions := $(shell sed -n '$(c_function_pattern)' $(c_header))
keep_c_functions := $(c_functions:%=-Wl,--require-defined=%)

.PHONY: c-header check-c-header

# The header is committed, so that only those who change the interface need cbindgen, 0.29 or later.
c-header:
	$(cbindgen) --output $(c_header)

check-c-header:
	$(cbindgen) | diff -u $(c_header) - || { echo '$(c_header) is out of date. Run `make c-header`.' >&2; exit 1; }
