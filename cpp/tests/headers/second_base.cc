// Classes that have an ambassador and a base with an ordinary virtual destructor. This only has to compile.

#include <NullFederateAmbassador.hh>

struct Model {
    virtual ~Model() {}
};

struct ImplicitDestructor : Model, NullFederateAmbassador {};

struct OwnDestructor : NullFederateAmbassador, virtual Model {
    ~OwnDestructor() {}
};

struct FromScratch : RTI::FederateAmbassador, Model {};

struct Holder : Model {
    RTI::RTIambassador rti;
};
