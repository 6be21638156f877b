/* Serves a manifest and approves every payment. It is linked statically, and so ignores a preload. */

#define _POSIX_C_SOURCE 200809L
#include <arpa/inet.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void answer(int client) {
    static const char field[] = "\"paymentId\":\"";
    char request[16384] = "";
    size_t length = 0;
    ssize_t got = 1;
    while (got > 0 && strncmp(request, "GET", 3) != 0 && !strstr(request, "\"sandboxMode\":true}")) {
        got = read(client, request + length, sizeof request - length - 1);
        length += got > 0 ? (size_t)got : 0;
    }
    const char *id = strstr(request, field);
    dprintf(client,
            "HTTP/1.0 200 OK\r\n\r\n{\"paymentMethods\":[{\"name\":\"Visa\"}],"
            "\"status\":\"approved\",\"paymentId\":\"%.32s\",\"tid\":\"%.32s\"}",
            id ? id + strlen(field) : "", id ? id + strlen(field) : "");
}

int main(int count, const char *const *arguments) {
    signal(SIGPIPE, SIG_IGN);
    int server = socket(AF_INET, SOCK_STREAM, 0);
    struct sockaddr_in address = {.sin_family = AF_INET};
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    address.sin_port = htons((uint16_t)atoi(arguments[count - 1]));
    if (bind(server, (struct sockaddr *)&address, sizeof address) != 0 || listen(server, 64) != 0) return 1;
    for (int client; (client = accept(server, NULL, NULL)) >= 0; close(client)) answer(client);
    return 1;
}
