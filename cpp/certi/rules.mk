# CERTI's dialect of the two libraries, for lib/certi. The top Makefile includes this.

# Only these have code that depends on TACTUS_CERTI. The other objects serve both dialects.
certi_variants := $(addprefix cpp/hla13/src/,handle_sets tick time_factory)
certi_objects := $(patsubst %,$(build)/obj/certi/%.o,$(certi_variants) cpp/certi/ticks cpp/certi/display old_strings)
certi_shared_objects := $(filter-out $(certi_variants:%=$(build)/obj/%.o),$(rti_objects))
certi_libraries := $(build)/lib/certi/libRTI-NG.so.1 $(build)/lib/certi/libFedTime.so.1

# $(call certi_link,EXPORTS)
certi_link = $(subst cpp/hla13/exports/$(basename $(@F)).map,cpp/hla13/exports/$(1).map,$(link)) \
	-Wl,--enable-new-dtags -Wl,-rpath,'$$ORIGIN'

# $(call install_certi_into,DIRECTORY)
define install_certi_into
install -d '$(1)'
install -C -m 755 $(certi_libraries) '$(1)'
ln -sf libRTI-NG.so.1 '$(1)/libRTI-NG.so'
ln -sf libFedTime.so.1 '$(1)/libFedTime.so'
endef

stage install: $(certi_libraries)

$(certi_objects): visibility := -fvisibility=hidden -fvisibility-inlines-hidden
$(certi_objects): | $(generated)/bridge.h $(generated)/table.hh

$(build)/obj/certi/%.o: %.cc cpp/certi/rules.mk | toolchain
	mkdir -p $(@D)
	$(compile) -DTACTUS_CERTI -c $< -o $@

$(build)/obj/certi/old_strings.o: cpp/certi/display.cc cpp/certi/rules.mk | toolchain
	mkdir -p $(@D)
	$(compile) -DTACTUS_CERTI -D_GLIBCXX_USE_CXX11_ABI=0 -c $< -o $@

$(build)/lib/certi/libRTI-NG.so.1: $(certi_objects) $(certi_shared_objects) $(release)/libcxx_bridge.a \
		cpp/hla13/exports/libRTI-NG.map $(c_header)
	mkdir -p $(@D)
	$(call certi_link,libRTI-NG) -Wl,-e,_start "$$($(CXX) -print-file-name=Scrt1.o)" $(filter %.o %.a,$^) \
		$(keep_c_functions) -Wl,-Bsymbolic-functions -Wl,--as-needed -ldl -lrt $(LDFLAGS)

# CERTI's libFedTime holds part of RTI::Exception, so a program may expect that of it alone.
$(build)/lib/certi/libFedTime.so.1: $(fedtime_objects) $(build)/lib/certi/libRTI-NG.so.1 cpp/hla13/exports/libfedtime.map
	$(call certi_link,libfedtime) $(fedtime_objects) -Wl,--push-state,--no-as-needed $(@D)/libRTI-NG.so.1 \
		-Wl,--pop-state $(LDFLAGS)

-include $(wildcard $(certi_objects:.o=.d))
