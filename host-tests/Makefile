# make loopback PREFIX=dir [BUILD=dir] [FILTER=substring] [JOBS=n]
# make namespaces PREFIX=dir [BUILD=dir] [FILTER=substring] [JOBS=n]    needs root, iproute2 and nftables

PREFIX ?= /usr/local
BUILD ?= ../build/host-tests
prefix := $(abspath $(PREFIX))

CXXFLAGS ?= -O1
compile = $(CXX) -std=c++17 $(CXXFLAGS) -Wall -Wextra -Werror $(LDFLAGS)

.PHONY: all loopback namespaces clean FORCE
.DELETE_ON_ERROR:

all: $(BUILD)/federate $(BUILD)/eavesdrop

loopback namespaces: all
	@PREFIX='$(prefix)' BUILD='$(abspath $(BUILD))' ./$@.sh

# DT_RPATH outranks LD_LIBRARY_PATH, so the libraries under test are the ones that load.
$(BUILD)/federate: federate.cpp stream.h $(BUILD)/rti
	$(compile) -isystem $(prefix)/include $< -o $@ \
	    -L$(prefix)/lib -Wl,--disable-new-dtags,-rpath,$(prefix)/lib -lRTI-NG -lfedtime

$(BUILD)/eavesdrop: eavesdrop.cpp
	@mkdir -p $(@D)
	$(compile) $< -o $@

# Changes with the RTI's place or its headers' text.
$(BUILD)/rti: FORCE
	@mkdir -p $(@D)
	@{ echo $(prefix); cat $(prefix)/include/*.hh | cksum; } >$@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

clean:
	rm -rf $(BUILD)/federate $(BUILD)/eavesdrop $(BUILD)/rti $(BUILD)/scratch-*
