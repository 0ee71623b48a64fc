# make                      builds the libraries and the tools, into build/stage
# make demo                 runs a federation of C++ federates
# make test                 runs every test that needs only cargo, make and g++
# make test-hosts           tests failures between hosts, in network namespaces; needs root, iproute2 and nftables
# make test-sanitized       runs compat-tests and the C++ of the libraries under AddressSanitizer and UBSan;
#                           FILES='object ownership' builds and runs only those files of cases
# make test-web             tests the page of `tactus web`; needs Node.js, npm and Chromium
# make test-rdma            tests RDMA on Soft-RoCE in QEMU; SUITE=full runs all; compat-tests/cases/rdma has more
# make simulate             runs the simulators with many more seeds, and checks that they find planted faults
# make fuzz                 fuzzes each decoder for FUZZ_SECONDS, or just FUZZ_TARGETS; needs cargo-fuzz
# make bench                runs the benchmarks; benches/README.md has its options
# make lint                 checks the Rust with rustfmt and clippy
# make lint-web             checks the page with Biome and TypeScript; needs Node.js and npm
# make install PREFIX=dir   installs a relocatable tree; honours DESTDIR
# make deb, rpm, tarball    make packages, in dist/
# make test-packages        installs the packages into empty roots, and builds federates against them
# make check-abi            compares the C++ and C interfaces with their baseline; abi-baseline records a new one
# make c-header             makes tactus.h again, with cbindgen; check-c-header says whether that is needed
# make clean
#
# V=1 shows each command.

PREFIX ?= /usr/local
CARGO ?= cargo
# Under -j, MAKEFLAGS names a job server that only a recursive make can reach, and rustc warns of that.
cargo = env -u MAKEFLAGS -u MFLAGS $(CARGO)
CARGO_TARGET_DIR ?= target
export CARGO_TARGET_DIR

build := build
stage := $(build)/stage
generated := $(build)/generated
release := $(CARGO_TARGET_DIR)/release

# CXXFLAGS and LDFLAGS come last, so they can override these. The libraries serve federates of every C++ standard, so
# they take the destructors to be such as may throw.
compile = $(CXX) -std=c++17 -O2 -g1 -fPIC -pthread -Wall -Wextra -Werror -ffunction-sections -fdata-sections \
	'-DTACTUS_MAY_THROW=noexcept(false)' -MMD -MP -Icpp/hla13/include -Icpp/hla13/src -Icpp/common \
	-I$(generated) $(visibility) $(CPPFLAGS) $(CXXFLAGS)
link = $(CXX) -shared -pthread -Wl,-soname,$(@F) -Wl,--version-script=cpp/hla13/exports/$(basename $(@F)).map \
	-Wl,-z,defs -Wl,-z,nodelete -Wl,--gc-sections -o $@

fedtime_sources := cpp/hla13/fedtime/fedtime.cc cpp/hla13/src/stock_time_mark.cc
fedtime_objects := $(fedtime_sources:%.cc=$(build)/obj/%.o)
rti_sources := $(filter-out $(fedtime_sources),$(wildcard cpp/common/*.cc cpp/hla13/src/*.cc)) \
	$(generated)/bridge.cc $(generated)/table.cc
rti_objects := $(rti_sources:%.cc=$(build)/obj/%.o)
libraries := $(build)/lib/libRTI-NG.so $(build)/lib/libfedtime.so
tools := $(release)/tactus $(release)/rtiexec $(release)/rtidump

ifndef V
.SILENT:
MAKEFLAGS += --silent --no-print-directory
cargo_flags := --quiet
endif
.DELETE_ON_ERROR:
.SUFFIXES:
.PHONY: all stage install demo test test-hosts test-rdma test-web lint-web test-sanitized simulate fuzz bench lint clean rust toolchain

all: stage

include bindings/c/rules.mk

# $(call install_into,DIRECTORY). Files that have not changed keep their times.
define install_into
install -d '$(1)/lib' '$(1)/bin' '$(1)/include/legacy'
install -C -m 755 $(libraries) '$(1)/lib'
install -C -m 755 $(tools) '$(1)/bin'
$(call install_certi_into,$(1)/lib/certi)
$(call install_aliases_into,$(1)/lib)
install -C -m 644 cpp/hla13/include/*.hh $(c_header) plug-ins/tactus_plug_in.h '$(1)/include'
install -C -m 644 cpp/hla13/include/legacy/*.h '$(1)/include/legacy'
endef

stage: $(libraries)
	$(call install_into,$(stage))

install: $(libraries)
	$(call install_into,$(DESTDIR)$(PREFIX))
	$(call complete_install,$(DESTDIR)$(PREFIX))
	echo 'Installed Tactus in $(DESTDIR)$(PREFIX)'

include packaging/packaging.mk

demo: stage
	$(MAKE) -C examples/demo run PREFIX=../../$(stage)

compat = $(MAKE) -C compat-tests PREFIX=../$(stage)

test: toolchain
	packaging/tests/links.sh
	$(cargo) test $(cargo_flags) --workspace
	$(MAKE) stage
	$(MAKE) -C cpp/tests PREFIX=../../$(stage)
	+$(compat) run
	+$(compat) networks
	+$(compat) run SUBJECTS='certi hosts inspect languages plug-ins tracing' JOBS=$(or $(JOBS),5) \
		RUST_RING=$(abspath $(CARGO_TARGET_DIR))/debug/examples/ring
	$(MAKE) -C benches check budget PREFIX=../$(stage)
	$(MAKE) -C examples/demo run PREFIX=../../$(stage)

test-hosts: stage
	+$(compat) run SUBJECTS=namespaces JOBS=$(or $(JOBS),3)

test-web: stage
	+$(compat) run SUBJECTS=web JOBS=1 ARGS='--patience 30 $(ARGS)'

lint-web:
	+$(compat) lint

# Reports go to files, since nobody sees what a node prints. One case checks that no signal has a handler.
sanitized := $(abspath $(build))/sanitized
# The check of vtables would make libRTI-NG.so depend on a time class.
sanitizers := -fsanitize=address,undefined -fno-sanitize=vptr -fno-sanitize-recover=all
sanitize = $(MAKE) PREFIX=$(sanitized)/stage CXXFLAGS='-O0 -g1 $(sanitizers)' LDFLAGS='$(sanitizers)'

test-sanitized: export ASAN_OPTIONS := log_path=$(sanitized)/reports/address:handle_segv=0:handle_sigbus=0:handle_sigfpe=0
test-sanitized: export UBSAN_OPTIONS := log_path=$(sanitized)/reports/undefined:print_stacktrace=1
test-sanitized:
	rm -rf $(sanitized)/reports && mkdir -p $(sanitized)/reports
	+$(sanitize) build=$(build)/sanitized stage
	+$(sanitize) -C compat-tests run BUILD=$(sanitized)/compat-tests; status=$$?; \
	! grep -r '' $(sanitized)/reports && exit $$status

test-rdma: stage
	$(MAKE) -C compat-tests/cases/rdma run PREFIX=$(abspath $(stage))

simulate: toolchain
	TACTUS_SEEDS=$${TACTUS_SEEDS:-10000} $(cargo) test $(cargo_flags) --package tactus-protocol --test simulator --test reduction
	CARGO='$(cargo)' rti-core/protocol/tests/faults/run.sh

FUZZ_SECONDS ?= 600
fuzz: toolchain
	CARGO='$(cargo)' fuzz/run.sh $(FUZZ_SECONDS) $(FUZZ_TARGETS)

bench: stage
	$(MAKE) -C benches run PREFIX=../$(stage)

lint: toolchain
	$(CARGO) fmt --all --check
	$(cargo) clippy $(cargo_flags) --workspace --all-targets --features tactus-fuzz/targets -- -D warnings

clean:
	rm -rf $(build) $(CARGO_TARGET_DIR)

toolchain:
	missing=0; \
	command -v $(firstword $(CARGO)) >/dev/null || \
		{ echo 'Tactus needs $(CARGO), which is missing. Install Rust from https://rustup.rs.' >&2; missing=1; }; \
	command -v $(firstword $(CXX)) >/dev/null || \
		{ echo "Tactus needs $(CXX), which is missing. Install your system's g++ package." >&2; missing=1; }; \
	exit $$missing

# Cargo decides what is out of date, and make then looks at the times of what it left.
rust: toolchain
	[ -d $(release) ] || echo 'Building Tactus. The first time takes a few minutes.'
	$(cargo) build $(cargo_flags) --release --package cxx-bridge --package rti-tools

$(release)/libcxx_bridge.a: rust ;

$(generated)/bridge.h $(generated)/bridge.cc: $(generated)/bridge.%: rust
	install -C -D -m 644 $(CARGO_TARGET_DIR)/cxxbridge/cxx-bridge/src/lib.rs.$* $@

# cxx-bridge/generator leaves these where cxx's link leads.
$(generated)/table.hh $(generated)/table.cc: rust
	install -C -D -m 644 "$$(dirname "$$(readlink -f $(CARGO_TARGET_DIR)/cxxbridge/cxx-bridge/src/lib.rs.cc)")/$(@F)" $@

$(generated)/exception_classes.hh: cpp/hla13/include/RTItypes.hh
	mkdir -p $(@D)
	grep '^RTI_EXCEPT(' $< >$@

$(fedtime_objects) $(rti_objects): | $(generated)/exception_classes.hh
$(rti_objects): visibility := -fvisibility=hidden -fvisibility-inlines-hidden
$(rti_objects): | $(generated)/bridge.h $(generated)/table.hh

$(build)/obj/%.o: %.cc Makefile | toolchain
	mkdir -p $(@D)
	$(compile) -c $< -o $@

$(build)/lib/libfedtime.so: $(fedtime_objects) cpp/hla13/exports/libfedtime.map
	mkdir -p $(@D)
	$(link) $(fedtime_objects) $(LDFLAGS)

# With Scrt1.o, the library is also the node's program. So that the node starts whatever has become of libfedtime.so,
# that is no dependency: cpp/hla13/src/time_factory.cc finds it, if need be through the run path.
$(build)/lib/libRTI-NG.so: $(rti_objects) $(release)/libcxx_bridge.a cpp/hla13/exports/libRTI-NG.map $(c_header)
	mkdir -p $(@D)
	$(link) -Wl,-e,_start "$$($(CXX) -print-file-name=Scrt1.o)" $(filter %.o %.a,$^) -Wl,-Bsymbolic-functions \
		$(keep_c_functions) -Wl,--enable-new-dtags -Wl,-rpath,'$$ORIGIN' -Wl,--as-needed -ldl -lrt $(LDFLAGS)

include cpp/certi/rules.mk
include cpp/aliases/rules.mk

-include $(wildcard $(rti_objects:.o=.d) $(fedtime_objects:.o=.d))
