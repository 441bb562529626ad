/* Whether a launcher started the process, and what that changes before Go runs. */
#include "process.h"

#ifdef __linux__
#include <sys/prctl.h>
#endif

int gotao_launched(void) {
  const char *signs[] = {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD", "PMI_PORT", "SLURM_STEP_ID"};
  for (size_t i = 0; i < sizeof signs / sizeof *signs; i++) {
    const char *value = getenv(signs[i]);
    if (value && *value) return 1;
  }
  return 0;
}

/* Go's monitor thread wakes every 20 µs while a goroutine keeps calling C. With
   a rank on every core, each waking interrupts one. A thread inherits its
   creator's timer slack, and the monitor is created before any Go code runs, so
   this is the one chance to make it sleep longer. */
#ifdef __linux__
#define MONITOR_SLACK_NS 1000000

static long own_slack;

__attribute__((constructor)) static void slacken_timers(void) {
  if (gotao_launched() && (own_slack = prctl(PR_GET_TIMERSLACK)) > 0 && own_slack < MONITOR_SLACK_NS)
    prctl(PR_SET_TIMERSLACK, (long)MONITOR_SLACK_NS);
}

void gotao_restore_timers(void) {
  if (own_slack > 0) prctl(PR_SET_TIMERSLACK, own_slack);
}
#else
void gotao_restore_timers(void) {}
#endif
