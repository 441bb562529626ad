# This workflow has not been run on GitHub. The make targets that it calls have been, on Debian 12.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: make ${{ matrix.target }} MPI=${{ matrix.mpi }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - {target: lint, mpi: openmpi}
          - {target: test, mpi: openmpi}
          - {target: test, mpi: mpich}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    container:
      image: golang:1.26-bookworm
      options: --shm-size=1g
    env:
      GOTAO_CACHE: /opt/gotao
      GOFLAGS: -buildvcs=false # the checkout belongs to another user than the container's
    steps:
      - uses: actions/checkout@v4
      - uses: actions/cache@v4
        with:
          path: /opt/gotao
          key: ${{ matrix.target }}-${{ matrix.mpi }}-${{ hashFiles('ci/build-petsc.sh', 'ci/tool.sh', 'requirements-*.txt') }}
      - run: make ${{ matrix.target }} MPI=${{ matrix.mpi }}
