// Lets MPICH run more ranks than there are cores.
//
// Debian's MPICH polls UCX without pause while it waits, so a message to a rank that has no core
// costs a whole time slice. Preloaded, this gives the core away when polling keeps finding nothing.
// It sleeps, since sched_yield doesn't help: the launcher puts each rank in a session of its own, and
// Linux yields only within one.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <time.h>

enum { patience = 64 }; // empty polls before the core is given away

// A job with a core for each rank is left alone, unless GOTAO_CROWDED says that other jobs want them.
static int crowded(void) {
  const char *ranks = getenv("MPI_LOCALNRANKS");
  cpu_set_t cores;
  return getenv("GOTAO_CROWDED") ||
         (ranks && !sched_getaffinity(0, sizeof cores, &cores) && atoi(ranks) > CPU_COUNT(&cores));
}

unsigned ucp_worker_progress(void *worker) {
  static unsigned (*poll)(void *);
  static int polite;
  static _Thread_local unsigned idle;
  if (!poll) {
    polite = crowded();
    poll = (unsigned (*)(void *))dlsym(RTLD_NEXT, "ucp_worker_progress");
  }

  unsigned events = poll(worker);
  if (events) {
    idle = 0;
  } else if (polite && ++idle == patience) {
    idle = 0;
    const int callers_errno = errno;
    // Linux rounds the sleep up by the thread's slack, which gotao lengthens on some threads.
    static _Thread_local int slack_set;
    if (!slack_set) slack_set = !prctl(PR_SET_TIMERSLACK, 50000L);
    nanosleep(&(struct timespec){.tv_nsec = 1}, NULL);
    errno = callers_errno;
  }
  return events;
}
