# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of the harness
# `tactus web`. The cases' bodies are in page.js, which lists them when it is given no name.

names=$(node "$here/page.js")
for name in ${names:?}; do define "$name" node "$here/page.js" "$name"; done
