// <fstream> under its pre-standard name, with its names in the global namespace.

#ifndef TACTUS_LEGACY_FSTREAM_H
#define TACTUS_LEGACY_FSTREAM_H

#include "iostream.h"

#include <fstream>

using std::filebuf;
using std::fstream;
using std::ifstream;
using std::ofstream;

#endif
