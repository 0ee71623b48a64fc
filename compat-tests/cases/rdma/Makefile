# make run PREFIX=dir [SUITE=quick|full] [PARTS='mesh hosts benches compat'] [FILTER=substring]

PREFIX ?= /usr/local
SUITE ?= quick
CARGO ?= cargo

prefix := $(abspath $(PREFIX))
top := $(abspath ../../..)
compat := $(top)/build/compat-tests
bench := $(top)/build/benches/bench
kernel := $(top)/build/rdma/kernel
carried = $(prefix)/bin $(wildcard $(prefix)/lib/*.so) $(bench) $(top)/benches/two-hosts.sh \
	$(addprefix $(top)/compat-tests/,harness/*.sh fixtures/*.sh cases/rdma/*.sh scripted-federate/harbour.fed) \
	$(addprefix $(compat)/,compat compat.fed saves *-linked *-replaced script programs/federate)

# Prints the programs that hold the Rust tests. With the flags of `make test`, cargo builds nothing anew.
rust_tests = cd $(top) && \
	$(CARGO) test --quiet --workspace --lib --test mesh --no-run --message-format json-render-diagnostics | \
	sed -nE 's/.*"executable":"([^"]*\/deps\/(mesh|tactus_net)-[^"]*)".*/\1/p'

is_full := $(filter full,$(SUITE))
runner = $(compat)/compat --subject rdma $(PARTS:%=--file %) --patience $(if $(is_full),400,60) -- '$(FILTER)'

.PHONY: run programs

run: programs $(kernel)
	@$(if $(filter quick full,$(SUITE)),,$(error SUITE is quick or full))
	@tests=$$(echo $$($(rust_tests))) && \
	checked=$$(for program in $$tests; do $$program --quiet --ignored match_the_header 2>&1; done; true) && \
	{ echo "$$checked" | grep '^test result: ok. 1 passed' || { echo "$$checked"; false; }; } && \
	GUEST_SECONDS=$(if $(is_full),14400,1200) guest/run.sh $(kernel) \
	    "COMPAT_RDMA_SUITE=$(SUITE) COMPAT_RUST_TESTS='$$tests' $(runner)" $$tests $(carried)

programs:
	@$(MAKE) -C ../.. all programs SUBJECTS=rdma PREFIX='$(prefix)'
	@$(MAKE) -C $(top)/benches federates PREFIX='$(prefix)'

$(kernel): guest/kernel.sh
	@$< $@
