#!/usr/bin/env bash
# Runs a test command with the MPI settings that suit many short jobs on a few cores.
set -euo pipefail

# Several jobs share the cores, so waiting ranks must not spin, nor all be pinned to the first cores.
export GOTAO_CROWDED=1 # for yield.c
export OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none
# On one host, skipping the search for a fast network cuts each start from 0.5 s to 0.1 s.
export OMPI_MCA_pml=ob1 OMPI_MCA_ess_singleton_isolated=1
# A rank that Open MPI crashes in MPI_Finalize exits with its status, but may not have signed off.
export OMPI_MCA_orte_allowed_exit_without_sync=1

exec "$@"
