/* Only `breaker` is declared, so each payment has one attempt. */
#include "gateway.h"

#include <inttypes.h>
#include <stdlib.h>

#include "breaker.h"

static const int64_t CALL_TIMEOUT_MS[] = {[CONTINGENCY] = 20000, [MODE_OFF] = 30000}; /* CM-3 */

typedef struct Gateway Gateway;
typedef void Handler(Gateway *gateway, Json payment, Json input);

typedef struct Task {
    int64_t at;
    Handler *handle;
    Json payment, input;
    struct Task *next;
} Task;

typedef struct Connector {
    Json name;
    Breaker breaker;
    struct Connector *next;
} Connector;

struct Gateway {
    Profile profile;
    int64_t now;
    Task *tasks; /* soonest first */
    Connector *connectors;
    FILE *out;
    const char *separator;
    bool out_of_memory;
};

static void *allocate(Gateway *gateway, size_t size) {
    void *memory = calloc(1, size);
    if (!memory) gateway->out_of_memory = true;
    return memory;
}

static void schedule(Gateway *gateway, int64_t at, Handler *handle, Json payment, Json input) {
    Task *task = allocate(gateway, sizeof *task);
    if (!task) return;
    Task **place = &gateway->tasks;
    while (*place && (*place)->at <= at) place = &(*place)->next;
    *task = (Task){at, handle, payment, input, *place};
    *place = task;
}

/* CM-5 */
static Breaker *breaker_for(Gateway *gateway, Json payment) {
    Json name = json_get(payment, "connector");
    Connector **place = &gateway->connectors;
    while (*place && !json_same((*place)->name, name)) place = &(*place)->next;
    if (!*place) {
        *place = allocate(gateway, sizeof **place);
        if (!*place) return NULL;
        (*place)->name = name;
    }
    return &(*place)->breaker;
}

static void write_field(FILE *out, const char *name, Json value) {
    if (!value.length) return;
    fprintf(out, ",\"%s\":", name);
    fwrite(value.text, 1, value.length, out);
}

/* Writes an event, with whichever of an input's fields `input` has. */
static void record(Gateway *gateway, Json payment, const char *event, Json input) {
    static const char *const fields[] = {"connector", "method", "delayToCancel",
                                         "result",    "status", "code"};
    FILE *out = gateway->out;
    fprintf(out, "%s{\"at\":%" PRId64 ",\"event\":\"%s\"", gateway->separator, gateway->now, event);
    write_field(out, "payment", json_get(payment, "id"));
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
        write_field(out, fields[i], json_get(input, fields[i]));
    }
    fputc('}', out);
    gateway->separator = ",";
}

/* CM-1, CM-2 */
static bool is_qualifying_error(Json reply) {
    Json result = json_get(reply, "result");
    int64_t status = json_whole(json_get(reply, "status"));
    if (json_is(result, "http_error")) return status == 408 || status >= 500;
    return json_is(result, "timeout") || json_is(result, "connection_failed") ||
           json_is(result, "aborted");
}

static void on_reply(Gateway *gateway, Json payment, Json reply) {
    record(gateway, payment, "replied", reply);
    Breaker *breaker = breaker_for(gateway, payment);
    if (breaker && is_qualifying_error(reply)) {
        breaker_count_error(breaker, gateway->profile, gateway->now); /* CM-6 */
    }
}

static void on_callback(Gateway *gateway, Json payment, Json callback) {
    record(gateway, payment, "callback", callback);
}

static void call_stub(Gateway *gateway, Json payment) {
    Json reply = json_first(json_get(payment, "replies"));
    int64_t after = json_whole(json_get(reply, "after"));
    int64_t limit = CALL_TIMEOUT_MS[gateway->profile];
    if (json_is(json_get(reply, "result"), "timeout") || after > limit) {
        reply = json_parse("{\"result\":\"timeout\"}");
        after = limit;
    }
    schedule(gateway, gateway->now + after, on_reply, payment, reply);
}

static void on_arrival(Gateway *gateway, Json payment, Json arrival) {
    record(gateway, payment, "arrived", arrival);
    const Breaker *breaker = breaker_for(gateway, payment);
    bool may_hold = json_is(json_get(payment, "method"), "credit_card"); /* CM-7, CM-8 */
    bool held = may_hold && breaker && breaker_is_active(breaker, gateway->now);
    record(gateway, payment, held ? "postponed" : "sent", json_parse("{}"));
    if (!held) call_stub(gateway, payment);
}

static void schedule_inputs(Gateway *gateway, Json payment) {
    schedule(gateway, json_whole(json_get(payment, "at")), on_arrival, payment, payment);
    Json callback = json_first(json_get(payment, "callbacks"));
    for (; callback.length; callback = json_next(callback)) {
        schedule(gateway, json_whole(json_get(callback, "at")), on_callback, payment, callback);
    }
}

bool play_gateway(Json scenario, FILE *out) {
    Profile profile = json_is(json_get(scenario, "profile"), "mode-off") ? MODE_OFF : CONTINGENCY;
    Gateway gateway = {.profile = profile, .out = out, .separator = ""};
    Json payment = json_first(json_get(scenario, "payments"));
    for (; payment.length; payment = json_next(payment)) schedule_inputs(&gateway, payment);

    int64_t until = json_whole(json_get(scenario, "until"));
    while (gateway.tasks) {
        Task *task = gateway.tasks;
        gateway.tasks = task->next;
        gateway.now = task->at;
        if (task->at <= until) task->handle(&gateway, task->payment, task->input);
        free(task);
    }
    while (gateway.connectors) {
        Connector *connector = gateway.connectors;
        gateway.connectors = connector->next;
        free(connector);
    }
    return !gateway.out_of_memory;
}
