/* Contingency Mode for one connector (the CM rules). Times are in milliseconds. */
#ifndef BREAKER_H
#define BREAKER_H

#include <stdbool.h>
#include <stdint.h>

enum { THRESHOLD = 5, WINDOW_MS = 300000, RECOVERY_MS = 300000 };

typedef enum { CONTINGENCY, MODE_OFF } Profile;

/* All zeros is a connector that has had no error. */
typedef struct {
    int64_t error_expires[THRESHOLD]; /* when each of the latest leaves the window, oldest first */
    int64_t active_until;
} Breaker;

bool breaker_is_active(const Breaker *breaker, int64_t now);
void breaker_count_error(Breaker *breaker, Profile profile, int64_t now);

#endif
