#!/usr/bin/env bash
# What continuous integration runs: lint, then the whole suite on both stacks.
#
#   all.sh [CORPUS]
#
# CORPUS is a folder of models to solve on both stacks too; see `make corpus`.
# shellcheck source=lib.sh
source "$(dirname "$0")/lib.sh"

corpus=${1:+$(realpath "$1")}
cd "$root"
steps=("make lint MPI=openmpi")
for mpi in openmpi mpich; do
	steps+=("make test MPI=$mpi")
	[[ -z $corpus ]] || steps+=("make corpus MPI=$mpi CORPUS=${corpus@Q}")
done
exec ci/timed.sh "${steps[@]}"
