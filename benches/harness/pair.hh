// Two federates, of which rank 0 sends a stream and needs to know when rank 1 has had all of it.
#pragma once

#include "harness/federate.hh"

class Pair : public Federate {
public:
    using Federate::Federate;

protected:
    void connect() {
        other = publish(addressOf(1 - rank));
        subscribe(addressOf(rank));
    }

    // Rank 0 marks the end of what it has sent, and rank 1 answers once it gets there. Both call it.
    void awaitReceiver() {
        ++marks;
        if (rank == 0) send(other, marks);
        until([this] { return marksReceived >= marks; });
        if (rank == 1) send(other, marks);
    }

private:
    void onInteraction(long mark) override { require(mark == ++marksReceived, "an interaction was lost or repeated"); }

    InteractionClass other{};
    long marks = 0, marksReceived = 0;
};
