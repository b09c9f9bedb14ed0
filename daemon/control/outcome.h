/* What initctl and PID 1 agree on, beside proto/control.proto. */
#pragma once

#define CONTROL_SOCKET "initctl"

/* The exit statuses of initctl. */
enum outcome {
	OUTCOME_DONE = 0,
	OUTCOME_FAILED = 1,
	OUTCOME_USAGE = 2,
	OUTCOME_NOT_RUNNING = 3,
	OUTCOME_NO_SUCH_NAME = 4,
	OUTCOME_NO_INIT = 5,
	OUTCOME_TIMED_OUT = 124,
};
