#include "boot/shrink.h"

#include <link.h>
#include <malloc.h>
#include <sys/mman.h>

#include "base/loop.h"
#include "services/launch.h"

#define DELAY (50 * MILLISECOND)
#define MAX_DELAYS 20
#define STACK_IN_USE (1 * KiB) /* By the calls that give it back. */
#define STACK_ONCE_USED (96 * KiB)

static int delays;

static void unmap_pages(uintptr_t start, uintptr_t end)
{
	uintptr_t page = getpagesize();
	start = ALIGN_UP(start, page);
	end = end / page * page;
	if (start < end)
		madvise((void *)start, end - start, MADV_DONTNEED);
}

/*
 * Most of the code has now run for the last time. Its pages become ordinary page cache, which
 * the kernel can reuse first, and the few that supervising needs are mapped again on demand.
 */
static int unmap_program(struct dl_phdr_info *program, size_t size, void *context)
{
	(void)size, (void)context;
	for (const ElfW(Phdr) *part = program->dlpi_phdr;
	     part < program->dlpi_phdr + program->dlpi_phnum; part++)
		if (part->p_type == PT_LOAD && !(part->p_flags & PF_W))
			unmap_pages(program->dlpi_addr + part->p_vaddr,
				    program->dlpi_addr + part->p_vaddr + part->p_filesz);
	return true; /* The program comes first, and libraries are not init's alone. */
}

static void shrink(struct timer *timer)
{
	if (!launches_collect() && delays++ < MAX_DELAYS) {
		timer_start(timer, now() + DELAY, shrink);
		return;
	}
	malloc_trim(0);
	dl_iterate_phdr(unmap_program, NULL);
	uintptr_t frame = (uintptr_t)__builtin_frame_address(0);
	unmap_pages(frame - STACK_ONCE_USED, frame - STACK_IN_USE);
}

void shrink_soon(void)
{
	static struct timer timer;
	delays = 0;
	timer_start(&timer, now() + DELAY, shrink);
}
