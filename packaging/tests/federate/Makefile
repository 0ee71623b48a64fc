# A Makefile of the kind that was written for RTI-NG.
RTI := $(RTI_HOME)/$(RTI_BUILD_TYPE)

by_rti_home: greeting.cc
	$(CXX) -I$(RTI)/include $< -L$(RTI)/lib -Wl,--no-as-needed -lRTI-NG -lfedtime -lorbsvcs -lTAO -lACE -o $@
