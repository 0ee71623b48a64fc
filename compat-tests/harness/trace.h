// Notes what a case exercises. It is defined only while coverage/tracer.cpp is preloaded.
#ifndef COMPAT_TRACE_H
#define COMPAT_TRACE_H

extern "C" [[gnu::weak]] void compatTrace(const char* kind, const char* name, const char* detail);

#endif
