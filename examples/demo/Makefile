# Builds the air-traffic federation against an installed Tactus, and runs it:
#   make run PREFIX=<installed tree> [BUILD=<dir>]

ifndef PREFIX
$(error PREFIX must name a tree made by `make install`)
endif
BUILD ?= ../../build/demo
CXXFLAGS ?= -O1

# All that a federate needs of the RTI.
RTI_CFLAGS := -I$(abspath $(PREFIX))/include
RTI_LIBS := -L$(abspath $(PREFIX))/lib -Wl,-rpath,$(abspath $(PREFIX))/lib -lRTI-NG -lfedtime

programs := $(addprefix $(BUILD)/,sector radar display)

.PHONY: all run
all: $(programs)

run: all
	@./run.sh '$(abspath $(BUILD))'

$(programs): %: %.o $(BUILD)/federate.o $(PREFIX)/lib/libRTI-NG.so
	$(CXX) $(LDFLAGS) $(filter %.o,$^) $(RTI_LIBS) -o $@

$(BUILD)/%.o: %.cc $(wildcard *.hh $(PREFIX)/include/*.hh)
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -Wall -Wextra -Werror $(RTI_CFLAGS) $(CXXFLAGS) -c $< -o $@
