#ifndef GATEWAY_H
#define GATEWAY_H

#include <stdbool.h>
#include <stdio.h>

#include "json.h"

/* Plays a gateway scenario, and writes its events with commas between them. Returns false if
 * memory ran out. */
bool play_gateway(Json scenario, FILE *out);

#endif
