# make commands PREFIX=dir [BUILD=dir] [FILTER=substring] [JOBS=n]
# make web PREFIX=dir [BUILD=dir] [FILTER=pattern]    needs Node.js, npm and Chromium
# make lint                                           needs Node.js and npm

PREFIX ?= /usr/local
BUILD ?= ../build/inspect-tests
prefix := $(abspath $(PREFIX))
settings = PREFIX='$(prefix)' BUILD='$(abspath $(BUILD))'

# DT_RPATH outranks LD_LIBRARY_PATH, so the libraries under test are the ones that load.
compile = $(CXX) -std=c++17 $(CXXFLAGS) -Wall -Wextra -Werror $(LDFLAGS) -isystem $(prefix)/include \
	$(filter %.cpp,$^) -o $@ -L$(prefix)/lib -Wl,--disable-new-dtags,-rpath,$(prefix)/lib -lRTI-NG

.PHONY: commands web lint FORCE
.DELETE_ON_ERROR:

commands: $(BUILD)/federate $(BUILD)/federate-integer
	@$(settings) ./commands.sh

web: $(BUILD)/federate node_modules
	@$(settings) node --test --test-reporter=spec $(if $(FILTER),--test-name-pattern='$(FILTER)') web.test.js

lint: node_modules
	cd .. && inspect-tests/node_modules/.bin/biome ci --error-on-warnings
	node_modules/.bin/tsc

node_modules: package-lock.json
	npm ci --no-audit --no-fund --ignore-scripts
	@touch $@

$(BUILD)/federate: federate.cpp $(BUILD)/rti
	$(compile) -lfedtime

$(BUILD)/federate-integer: federate.cpp ../compat-tests/time-classes/integer_time.cpp $(BUILD)/rti
	$(compile) -DINTEGER_TIME

# Changes with the RTI's place or its headers' text.
$(BUILD)/rti: FORCE
	@mkdir -p $(@D)
	@{ echo $(prefix); cat $(prefix)/include/*.hh | cksum; } >$@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi
