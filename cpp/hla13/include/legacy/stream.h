// The oldest name of <iostream>.

#ifndef TACTUS_LEGACY_STREAM_H
#define TACTUS_LEGACY_STREAM_H

#include "iostream.h"

#endif
