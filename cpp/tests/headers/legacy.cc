// A federate from before namespaces, built with the legacy folder on its include path.

#include <RTI.hh>

// RTI.hh alone is enough, as it was with RTI-NG.
void report(ofstream& log, RTI::Exception& e) {
    cerr << &e << endl;
    log << e << flush;
}

#include <fstream.h>
#include <iostream.h>
#include <stream.h>

ostream& echo(const char* path) {
    ifstream file(path, ios::in);
    return cout << hex << file.rdbuf();
}
