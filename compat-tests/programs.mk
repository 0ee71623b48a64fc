# What the shell cases run. `make run` builds only what its SUBJECTS need.

RUST_RING ?= ../target/debug/examples/ring
# `cc`, which is make's default, does not come with every system's g++.
ifeq ($(origin CC),default)
CC := gcc
endif

bin := $(BUILD)/programs
plug_ins := $(abspath $(BUILD))/plug-ins
compile_c = mkdir -p $(@D) && $(CC) -pthread $(CFLAGS) $(WARNINGS) -I$(RTI_INCLUDE) $(LDFLAGS)
compile_cxx = mkdir -p $(@D) && $(CXX) -std=c++17 -pthread $(CXXFLAGS) $(WARNINGS) -I$(RTI_INCLUDE) $(LDFLAGS)
with_rti = $(installed) -Wl,--disable-new-dtags -lRTI-NG

needs_hosts := $(bin)/federate $(bin)/slow_link
needs_rdma := $(bin)/federate
needs_namespaces := $(bin)/federate $(bin)/eavesdrop
needs_inspect := $(bin)/federate $(bin)/federate-integer
needs_web := $(bin)/federate cases/web/node_modules
needs_plug-ins := $(bin)/federate example-plug-ins $(patsubst %,$(plug_ins)/faulty-%.so,NONE VERSION FUNCTION SYMBOL)
needs_tracing := $(needs_plug-ins)
needs_languages := $(addprefix $(bin)/,every_function ring_c ring_cxx) $(RUST_RING)
certi_probes := $(addprefix $(bin)/,certi certi-rpath certi-runpath openrti)
needs_certi := $(certi_probes) $(addprefix $(bin)/,dialect_test ng libng-probe.so libcerti-probe.so)

.PHONY: example-plug-ins
programs: $(BUILD)/script $(foreach subject,$(SUBJECTS),$(needs_$(subject)))

# The runner lists and runs the shell cases through this.
$(BUILD)/script: FORCE
	@$(call refresh,echo '#!/bin/sh'; echo "PREFIX='$(abspath $(PREFIX))' BUILD='$(abspath $(BUILD))' CXX='$(CXX)' \
	    RUST_RING='$(abspath $(RUST_RING))' exec bash '$(CURDIR)/harness/script.sh' \"\$$@\"")
	@chmod +x $@

# The scripted federate

scripted := $(call objects,$(addprefix scripted-federate/,main.cpp federate.cpp times.cpp))

$(BUILD)/obj/scripted-federate/%.o: scripted-federate/%.cpp $(BUILD)/obj/rti
	@mkdir -p $(@D)
	$(compile) -c $< -o $@

$(bin)/federate: $(scripted)
	@mkdir -p $(@D)
	$(link) $(installed) -lRTI-NG -lfedtime

$(bin)/federate-integer: scripted-federate/times.cpp $(filter-out %/times.o,$(scripted)) $(BUILD)/obj/integer_time.o
	$(compile_cxx) -DINTEGER_TIME $^ $(with_rti) -o $@

# hosts

$(bin)/slow_link: cases/hosts/programs/slow_link.cpp
	$(compile_cxx) $< -o $@

# namespaces

$(bin)/eavesdrop: cases/namespaces/programs/eavesdrop.cpp
	$(compile_cxx) $< -o $@

# web

cases/web/node_modules: cases/web/package-lock.json
	cd $(@D) && npm ci --no-audit --no-fund --ignore-scripts
	@touch $@

lint: cases/web/node_modules
	cd .. && compat-tests/$</.bin/biome ci --error-on-warnings
	$</.bin/tsc --project cases/web

# plug-ins

example-plug-ins:
	@$(MAKE) -s -C ../examples/plug-ins PREFIX='$(abspath $(PREFIX))' BUILD='$(plug_ins)'

$(plug_ins)/faulty-%.so: cases/plug-ins/programs/faulty.c $(RTI_INCLUDE)/tactus_plug_in.h $(BUILD)/obj/rti
	$(compile_c) -std=c11 -fPIC -shared -DFAULT_$* $< -o $@

# languages

$(bin)/every_function: $(wildcard cases/languages/programs/*)
$(bin)/ring_c: ../examples/c/ring.c
$(bin)/every_function $(bin)/ring_c: $(RTI_INCLUDE)/tactus.h $(BUILD)/obj/rti
	$(compile_c) -std=c99 -Wpedantic $(filter %.c,$^) $(with_rti) -o $@

$(bin)/ring_cxx: ../examples/cpp/ring.cc $(BUILD)/obj/rti
	$(compile_cxx) -Wpedantic $< $(with_rti) -lfedtime -o $@

# certi. These programs have no run path to the RTI, since how they find it is what is tested.

probe := cases/certi/programs/probe.cc $(BUILD)/obj/rti
in_certis_dialect = -DTACTUS_CERTI -L$(RTI_LIB)/certi
# Stands for another RTI: its libraries have the right names, and nothing in them.
decoy := $(abspath $(bin))/decoy

$(bin)/dialect_test: cases/certi/programs/dialect_test.cc ../cpp/tests/main.cc $(BUILD)/obj/rti
	$(compile_cxx) $(in_certis_dialect) -I../cpp/tests $(filter %.cc,$^) -lRTI-NG -lFedTime -o $@

$(bin)/ng: $(probe)
	$(compile_cxx) $< -L$(RTI_LIB) -lRTI-NG -lfedtime -o $@

$(bin)/certi: options := -D_GLIBCXX_USE_CXX11_ABI=0
$(bin)/certi-rpath: options := -Wl,--disable-new-dtags -Wl,-rpath,'$$ORIGIN/decoy'
$(bin)/certi-runpath: options := -Wl,--enable-new-dtags -Wl,-rpath,$(decoy)
$(bin)/openrti: options := -Wl,--no-as-needed $(decoy)/libOpenRTI.so.1
$(certi_probes): $(probe) | $(decoy)
	$(compile_cxx) $(in_certis_dialect) $< $(options) -lRTI-NG -lFedTime -o $@

# The probe with no RTI named, for the cases to link in many ways.
$(bin)/libcerti-probe.so: options := -DTACTUS_CERTI
$(bin)/libng-probe.so $(bin)/libcerti-probe.so: $(probe)
	$(compile_cxx) $(options) -shared -fPIC $< -o $@

$(decoy):
	mkdir -p $@
	for name in libRTI-NG.so libfedtime.so libRTI-NG.so.1 libFedTime.so.1 libOpenRTI.so.1; do \
		$(CXX) -shared -x c++ /dev/null -Wl,-soname,$$name -o $@/$$name || exit; \
	done
