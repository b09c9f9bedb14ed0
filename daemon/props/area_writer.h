/* Writes an area so that readers who take no lock never see half a change. */
#pragma once

#include "props/area.h"

/* A new sparse file, labelled `label` if there is one. With no `path`, private memory. */
int area_create(struct area *area, const char *path, size_t size, const char *label);
/* Maps for writing what area_create() made. */
int area_reopen(struct area *area, const char *path);

/* About what area_add() will use. */
size_t area_cost(const char *name, const char *value);
/* Makes sure that the next `size` bytes have memory behind them; -ENOSPC if not. */
int area_reserve(struct area *area, size_t size);
/* For a name that is not there yet. */
int area_add(struct area *area, const char *name, const char *value, struct prop_info **added);
void area_update(struct area *area, struct prop_info *property, const char *value);
/* Counts a change in the area that holds the global serial, and wakes whoever waits for one. */
void area_announce(struct area *area);
/* While held, a change is visible at once but its waiters sleep on, so a reply can go first. */
void area_hold_wakes(bool is_held);
