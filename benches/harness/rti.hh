// The standard API, from whichever RTI is being measured.
#pragma once

// The standard headers that RTIs' own include come first, out of reach of the macro below.
#include <cstring>
#include <exception>
#include <fstream>
#include <iostream>
#include <limits>
#include <map>
#include <memory>
#include <set>
#include <sstream>
#include <string>
#include <vector>

#define RTI_USES_STD_FSTREAM
// Most RTIs' headers carry dynamic exception specifications, which C++17 forbids. They are no part of a symbol's name.
#define throw(...)
#include <RTI.hh>

#include <NullFederateAmbassador.hh>
#include <fedtime.hh>
#undef throw
