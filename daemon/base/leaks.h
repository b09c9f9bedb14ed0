/* What a build with the sanitizers tells the leak check. In any other build these do nothing. */
#pragma once

#ifdef WITH_SANITIZERS
#include <sanitizer/lsan_interface.h>

/* By itself it looks only at exit, which a heap that is given up for an exec never reaches. */
#define leaks_report() ((void)__lsan_do_recoverable_leak_check())

/* It finds no pointers in a mapping unless it is told of it. */
#define leaks_scan(mapping, size) __lsan_register_root_region(mapping, size)
#define leaks_forget(mapping, size) __lsan_unregister_root_region(mapping, size)
#else
#define leaks_report() ((void)0)
#define leaks_scan(mapping, size) ((void)0)
#define leaks_forget(mapping, size) ((void)0)
#endif
