/* Refuses, at compile time, a PETSc that the binding cannot work with. */
#ifndef GOTAO_SUPPORTED_H
#define GOTAO_SUPPORTED_H

#include <petscconf.h>
#include <petscversion.h>

#if PETSC_VERSION_LT(3, 18, 0)
#error "This PETSc is too old: gotao needs 3.18 or later. Point PKG_CONFIG_PATH at a newer one."
#elif defined(PETSC_USE_COMPLEX)
#error "This PETSc has complex scalars: gotao needs one configured with --with-scalar-type=real."
#elif !defined(PETSC_USE_REAL_DOUBLE)
#error "This PETSc is not in double precision: gotao needs one configured with --with-precision=double."
#elif defined(PETSC_HAVE_MPIUNI)
#error "This PETSc was built without MPI: gotao needs one configured with MPICH, Open MPI or the like."
#endif

#endif
