// All that a file of cases needs. The Makefile precompiles it.
#ifndef COMPAT_COMPAT_H
#define COMPAT_COMPAT_H

#include <algorithm>
#include <cmath>
#include <csignal>
#include <cstring>
#include <set>
#include <thread>

#include <unistd.h>

#include "case.h"
#include "check.h"
#include "federate.h"
#include "ranks.h"
#include "services.h"
#include "system.h"

#endif
