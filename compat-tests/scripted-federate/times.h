// Times as numbers, for whichever time class the program is linked with.
#pragma once

#include <RTI.hh>

#include <memory>

using Time = std::unique_ptr<RTI::FedTime>;

Time timeOf(double value);
double valueOf(const RTI::FedTime& time);
