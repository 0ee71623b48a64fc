# make PREFIX=dir [BUILD=dir]    builds each example as a shared library, against the Tactus that is installed in PREFIX

PREFIX ?= /usr/local
BUILD ?= ../../build/plug-ins
CFLAGS ?= -O2
# `cc`, which is make's default, does not come with every system's g++.
ifeq ($(origin CC),default)
CC := gcc
endif

.PHONY: all clean
.DELETE_ON_ERROR:

plug_ins := $(patsubst %.c,$(BUILD)/%.so,$(wildcard *.c))

all: $(plug_ins)

$(BUILD)/%.so: %.c $(PREFIX)/include/tactus_plug_in.h
	@mkdir -p $(@D)
	$(CC) -std=c11 $(CFLAGS) -Wall -Wextra -Werror -fPIC -shared -I$(PREFIX)/include $< -o $@ $(LDFLAGS)

clean:
	rm -f $(plug_ins)
