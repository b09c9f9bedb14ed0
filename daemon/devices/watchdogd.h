/* The role that feeds the hardware watchdog. */
#pragma once

/* `watchdogd [INTERVAL [MARGIN]]`. Returns, with an exit status, only if it cannot start. */
int watchdogd_main(int argc, char **argv);
