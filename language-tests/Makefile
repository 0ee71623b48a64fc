# Tests the C and Rust interfaces:  make -C language-tests PREFIX=<installed tree> [BUILD=dir]
# RUST_RING is what `cargo test --workspace` makes of ring.rs.

ifndef PREFIX
$(error PREFIX must name a tree made by `make install`)
endif
BUILD ?= ../build/language-tests
RUST_RING ?= ../target/debug/examples/ring

prefix := $(abspath $(PREFIX))
flags := -Wall -Wextra -Wpedantic -Werror -pthread -I$(prefix)/include
libraries := -L$(prefix)/lib -Wl,--disable-new-dtags -Wl,-rpath,$(prefix)/lib -lRTI-NG

.PHONY: test
test: $(BUILD)/every_function $(BUILD)/ring_c $(BUILD)/ring_cxx
	@./run.sh '$(prefix)' '$(abspath $(BUILD))' '$(abspath $(RUST_RING))'

$(BUILD)/every_function: every_function.c recorder.c recorder.h
$(BUILD)/ring_c: ../examples/c/ring.c
$(BUILD)/every_function $(BUILD)/ring_c: $(prefix)/include/tactus.h
	@mkdir -p $(@D)
	$(CC) -std=c99 $(flags) $(CFLAGS) $(LDFLAGS) $(filter %.c,$^) $(libraries) -o $@

$(BUILD)/ring_cxx: ../examples/cpp/ring.cc $(wildcard $(prefix)/include/*.hh)
	@mkdir -p $(@D)
	$(CXX) -std=c++17 $(flags) $(CXXFLAGS) $(LDFLAGS) $< $(libraries) -lfedtime -o $@
