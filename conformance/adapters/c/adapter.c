/* The glue for FFI:
 *     cc -shared -fPIC -I ../../include -o libadapter.so *.c
 *     modeoff check --ffi ./libadapter.so
 */
#define _POSIX_C_SOURCE 200809L /* open_memstream */

#include <stdio.h>
#include <stdlib.h>

#include "gateway.h"
#include "json.h"
#include "modeoff.h"

char *modeoff_call(const char *request) {
    char *response = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&response, &length);
    if (!out) return NULL;

    bool complete = true;
    Json message = json_parse(request);
    Json op = json_get(message, "op");
    if (json_is(op, "describe")) {
        fputs("{\"protocol\":1,\"name\":\"c-example\",\"parts\":[\"breaker\"],"
              "\"profiles\":[\"contingency\",\"mode-off\"]}", out);
    } else if (json_is(op, "run")) {
        fputs("{\"trace\":[", out);
        complete = play_gateway(json_get(message, "scenario"), out);
        fputs("]}", out);
    } else {
        fputs("{\"error\":\"expected JSON whose op is describe or run\"}", out);
    }

    if (ferror(out)) complete = false;
    if (fclose(out) == 0 && complete) return response;
    free(response);
    return NULL;
}

void modeoff_free(char *response) { free(response); }
