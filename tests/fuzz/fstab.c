#include "storage/fstab.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	/* As it is, and as the rest of lines that are good so far. */
	static const char starts[][32] = { "",
					   "a b c ro ",
					   "a b c ro reservedsize=",
					   "a b c ro zramsize=",
					   "a b c ro device=",
					   "a b c ro length=",
					   "a b c ro fileencryption=" };
	FOR_EACH(start, starts) {
		_cleanup_(buffer_free) struct buffer text = {};
		_cleanup_(problems_free) struct problems problems = {};
		_cleanup_(fstab_free) struct fstab fstab = {};
		buffer_add_text(&text, *start);
		buffer_add(&text, data, size);
		if (fstab_parse(&fstab, &text, "fstab", &problems) < 0 ? problems.count == 0
								       : fstab.count == 0)
			abort();
	}
	return 0;
}
