# make run PREFIX=dir [BUILD=dir] [FILTER=substring] [ARGS='runner options']
# make keep-save PREFIX=dir [BUILD=dir]    writes saves/format-N, for the format that this RTI writes
# make coverage PREFIX=dir [BUILD=dir]     runs every case, and writes what they exercise to docs/coverage.md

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

objects = $(patsubst %.cpp,$(BUILD)/obj/%.o,$(1))
suite := $(call objects,$(wildcard harness/*.cpp cases/*.cpp))
# The programs with a time class of their own leave out all that needs RTIfedTime.
portable := $(filter-out harness/stock_time.cpp harness/services.cpp,$(wildcard harness/*.cpp))
own_time := $(call objects,$(portable) cases/time_class.cpp time-classes/time_text.cpp)
variants := integer-linked integer-replaced pair-linked pair-replaced
header := $(BUILD)/obj/compat.h

.PHONY: all objects run networks keep-save coverage clean
.DELETE_ON_ERROR:
.SECONDARY:

all: $(BUILD)/compat $(BUILD)/compat.fed $(BUILD)/saves $(variants:%=$(BUILD)/%/compat)

objects: $(suite)

run: all
	@$(BUILD)/compat $(ARGS) -- "$$FILTER"

keep-save: $(BUILD)/compat $(BUILD)/compat.fed $(BUILD)/saves
	@COMPAT_KEEP_SAVE_IN='$(CURDIR)/saves' $(BUILD)/compat -- save_format.a_new_save

coverage: all $(BUILD)/obj/tracer.so
	@: >$(BUILD)/obj/trace
	@COMPAT_TRACE='$(abspath $(BUILD))/obj/trace' LD_PRELOAD='$(abspath $(BUILD))/obj/tracer.so' $(BUILD)/compat $(ARGS)
	@coverage/table.sh $(BUILD)/obj/trace $(BUILD)/obj/services.def $(RTI_INCLUDE) >$(BUILD)/obj/coverage.md
	@cp $(BUILD)/obj/coverage.md ../docs

$(BUILD)/obj/services.def: ../cpp/tests/libRTI-NG.symbols coverage/services.sh $(BUILD)/obj/rti
	coverage/services.sh <$< >$@

$(BUILD)/obj/tracer.so: coverage/tracer.cpp $(BUILD)/obj/services.def
	$(compile) -Iharness -I$(@D) -fPIC -shared $< -ldl -o $@

# The whole suite again over each kind of network, on loopback. For root, a part of it then runs as an
# ordinary user. For Tactus only.
tools = $(abspath $(PREFIX))/bin
keys = $(abspath $(BUILD))/keys
plug_ins = $(abspath $(BUILD))/plug-ins
two_nodes = --rtiexec $(tools)/rtiexec --domain-suffix a --domain-suffix b
over = echo 'compat: over $(1)' && $(BUILD)/compat $(2) $(ARGS) -- "$$FILTER"

networks: all
	@[ -f $(keys)/node.key ] || $(tools)/tactus certificates $(keys) node >/dev/null
	@$(call over,direct TCP,--rid '(Tactus (Transport tcp) (Lanes direct))')
	@$(call over,relayed TCP,--rid '(Tactus (Transport tcp) (Lanes relayed))')
	@$(call over,TLS,--rid '(Tactus (Transport tcp) (Tls (Authority "$(keys)/authority.pem") \
		(Certificate "$(keys)/node.pem") (Key "$(keys)/node.key")))')
	@$(call over,shared memory and TCP on two nodes,$(two_nodes))
	@$(MAKE) -s -C ../examples/plug-ins PREFIX='$(abspath $(PREFIX))' BUILD='$(plug_ins)'
	@$(call over,the example plug-ins,--rid '(Tactus (Transport tcp) (DdmPlugIn "$(plug_ins)/sorted_ddm.so") \
		(TransportPlugIn "$(plug_ins)/directory_transport.so") (TransportOptions "$(plug_ins)") \
		(FilterPlugIn "$(plug_ins)/run_length_filter.so"))')
	@./unprivileged.sh '$(BUILD)' '$(RTI_LIB)' '$(tools)' $(ARGS) -- "$$FILTER"

clean:
	rm -rf $(BUILD)/obj $(BUILD)/saves $(BUILD)/scratch-* $(BUILD)/compat $(BUILD)/compat.fed $(variants:%=$(BUILD)/%)

$(BUILD)/compat: $(suite) $(BUILD)/obj/rti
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
	@mkdir -p $(@D)
	@{ echo $(RTI_INCLUDE) $(RTI_LIB); cat $(RTI_INCLUDE)/*.hh | cksum; } >$@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi
FORCE:

$(header).gch: harness/compat.h $(BUILD)/obj/rti
	echo '#include "$(abspath $<)"' >$(header)
	$(compile) -x c++-header $(header) -o $@

$(BUILD)/obj/%.o: %.cpp $(header).gch
	@mkdir -p $(@D)
	$(compile) -Iharness -include $(header) -c $< -o $@

-include $(wildcard $(BUILD)/obj/*.d $(BUILD)/obj/*/*.d)
