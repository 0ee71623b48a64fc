# Checks an installed tree against RTI-NG's binary interface, and tests the classes that need no
# federation:  make -C cpp/tests PREFIX=<installed tree> BUILD=<dir>

ifndef PREFIX
$(error PREFIX must name a tree made by `make install`)
endif
BUILD ?= ../../build/abi

prefix := $(abspath $(PREFIX))
units := main layout_test fedtime_test exception_test handle_sets_test counted_heap
objects := $(units:%=$(BUILD)/%.o)

.PHONY: test
test: $(BUILD)/unit_tests
	@CXX='$(CXX)' ./run.sh '$(prefix)' '$(BUILD)/unit_tests'

$(BUILD)/unit_tests: $(objects)
	$(CXX) $(LDFLAGS) $^ -L$(prefix)/lib -lRTI-NG -lfedtime -pthread -o $@

$(BUILD)/%.o: %.cc $(wildcard *.hh *.def $(prefix)/include/*.hh)
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -Wall -Wextra -Werror -I$(prefix)/include $(CXXFLAGS) -c $< -o $@
