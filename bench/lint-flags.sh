#!/usr/bin/env bash
# The benchmarks are not part of the build that the linter reads its flags from.
echo '-DV3DB_PROGRAM="v3db"'
