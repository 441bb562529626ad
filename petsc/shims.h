/* What cgo cannot call directly: macros, and whatever differs between
   releases of PETSc or between MPI libraries. */
#ifndef GOTAO_SHIMS_H
#define GOTAO_SHIMS_H

#include <petscsys.h>
#include <stdint.h>
#include <stdlib.h>

/* Communicators. Buffers are char pointers because cgo takes a void pointer
   for one that may lead to other pointers, and checks it on each call. */

enum { GO_SUM, GO_MAX, GO_MIN };

void go_world(MPI_Comm *objects, MPI_Comm *messages, int *rank, int *size, int *on_host);
MPI_Comm go_self(void);
void go_reduce(MPI_Comm comm, double *values, int count, int operation);
int64_t go_reduce_int(MPI_Comm comm, int64_t value, int operation);
void go_barrier(MPI_Comm comm);
void go_broadcast(MPI_Comm comm, int root, char *data, int count, int width);
void go_gather(MPI_Comm comm, int root, char *send, int count, char *recv, int *counts, int *offsets, int width);
void go_exchange(MPI_Comm comm, int low, int high, char *to_low, int n_to_low, char *to_high, int n_to_high,
                 char *from_low, int n_from_low, char *from_high, int n_from_high, int width);

/* Options and the build */

PetscErrorCode go_option_find(const char *name, const char **value, int *found);
PetscErrorCode go_option_used(const char *name, int *used);
PetscErrorCode go_has_package(const char *name, int *has);
PetscErrorCode go_free(void *memory);

/* Logging */

void go_log_flops(double flops);
void go_traffic(double *messages, double *bytes, double *reductions);
PetscErrorCode go_stage_register(const char *name, int *stage);
PetscErrorCode go_stage_push(int stage);
PetscErrorCode go_stage_pop(void);
PetscErrorCode go_event_register(const char *name, int *event);
PetscErrorCode go_event_begin(int event);
PetscErrorCode go_event_end(int event);

#endif
