/* A small JSON reader. A value is a slice of the text, so nothing is allocated. It does not decode
 * escapes: a string is compared and copied as it was written. */
#ifndef JSON_H
#define JSON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A value that is absent or malformed has length 0. Every function accepts one. */
typedef struct {
    const char *text;
    size_t length;
} Json;

Json json_parse(const char *text);
Json json_get(Json object, const char *key);

/* The first item of an array, and the one after `item`. Absent at the end. */
Json json_first(Json array);
Json json_next(Json item);

bool json_is(Json value, const char *string);
bool json_same(Json a, Json b);

/* 0 for anything but a whole number from 0 to 2^53, so that sums of a few cannot overflow. */
int64_t json_whole(Json value);

#endif
