// Lets MPICH run more ranks than there are cores.
//
// Debian's MPICH polls UCX without pause while it waits, so a message to a rank that has no core
// costs a whole time slice. Preloaded, this gives the core away when polling keeps finding nothing.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <sched.h>

enum { patience = 16 }; // empty polls before the core is given away

unsigned ucp_worker_progress(void *worker) {
  static unsigned (*poll)(void *);
  static _Thread_local unsigned idle;
  if (!poll) poll = (unsigned (*)(void *))dlsym(RTLD_NEXT, "ucp_worker_progress");

  unsigned events = poll(worker);
  if (events) {
    idle = 0;
  } else if (++idle == patience) {
    idle = 0;
    sched_yield();
  }
  return events;
}
