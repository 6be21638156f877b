#include "json.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_DEPTH = 32 };

static const Json ABSENT = {"", 0};

static const char *skip_space(const char *at) { return at + strspn(at, " \t\r\n"); }

/* Each of these returns the end of what starts at `at`, or NULL if it is malformed. */
static const char *skip_value(const char *at, int depth);

static const char *skip_string(const char *at) {
    if (*at != '"') return NULL;
    for (at++; *at != '"'; at++) {
        if (*at == '\\') at++;
        if (*at == '\0') return NULL;
    }
    return at + 1;
}

static const char *skip_key(const char *at) {
    at = skip_string(at);
    if (!at) return NULL;
    at = skip_space(at);
    return *at == ':' ? skip_space(at + 1) : NULL;
}

static const char *skip_container(const char *at, char close, int depth) {
    at = skip_space(at + 1);
    if (*at == close) return at + 1;
    for (;;) {
        if (close == '}') at = skip_key(at);
        if (at) at = skip_value(at, depth + 1);
        if (!at) return NULL;
        at = skip_space(at);
        if (*at != ',') return *at == close ? at + 1 : NULL;
        at = skip_space(at + 1);
    }
}

static const char *skip_value(const char *at, int depth) {
    if (depth > MAX_DEPTH) return NULL;
    if (*at == '"') return skip_string(at);
    if (*at == '{') return skip_container(at, '}', depth);
    if (*at == '[') return skip_container(at, ']', depth);
    if (strncmp(at, "true", 4) == 0 || strncmp(at, "null", 4) == 0) return at + 4;
    if (strncmp(at, "false", 5) == 0) return at + 5;
    size_t length = strspn(at, "0123456789+-.eE");
    return length ? at + length : NULL;
}

static Json value_at(const char *at) {
    at = skip_space(at);
    const char *end = skip_value(at, 0);
    return end ? (Json){at, (size_t)(end - at)} : ABSENT;
}

static Json value_after(Json previous, char separator) {
    const char *at = skip_space(previous.text + previous.length);
    return *at == separator ? value_at(at + 1) : ABSENT;
}

Json json_parse(const char *text) {
    Json value = value_at(text);
    return *skip_space(value.text + value.length) == '\0' ? value : ABSENT;
}

Json json_get(Json object, const char *key) {
    if (*object.text != '{') return ABSENT;
    for (Json name = value_at(object.text + 1); name.length;) {
        Json value = value_after(name, ':');
        if (json_is(name, key)) return value;
        name = json_next(value);
    }
    return ABSENT;
}

Json json_first(Json array) { return *array.text == '[' ? value_at(array.text + 1) : ABSENT; }

Json json_next(Json item) { return value_after(item, ','); }

bool json_is(Json value, const char *string) {
    size_t length = strlen(string);
    return *value.text == '"' && value.length == length + 2 &&
           memcmp(value.text + 1, string, length) == 0;
}

bool json_same(Json a, Json b) {
    return a.length == b.length && memcmp(a.text, b.text, a.length) == 0;
}

int64_t json_whole(Json value) {
    long long number = strtoll(value.text, NULL, 10);
    return number >= 0 && number <= 1LL << 53 ? number : 0;
}
