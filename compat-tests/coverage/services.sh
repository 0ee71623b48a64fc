#!/bin/sh
# Prints a SERVICE line, for tracer.cpp, of each service in the list of exported symbols on its standard input.
set -eu

grep '^_ZN3RTI13RTIambassador[0-9]' | while read -r symbol; do
    signature=$(c++filt "$symbol")
    signature=${signature#RTI::RTIambassador::}
    types=${signature#*(}
    types=${types%)}
    parameters='' arguments='' count=0
    while [ -n "$types" ]; do
        type=${types%%, *}
        types=${types#"$type"}
        types=${types#, }
        count=$((count + 1))
        parameters="$parameters, $type a$count"
        arguments="$arguments, a$count"
    done
    printf 'SERVICE(%s, "%s", %s(%s), (RTI::RTIambassador* self%s), (self%s))\n' \
        "$symbol" "$signature" "${signature%%(*}" "${arguments#, }" "$parameters" "$arguments"
done
