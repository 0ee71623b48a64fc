# make run PREFIX=dir [SUITE=quick|full] [PARTS='mesh hosts benches compat'] [FILTER=substring]

PREFIX ?= /usr/local
SUITE ?= quick
PARTS ?= mesh hosts benches compat
CARGO ?= cargo

prefix := $(abspath $(PREFIX))
# The other suites' programs are shared with them.
builds := $(abspath ../build)
kernel := $(builds)/rdma-tests/kernel
compat := $(builds)/compat-tests
carried = $(CURDIR) $(abspath ../host-tests ../benches/two-hosts.sh) $(prefix)/bin $(wildcard $(prefix)/lib/*.so) \
	$(builds)/host-tests/federate $(builds)/benches/bench \
	$(addprefix $(compat)/,compat compat.fed saves *-linked *-replaced)

# With the flags of `make test`, so that cargo builds nothing anew.
mesh_tests = cd .. && $(CARGO) test --quiet --workspace --test mesh --no-run --message-format json-render-diagnostics | \
	sed -n 's/.*"executable":"\([^"]*\/deps\/mesh-[^"]*\)".*/\1/p'

.PHONY: run programs

run: programs $(kernel)
	@$(if $(filter quick full,$(SUITE)),,$(error SUITE is quick or full))
	@tests=$$($(mesh_tests)) && "$$tests" --quiet --ignored match_the_header && \
	GUEST_SECONDS=$(if $(filter full,$(SUITE)),14400,1200) ./guest.sh $(kernel) \
	    "PREFIX=$(prefix) BUILDS=$(builds) MESH_TESTS=$$tests SUITE=$(SUITE) FILTER='$(FILTER)' $(CURDIR)/suite.sh $(PARTS)" \
	    "$$tests" $(carried)

programs:
	@$(MAKE) -C ../compat-tests all PREFIX='$(prefix)'
	@$(MAKE) -C ../host-tests all PREFIX='$(prefix)'
	@$(MAKE) -C ../benches bench PREFIX='$(prefix)'

$(kernel): kernel.sh
	@./kernel.sh $@
