#!/usr/bin/env bash
# Builds PETSc against Debian's MPICH and installs it in PREFIX.
#
#   build-petsc.sh PREFIX       build and install
#   build-petsc.sh --packages   list the Debian packages that the build needs
#   build-petsc.sh --name       print a name that changes with the version and the options
#
# It uses no other file of the project, so that the Dockerfile's slow stage depends on it alone.
set -euo pipefail

version=3.26.1
sha256=a4dc46c1b4403545ac2274741ce10801366c4a9a7b2683b678d18f6663b93496
packages=(gcc g++ make pkg-config python3 python3-pip ca-certificates mpich libmpich-dev
	libblas-dev liblapack-dev libsuitesparse-dev libsuperlu-dev)

# PETSc's own sparse LU doesn't pivot. SuiteSparse and SuperLU do, and unlike Debian's MUMPS and
# hypre they aren't linked to Open MPI.
options=(
	--with-cc=mpicc.mpich --with-cxx=mpicxx.mpich --with-fc=0 --with-mpiexec=mpiexec.mpich
	--with-debugging=0 --COPTFLAGS=-O2 --CXXOPTFLAGS=-O2 --with-shared-libraries=1 --with-x=0
	--with-blaslapack-lib="-llapack -lblas"
	--with-suitesparse-include=/usr/include/suitesparse
	--with-suitesparse-lib="-lspqr -lumfpack -lklu -lcholmod -lamd -lsuitesparseconfig"
	--with-superlu-include=/usr/include/superlu --with-superlu-lib=-lsuperlu
)

# logged runs a noisy step, and shows the end of its output only if it fails.
logged() {
	"$@" >"$work/log" 2>&1 || {
		tail -n 40 "$work/log" >&2
		echo "gotao: building PETSc failed at '$1'; its files are in $work" >&2
		exit 1
	}
}

fetch() {
	logged python3 -m pip download --no-deps --no-binary petsc --dest "$work" "petsc==$version"
	echo "$sha256  $work/petsc-$version.tar.gz" | sha256sum --check --quiet
	tar -xf "$work/petsc-$version.tar.gz" -C "$work"
}

compile() {
	cd "$work/petsc-$version"
	unset PETSC_DIR PETSC_ARCH MAKEFLAGS MFLAGS MAKELEVEL CC CXX CFLAGS PKG_CONFIG_PATH
	logged python3 ./configure --prefix="$prefix" "${options[@]}"
	logged make MAKE_NP="$(nproc)" all
	logged make install
	rm -rf "$prefix/share/petsc/examples"
	cp LICENSE "$prefix/share/petsc/"
}

# describe makes PKG_CONFIG_PATH=PREFIX/lib/pkgconfig all that a build needs: petsc.pc gains a run
# path, and an mpi-c.pc beside it hides the system's, which may be Open MPI's.
describe() {
	local folder=$prefix/lib/pkgconfig
	# shellcheck disable=SC2016 # ${libdir} is pkg-config's variable.
	sed -i --follow-symlinks 's|^Libs: |&-Wl,-rpath,${libdir} |' "$folder/petsc.pc"
	cat >"$folder/mpi-c.pc" <<-END
		Name: mpi-c
		Description: the MPICH that this PETSc was built with
		Version: $(pkg-config --modversion mpich)
		Cflags: $(pkg-config --cflags-only-I mpich)
		Libs: -lmpich
	END
}

case ${1:-} in
--packages) echo "${packages[*]}" ;;
--name) echo "petsc-$version-mpich-$(echo "${options[*]}" | sha256sum | cut -c 1-8)" ;;
/*)
	prefix=$1
	work=$(mktemp -d)
	fetch
	compile
	describe
	rm -rf "$work"
	;;
*)
	echo "usage: $0 /ABSOLUTE/PREFIX | --packages | --name" >&2
	exit 2
	;;
esac
