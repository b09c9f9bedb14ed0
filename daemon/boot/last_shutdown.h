/* A report on why a boot ended, left for the next one beside the persistent store. */
#pragma once

#include "services/service.h"

#define MAX_SHUTDOWN_REPORT (4 * KiB)

/* Writes its last exits and output to `report`, and to the log. */
void report_critical_service(const struct service *service, char report[MAX_SHUTDOWN_REPORT]);

/* In a worker. */
void last_shutdown_save(const char *report);
/* Takes the report, so that a boot which leaves none is not mistaken for the one before it. */
void last_shutdown_load(void);
/* Or NULL. */
const char *last_shutdown(void);
void last_shutdown_adopt(const char *report);
