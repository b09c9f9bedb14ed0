/* A report on why a boot ended, left for the next one beside the persistent store. */
#pragma once

/* In a worker. */
void last_shutdown_save(const char *report);
/* Takes the report, so that a boot which leaves none is not mistaken for the one before it. */
void last_shutdown_load(void);
/* Or NULL. */
const char *last_shutdown(void);
void last_shutdown_adopt(const char *report);
