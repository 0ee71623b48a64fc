# The C interface, which libRTI-NG.so exports. The top Makefile includes this.

c_header := cxx-bridge/include/tactus.h
cbindgen = cbindgen --quiet --config cxx-bridge/cbindgen.toml cxx-bridge/src/c/mod.rs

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
