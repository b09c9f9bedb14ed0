/* Gives back the memory that only booting, or a reload, needed. */
#pragma once

/* Does so once, as soon as the services that are starting have started. */
void shrink_soon(void);
