/*
 * clone3(2), by which a process is born in a control group. Moving it there later would make it
 * wait for an RCU grace period, some milliseconds. libc has no wrapper.
 */
#pragma once

#include <linux/sched.h>

#include "services/raw_syscall.h"

/* Returns the pid or a negative errno. The child, on the stack of `args`, exits with main's result.
 */
static inline int clone3_call(struct clone_args *args, int (*main)(void *), void *argument)
{
#if defined(__x86_64__) && defined(__LP64__)
	long result = SYS_clone3;
	register void *r8 __asm__("r8") = argument;
	__asm__ volatile("syscall\n"
			 "test %%rax, %%rax\n"
			 "jnz 1f\n"
			 "xor %%ebp, %%ebp\n"
			 "mov %%r8, %%rdi\n"
			 "call *%%rdx\n"
			 "mov %%eax, %%edi\n"
			 "mov %[exit], %%eax\n"
			 "syscall\n"
			 "1:"
			 : "+a"(result)
			 : "D"(args), "S"(sizeof(*args)), "d"(main), "r"(r8), [exit] "i"(SYS_exit)
			 : "rcx", "r11", "cc", "memory");
	return result;
#elif defined(__aarch64__)
	register long x8 __asm__("x8") = SYS_clone3, x0 __asm__("x0") = (long)args;
	register long x1 __asm__("x1") = sizeof(*args), x2 __asm__("x2") = (long)main;
	register void *x3 __asm__("x3") = argument;
	__asm__ volatile("svc 0\n"
			 "cbnz x0, 1f\n"
			 "mov x29, xzr\n"
			 "mov x0, x3\n"
			 "blr x2\n"
			 "mov x8, %[exit]\n"
			 "svc 0\n"
			 "1:"
			 : "+r"(x0)
			 : "r"(x8), "r"(x1), "r"(x2), "r"(x3), [exit] "i"(SYS_exit)
			 : "memory");
	return x0;
#else
	/* Here no child shares memory, so it can go on with its copy of this stack. */
	args->stack = args->stack_size = 0;
	int pid = or_errno(syscall(SYS_clone3, args, sizeof(*args)));
	if (pid == 0)
		_exit(main(argument));
	return pid;
#endif
}
