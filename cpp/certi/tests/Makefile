# Tests CERTI's dialect and `tactus run`:  make -C cpp/certi/tests PREFIX=<installed tree> BUILD=<dir>

ifndef PREFIX
$(error PREFIX must name a tree made by `make install`)
endif
BUILD ?= ../../../build/certi-tests

prefix := $(realpath $(PREFIX))
headers := $(wildcard $(prefix)/include/*.hh)
compile = $(CXX) -std=c++17 -Wall -Wextra -Werror -pthread -I$(prefix)/include -I../../tests $(CXXFLAGS) $(LDFLAGS)
certi := -DTACTUS_CERTI -L$(prefix)/lib/certi
# Stands for another RTI: its libraries have the right names, and nothing in them.
decoy := $(abspath $(BUILD))/decoy

.PHONY: test
test: $(addprefix $(BUILD)/,dialect_test ng certi certi-rpath certi-runpath openrti libng-probe.so libcerti-probe.so)
	@CXX='$(CXX)' ./run.sh '$(prefix)' '$(abspath $(BUILD))'

$(BUILD)/dialect_test: dialect_test.cc ../../tests/main.cc $(headers) | $(decoy)
	$(compile) $(certi) $(filter %.cc,$^) -lRTI-NG -lFedTime -o $@

$(BUILD)/ng: probe.cc $(headers) | $(decoy)
	$(compile) $< -L$(prefix)/lib -lRTI-NG -lfedtime -o $@

$(BUILD)/certi: options := -D_GLIBCXX_USE_CXX11_ABI=0
$(BUILD)/certi-rpath: options := -Wl,--disable-new-dtags -Wl,-rpath,'$$ORIGIN/decoy'
$(BUILD)/certi-runpath: options := -Wl,--enable-new-dtags -Wl,-rpath,$(decoy)
$(BUILD)/openrti: options := -Wl,--no-as-needed $(decoy)/libOpenRTI.so.1
$(addprefix $(BUILD)/,certi certi-rpath certi-runpath openrti): probe.cc $(headers) | $(decoy)
	$(compile) $(certi) $< $(options) -lRTI-NG -lFedTime -o $@

# The probe with no RTI named, for names.sh to link in many ways.
$(BUILD)/libcerti-probe.so: options := -DTACTUS_CERTI
$(BUILD)/libng-probe.so $(BUILD)/libcerti-probe.so: probe.cc $(headers) | $(decoy)
	$(compile) $(options) -shared -fPIC $< -o $@

$(decoy):
	mkdir -p $@
	for name in libRTI-NG.so libfedtime.so libRTI-NG.so.1 libFedTime.so.1 libOpenRTI.so.1; do \
		$(CXX) -shared -x c++ /dev/null -Wl,-soname,$$name -o $@/$$name || exit; \
	done
