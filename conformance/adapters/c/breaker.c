#include "breaker.h"

#include <string.h>

bool breaker_is_active(const Breaker *breaker, int64_t now) { return now < breaker->active_until; }

void breaker_count_error(Breaker *breaker, Profile profile, int64_t now) {
    int64_t *expires = breaker->error_expires;
    memmove(expires, expires + 1, (THRESHOLD - 1) * sizeof *expires);
    expires[THRESHOLD - 1] = now + WINDOW_MS;

    bool tripped = now < expires[0]; /* CM-4 */
    if (profile == MODE_OFF) {
        if (tripped) breaker->active_until = expires[0]; /* CM-10 */
    } else if (tripped || breaker_is_active(breaker, now)) {
        breaker->active_until = now + RECOVERY_MS; /* CM-9 */
    }
}
