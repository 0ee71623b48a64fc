# make run PREFIX=dir [BUILD=dir] [SUBJECTS='name ...'] [FILES='name ...'] [FILTER=substring] [JOBS=n] [ARGS='options']
# make networks PREFIX=dir [BUILD=dir]     runs the C++ cases over each kind of network
# make keep-save PREFIX=dir [BUILD=dir]    writes saves/format-N, for the format that this RTI writes
# make coverage PREFIX=dir [BUILD=dir]     runs every case, and writes docs/contributing/coverage.md

PREFIX ?= /usr/local
BUILD ?= ../build/compat-tests
RTI_INCLUDE ?= $(abspath $(PREFIX))/include
RTI_LIB ?= $(abspath $(PREFIX))/lib

CXXFLAGS ?= -O0
WARNINGS ?= -Wall -Wextra -Werror
compile = $(CXX) -std=c++17 -pthread $(CXXFLAGS) $(WARNINGS) -MMD -MP -isystem $(RTI_INCLUDE)
# DT_RPATH outranks LD_LIBRARY_PATH, so the libraries under test are the ones that load.
link = $(CXX) -pthread $(LDFLAGS) -Wl,--disable-new-dtags -o $@ $(filter %.o,$^)
installed = -L$(RTI_LIB) -Wl,-rpath,$(RTI_LIB)

# $(call refresh,COMMANDS) writes their output to the target, which keeps its time if that is no change.
refresh = mkdir -p $(@D) && { $(1); } >$@.new && if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

objects = $(patsubst %.cpp,$(BUILD)/obj/%.o,$(1))
cases := $(wildcard $(patsubst %,cases/*/%.cpp,$(or $(FILES),*)))
suite := $(call objects,$(wildcard harness/*.cpp) $(cases))
# The programs with a time class of their own leave out all that needs RTIfedTime.
portable := $(filter-out harness/stock_time.cpp harness/services.cpp,$(wildcard harness/*.cpp))
own_time := $(call objects,$(portable) cases/time/time_class.cpp time-classes/time_text.cpp)
variants := integer-linked integer-replaced pair-linked pair-replaced
header := $(BUILD)/obj/compat.h

.PHONY: all objects programs run networks keep-save coverage lint clean FORCE
.DELETE_ON_ERROR:
.SECONDARY:

all: $(BUILD)/compat $(BUILD)/compat.fed $(BUILD)/saves $(variants:%=$(BUILD)/%/compat)

objects: $(suite)

include programs.mk

run: all programs
	@$(BUILD)/compat $(SUBJECTS:%=--subject %) $(FILES:%=--file %) $(JOBS:%=--jobs %) $(ARGS) -- "$$FILTER"

keep-save: $(BUILD)/compat $(BUILD)/compat.fed $(BUILD)/saves
	@COMPAT_KEEP_SAVE_IN='$(CURDIR)/saves' $(BUILD)/compat -- save_format.a_new_save

coverage: all $(BUILD)/obj/tracer.so
	@: >$(BUILD)/obj/trace
	@COMPAT_TRACE='$(abspath $(BUILD))/obj/trace' LD_PRELOAD='$(abspath $(BUILD))/obj/tracer.so' $(BUILD)/compat $(ARGS)
	@coverage/table.sh $(BUILD)/obj/trace $(BUILD)/obj/services.def $(RTI_INCLUDE) >$(BUILD)/obj/coverage.md
	@cp $(BUILD)/obj/coverage.md ../docs/contributing

$(BUILD)/obj/services.def: ../cpp/tests/libRTI-NG.symbols coverage/services.sh $(BUILD)/obj/rti
	coverage/services.sh <$< >$@

$(BUILD)/obj/tracer.so: coverage/tracer.cpp $(BUILD)/obj/services.def
	$(compile) -Iharness -I$(@D) -fPIC -shared $< -ldl -o $@

# The whole suite again over each kind of network, on loopback. For root, a part of it then runs as an
# ordinary user. For Tactus only.
tools = $(abspath $(PREFIX))/bin
keys = $(abspath $(BUILD))/keys
two_nodes = --rtiexec $(tools)/rtiexec --domain-suffix a --domain-suffix b
over = echo 'compat: over $(1)' && $(BUILD)/compat $(2) $(ARGS) -- "$$FILTER"

networks: all example-plug-ins
	@[ -f $(keys)/node.key ] || $(tools)/tactus certificates $(keys) node >/dev/null
	@$(call over,direct TCP,--rid '(Tactus (Transport tcp) (Lanes direct))')
	@$(call over,relayed TCP,--rid '(Tactus (Transport tcp) (Lanes relayed))')
	@$(call over,TLS,--rid '(Tactus (Transport tcp) (Tls (Authority "$(keys)/authority.pem") \
		(Certificate "$(keys)/node.pem") (Key "$(keys)/node.key")))')
	@$(call over,shared memory and TCP on two nodes,$(two_nodes))
	@$(call over,the example plug-ins,--rid '(Tactus (Transport tcp) (DdmPlugIn "$(plug_ins)/sorted_ddm.so") \
		(TransportPlugIn "$(plug_ins)/directory_transport.so") (TransportOptions "$(plug_ins)") \
		(FilterPlugIn "$(plug_ins)/run_length_filter.so"))')
	@./unprivileged.sh '$(BUILD)' '$(RTI_LIB)' '$(tools)' $(ARGS) -- "$$FILTER"

clean:
	rm -rf $(addprefix $(BUILD)/,obj saves scratch-* compat compat.fed script programs plug-ins $(variants))

$(BUILD)/compat: $(suite) $(BUILD)/obj/rti $(BUILD)/obj/files
	$(link) $(installed) -lRTI-NG -lfedtime

$(BUILD)/%-linked/compat: $(own_time) $(BUILD)/obj/%_time.o
	@mkdir -p $(@D)
	$(link) $(installed) -lRTI-NG

# A directory of nothing but the federate and two libraries, one of them the user's.
$(BUILD)/%-replaced/compat: $(own_time) $(BUILD)/%-replaced/libRTI-NG.so $(BUILD)/%-replaced/libfedtime.so
	$(link) -L$(@D) -Wl,-rpath,$(abspath $(@D)) -lRTI-NG -lfedtime

$(BUILD)/%-replaced/libRTI-NG.so: $(RTI_LIB)/libRTI-NG.so $(BUILD)/obj/rti
	@mkdir -p $(@D)
	cp -f $< $@

$(BUILD)/%-replaced/libfedtime.so: $(BUILD)/obj/%_time.o
	@mkdir -p $(@D)
	$(link) -shared -Wl,-soname,libfedtime.so

$(BUILD)/obj/%_time.o: time-classes/%_time.cpp $(BUILD)/obj/rti
	$(compile) -fPIC -c $< -o $@

$(BUILD)/compat.fed: compat.fed
	@mkdir -p $(@D)
	cp $< $@

$(BUILD)/saves: FORCE
	@mkdir -p $(@D)
	@ln -sfn '$(CURDIR)/saves' $@

# Changes with the RTI's place or its headers' text, but not when the same headers are installed again.
$(BUILD)/obj/rti: FORCE
	@$(call refresh,echo $(RTI_INCLUDE) $(RTI_LIB); cat $(RTI_INCLUDE)/*.hh | cksum)

$(BUILD)/obj/files: FORCE
	@$(call refresh,echo $(cases))
FORCE:

$(header).gch: harness/compat.h $(BUILD)/obj/rti
	echo '#include "$(abspath $<)"' >$(header)
	$(compile) -x c++-header $(header) -o $@

$(BUILD)/obj/%.o: %.cpp $(header).gch
	@mkdir -p $(@D)
	$(compile) -Iharness -Ifixtures -include $(header) -c $< -o $@

-include $(wildcard $(patsubst %.o,%.d,$(suite) $(own_time) $(scripted)) $(BUILD)/obj/*.d)
