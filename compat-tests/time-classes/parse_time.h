// Makes times of whichever class a program was built with.
#ifndef COMPAT_PARSE_TIME_H
#define COMPAT_PARSE_TIME_H

#include <RTI.hh>

#include <atomic>
#include <memory>
#include <string>

// Reads "count" or "count/priority". Weak, since the program with the stock class lists these cases but needs no time
// in those that it runs.
[[gnu::weak]] std::unique_ptr<RTI::FedTime> parseTime(const std::string& text);

// While this is set, the class that is linked into the program throws at every comparison and sum.
inline std::atomic<bool> timesAreBroken{false};

#endif
