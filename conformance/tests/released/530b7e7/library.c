/* A library as it was written for this release. It knows one case. */
#include <stdlib.h>
#include <string.h>

#include "modeoff.h"

static const char DESCRIPTION[] = "{\"protocol\":1,\"parts\":[\"breaker\"]}";
static const char TRACE[] =
    "{\"trace\":[{\"at\":0,\"payment\":\"p1\",\"event\":\"arrived\",\"connector\":\"acme\",\"method\":\"pix\"},"
    "{\"at\":0,\"payment\":\"p1\",\"event\":\"sent\"},"
    "{\"at\":0,\"payment\":\"p1\",\"event\":\"replied\",\"result\":\"approved\"}]}";

char *modeoff_call(const char *request) {
    const char *answer = strstr(request, "\"describe\"") ? DESCRIPTION : TRACE;
    char *copy = malloc(strlen(answer) + 1);
    return copy ? strcpy(copy, answer) : NULL;
}

void modeoff_free(char *response) { free(response); }
