/*
 * System calls that return a negative errno and leave libc's errno alone. A child that shares
 * init's memory shares that variable too. Where this cannot be had, children get their own.
 */
#pragma once

#include <sys/syscall.h>

#include "base/macros.h"

#if defined(__x86_64__) && defined(__LP64__)
#define HAS_RAW_SYSCALL 1
static inline int raw_syscall5(long number, long a, long b, long c, long d, long e)
{
	register long r10 __asm__("r10") = d, r8 __asm__("r8") = e;
	__asm__ volatile("syscall"
			 : "+a"(number)
			 : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8)
			 : "rcx", "r11", "memory");
	return number;
}
#elif defined(__aarch64__)
#define HAS_RAW_SYSCALL 1
static inline int raw_syscall5(long number, long a, long b, long c, long d, long e)
{
	register long x8 __asm__("x8") = number, x0 __asm__("x0") = a, x1 __asm__("x1") = b;
	register long x2 __asm__("x2") = c, x3 __asm__("x3") = d, x4 __asm__("x4") = e;
	__asm__ volatile("svc 0"
			 : "+r"(x0)
			 : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4)
			 : "memory");
	return x0;
}
#else
#define HAS_RAW_SYSCALL 0
static inline int raw_syscall5(long number, long a, long b, long c, long d, long e)
{
	long result = syscall(number, a, b, c, d, e);
	return result == -1 ? -errno : result;
}
#endif

/* 32-bit systems kept the plain names for 16-bit ids. */
#ifdef SYS_setresuid32
#define SYS_set_groups SYS_setgroups32
#define SYS_set_gids SYS_setresgid32
#define SYS_set_uids SYS_setresuid32
#else
#define SYS_set_groups SYS_setgroups
#define SYS_set_gids SYS_setresgid
#define SYS_set_uids SYS_setresuid
#endif

#define RAW_PAD(number, a, b, c, d, e, ...) \
	raw_syscall5(number, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e))
/* RAW(close, fd) is close(2). */
#define RAW(name, ...) RAW_PAD(SYS_##name, __VA_ARGS__, 0, 0, 0, 0, 0)
