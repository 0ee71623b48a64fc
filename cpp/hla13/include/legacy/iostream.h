// <iostream> under its pre-standard name, with its names in the global namespace.

#ifndef TACTUS_LEGACY_IOSTREAM_H
#define TACTUS_LEGACY_IOSTREAM_H

#include <iostream>

using std::ios;
using std::iostream;
using std::istream;
using std::ostream;
using std::streambuf;
using std::streamoff;
using std::streampos;
using std::streamsize;

using std::cerr;
using std::cin;
using std::clog;
using std::cout;

using std::dec;
using std::endl;
using std::ends;
using std::flush;
using std::hex;
using std::oct;
using std::ws;

#endif
