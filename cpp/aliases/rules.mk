# The names that other RTIs gave their libraries, and stand-ins for libraries that those RTIs needed. The top Makefile
# includes this. rti-tools/src/run/names.rs has the same names.

# Portico's: 64 until its version 2.1 and _64 since, with a d for a debug build.
portico_suffixes := 64 64d _64 _64d
# CERTI's: its default build is a debug build, and BUILD_LEGACY_LIBRTI drops the -NG.
certi_rti_aliases := libRTI-NGd.so.1 libRTI.so.1 libRTId.so.1

# `tactus run` preloads these by their paths. They are on no search path, so they hide nothing.
# - A program that asks for an alias takes the empty library of that SONAME for it, and looks no further.
# - The others serve a program that names a library which is nowhere to be found, and uses none of it.
alias_stand_ins := $(addprefix $(build)/lib/stand-ins/,$(portico_suffixes:%=libRTI-NG%.so) \
	$(portico_suffixes:%=libFedTime%.so) libFedTime.so $(certi_rti_aliases) libFedTimed.so.1)
dependency_stand_ins := $(patsubst %,$(build)/lib/stand-ins/lib%.so,jvm jsig ACE TAO orbsvcs)

# $(call install_aliases_into,DIRECTORY), which has the libraries of both dialects.
define install_aliases_into
for suffix in $(portico_suffixes); do ln -sf libRTI-NG.so '$(1)'/libRTI-NG$$suffix.so || exit; done
for suffix in '' $(portico_suffixes); do ln -sf libfedtime.so '$(1)'/libFedTime$$suffix.so || exit; done
for name in $(certi_rti_aliases) libRTI-NGd.so; do ln -sf libRTI-NG.so.1 '$(1)'/certi/$$name || exit; done
for name in libFedTimed.so.1 libFedTimed.so; do ln -sf libFedTime.so.1 '$(1)'/certi/$$name || exit; done
install -d '$(1)/tactus/stand-ins'
install -C -m 644 $(alias_stand_ins) $(dependency_stand_ins) '$(1)/tactus/stand-ins'
endef

stage install: $(alias_stand_ins) $(dependency_stand_ins)

link_stand_in = $(CXX) -shared -fPIC -Wl,-soname,$(@F) -Wl,--no-as-needed $(1) -nodefaultlibs -lc $(LDFLAGS) -o $@

$(alias_stand_ins): | toolchain
	mkdir -p $(@D)
	$(call link_stand_in,-x c++ /dev/null)

$(dependency_stand_ins): $(build)/obj/cpp/aliases/leave_preloads.o
	mkdir -p $(@D)
	$(call link_stand_in,$< -ldl)
