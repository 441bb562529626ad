#!/usr/bin/env bash
# Runs a test binary for `go test -exec`, which starts it in the package's folder: on each number of
# ranks in TEST_RANKS if the package calls mpitest.Main, and otherwise once, as it is.
set -euo pipefail

grep -qs 'mpitest\.Main(' ./*_test.go || exec "$@"

read -ra mpiexec <<<"${GOTAO_MPIEXEC:-mpiexec}"
for ranks in ${TEST_RANKS:-1 2 3}; do
	"${mpiexec[@]}" -n "$ranks" "$@" || {
		echo "failed on $ranks rank(s)"
		exit 1
	}
done
