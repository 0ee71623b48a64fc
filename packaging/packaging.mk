# What `make install` adds to the libraries, headers and commands, and the packages of it all.

version := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
packaging := $(build)/packaging
package_tree := $(packaging)/tree
DIST ?= dist
MAINTAINER ?= The Tactus contributors <packages@tactus.invalid>

.PHONY: deb rpm tarball package-tree test-packages check-abi abi-baseline

# $(call complete_install,DIRECTORY), after install_into.
complete_install = packaging/complete-install.sh '$(1)' $(version) $(packaging)
install: $(packaging)/THIRD-PARTY-LICENSES $(packaging)/libACE.so $(packaging)/libTAO.so $(packaging)/liborbsvcs.so

$(packaging)/THIRD-PARTY-LICENSES: Cargo.lock packaging/licenses.sh | toolchain
	mkdir -p $(@D)
	CARGO='$(cargo)' packaging/licenses.sh --package cxx-bridge --package rti-tools >$@

# Empty, for the Makefiles and the federates that name the CORBA libraries which RTI-NG was built on.
$(packaging)/lib%.so: | toolchain
	mkdir -p $(@D)
	$(call link_stand_in,-x c++ /dev/null)

# Every package is cut from this one tree.
package-tree:
	rm -rf $(package_tree)
	$(MAKE) install DESTDIR= PREFIX=$(package_tree) >/dev/null
	packaging/prepare-tree.sh $(package_tree)

deb rpm tarball: package-tree
	mkdir -p '$(DIST)'
	MAINTAINER="$(MAINTAINER)" packaging/make-$@.sh $(package_tree) $(version) '$(DIST)'

test-packages: deb rpm tarball
	CXX='$(CXX)' packaging/tests/run.sh '$(DIST)' $(version)

check-abi: stage
	CXX='$(CXX)' packaging/abi/guard.sh check $(stage)

abi-baseline: stage
	CXX='$(CXX)' packaging/abi/guard.sh record $(stage)
