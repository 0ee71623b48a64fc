# make run PREFIX=dir [BUILD=dir] [FILTER=substring] [JOBS=n]
#
# Tests the trace, the plug-ins, rtidump and tactus doctor. The cases use the harness of ../host-tests.

PREFIX ?= /usr/local
BUILD ?= ../build/trace-tests
prefix := $(abspath $(PREFIX))
build := $(abspath $(BUILD))
ifeq ($(origin CC),default)
CC := gcc
endif

warnings := -Wall -Wextra -Werror
faults := NONE VERSION FUNCTION SYMBOL

.PHONY: all examples run clean FORCE
.DELETE_ON_ERROR:

all: examples $(build)/federate $(faults:%=$(build)/faulty-%.so)

run: all
	@PREFIX='$(prefix)' BUILD='$(build)' CXX='$(CXX)' ./run.sh

examples:
	@$(MAKE) -C ../examples/plug-ins PREFIX='$(prefix)' BUILD='$(build)'

# DT_RPATH outranks LD_LIBRARY_PATH, so the libraries under test are the ones that load.
$(build)/federate: federate.cpp $(build)/prefix $(wildcard $(prefix)/include/*.hh)
	$(CXX) -std=c++17 $(warnings) -isystem $(prefix)/include $< -o $@ \
	    -L$(prefix)/lib -Wl,--disable-new-dtags,-rpath,$(prefix)/lib -lRTI-NG -lfedtime

$(build)/faulty-%.so: faulty.c $(build)/prefix $(prefix)/include/tactus_plug_in.h
	$(CC) -std=c11 $(warnings) -fPIC -shared -DFAULT_$* -I$(prefix)/include $< -o $@

$(build)/prefix: FORCE
	@mkdir -p $(@D)
	@echo '$(prefix)' | cmp -s - $@ || echo '$(prefix)' >$@

clean:
	rm -rf $(build)/federate $(build)/*.so $(build)/prefix $(build)/scratch-*
