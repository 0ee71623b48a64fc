# make [all|check|budget|run] PREFIX=dir [BUILD=dir]
# run also takes PEERS='name=prefix[,federation-name-prefix] ...', ONLY='section ...', RUNS=n and OUT=dir.
# make two-hosts PREFIX=dir REMOTE='ssh host' [ADDRESS=this-host] [RID='(Rdma ...)'] measures RDMA beside TCP.
# make real-time PREFIX=dir [FRAMES=n] runs federates at 60 Hz while a link fails; it needs root and iproute2.

PREFIX ?= /usr/local
BUILD ?= ../build/benches
OUT ?= $(BUILD)/results
RUNS ?= 3
FRAMES ?= 600
CARGO ?= cargo
CARGO_TARGET_DIR ?= target

# RTIs differ in where under their prefix they put these, and in how they spell libfedtime.
installed = $(firstword $(shell find -L $(addprefix $(abspath $(PREFIX))/,$(1)) -maxdepth 2 -iname $(2) 2>/dev/null))
RTI_INCLUDE ?= $(dir $(call installed,include,RTI.hh))
RTI_LIBS ?= $(call installed,lib lib64,libRTI-NG.so) $(call installed,lib lib64,libfedtime.so)
RTI_INCLUDE := $(RTI_INCLUDE)
RTI_LIBS := $(RTI_LIBS)

CXXFLAGS ?= -O2
WARNINGS ?= -Wall -Wextra -Werror
compile = $(CXX) -std=c++17 $(CXXFLAGS) $(WARNINGS) -MMD -MP -I.
link = $(CXX) -pthread $(LDFLAGS) -o $@ $(filter %.o,$^)

objects = $(patsubst %.cc,$(BUILD)/obj/%.o,$(wildcard $(1)))
common := $(call objects,common/*.cc)
federates := $(call objects,harness/*.cc programs/*.cc)
budget := $(call objects,budget/*.cc)
header := $(BUILD)/obj/precompiled.hh

comma := ,
peer_name = $(firstword $(subst =, ,$(1)))
peer_fields = $(subst $(comma), ,$(patsubst $(call peer_name,$(1))=%,%,$(1)))
peer_build = $(BUILD)/peers/$(call peer_name,$(1))
peer_option = --rti '$(call peer_name,$(1))' '$(call peer_build,$(1))/bench' '$(word 2,$(call peer_fields,$(1)))'

.PHONY: all bench federates check budget run two-hosts real-time clean
.DELETE_ON_ERROR:

all: bench $(BUILD)/floor $(BUILD)/wire

# `federates` needs no cargo, and gives a bench that has no `--format json`.
federates: $(BUILD)/bench
bench: federates $(BUILD)/report

check: bench
	@sh check.sh $(BUILD)/bench

budget: $(BUILD)/budget
	@$<

run: all
	@$(foreach peer,$(PEERS),$(MAKE) --no-print-directory federates \
	    BUILD='$(call peer_build,$(peer))' PREFIX='$(firstword $(call peer_fields,$(peer)))' &&) true
	@$(BUILD)/report run --floor $(BUILD)/floor --out '$(OUT)' --runs '$(RUNS)' $(ARGS) \
	    --rti Tactus $(BUILD)/bench '' $(foreach peer,$(PEERS),$(call peer_option,$(peer))) $(ONLY)

two-hosts: federates
	@test -n '$(REMOTE)' || { echo "benches: set REMOTE, as in REMOTE='ssh node2'" >&2; exit 1; }
	@./two-hosts.sh $(abspath $(BUILD)/bench $(PREFIX)/bin/rtiexec) '$(or $(ADDRESS),$(shell uname -n))' $(REMOTE)

real-time: federates $(BUILD)/wire
	@./real-time.sh $(abspath $(BUILD)/bench $(BUILD)/wire $(PREFIX)/bin/rtiexec) '$(FRAMES)'

clean:
	rm -rf $(addprefix $(BUILD)/,obj peers bench budget floor wire report)

# Where the RTI lies is not to be handed down to a peer's build.
unexport RTI_INCLUDE RTI_LIBS
MAKEOVERRIDES := $(filter-out RTI_INCLUDE=% RTI_LIBS=%,$(MAKEOVERRIDES))

# DT_RPATH outranks LD_LIBRARY_PATH, so that each RTI's program loads that RTI's libraries.
$(BUILD)/bench: $(federates)
$(BUILD)/budget: $(budget)
$(BUILD)/bench $(BUILD)/budget: $(common) $(BUILD)/obj/rti
	$(link) $(RTI_LIBS) -Wl,--disable-new-dtags $(addprefix -Wl$(comma)-rpath$(comma),$(sort $(dir $(RTI_LIBS))))

$(BUILD)/floor $(BUILD)/wire: $(BUILD)/%: $(BUILD)/obj/%.o $(common)
	$(link)

# From the top of the repository, where a relative CARGO_TARGET_DIR starts.
$(BUILD)/report: FORCE
	@cd .. && env -u MAKEFLAGS -u MFLAGS $(CARGO) build --quiet --release --package bench-report && \
	    install -C -D '$(CARGO_TARGET_DIR)/release/bench-report' '$(abspath $@)'

# Changes with the RTI's place or its headers' text, but not when the same headers are installed again.
$(BUILD)/obj/rti: FORCE
	@test -n '$(RTI_INCLUDE)' -a -n '$(strip $(RTI_LIBS))' || \
	    { echo 'benches: no RTI.hh or no libRTI-NG.so under $(PREFIX); set PREFIX' >&2; exit 1; }
	@mkdir -p $(@D)
	@{ echo $(RTI_INCLUDE) $(RTI_LIBS); cat $(RTI_INCLUDE)/*.hh | cksum; } >$@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi
FORCE:

$(header).gch: $(BUILD)/obj/rti
	@echo '#include "harness/federate.hh"' >$(header)
	$(compile) -isystem $(RTI_INCLUDE) -x c++-header $(header) -o $@

$(federates) $(budget): $(BUILD)/obj/%.o: %.cc $(header).gch
	@mkdir -p $(@D)
	$(compile) -isystem $(RTI_INCLUDE) -include $(header) -c $< -o $@

$(BUILD)/obj/%.o: %.cc
	@mkdir -p $(@D)
	$(compile) -c $< -o $@

-include $(wildcard $(BUILD)/obj/*.d $(BUILD)/obj/*/*.d)
