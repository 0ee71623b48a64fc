# make run PREFIX=dir [BUILD=dir] [FILTER=substring] [ARGS='runner options']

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
header := $(BUILD)/obj/compat.h

.PHONY: all objects run clean
.DELETE_ON_ERROR:
.SECONDARY:

all: $(BUILD)/compat $(BUILD)/compat.fed

objects: $(suite)

run: all
	@$(BUILD)/compat $(ARGS) -- "$$FILTER"

clean:
	rm -rf $(BUILD)/obj $(BUILD)/scratch-* $(BUILD)/compat $(BUILD)/compat.fed

$(BUILD)/compat: $(suite) $(BUILD)/obj/rti
	$(link) $(installed) -lRTI-NG -lfedtime

$(BUILD)/compat.fed: compat.fed
	@mkdir -p $(@D)
	cp $< $@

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
