/* The C ABI of a modeoff adapter, protocol version 1.
 *
 * Export these two functions from a shared library, and run
 *     modeoff check --ffi ./libadapter.so
 *
 * The library is loaded in a child process, and called from one thread. A crash or a hang fails
 * that case, and the library is loaded afresh for the next. It may print to stdout and stderr.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */
#ifndef MODEOFF_H
#define MODEOFF_H

#if defined(_WIN32)
#define MODEOFF_EXPORT __declspec(dllexport)
#else
#define MODEOFF_EXPORT __attribute__((visibility("default")))
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Answers one message. Both strings are JSON in UTF-8, and end with a NUL. `request` is valid only
 * during the call. The answer must stay valid until it is given to modeoff_free. NULL fails the
 * case. */
MODEOFF_EXPORT char *modeoff_call(const char *request);

/* Releases an answer. It is called once for each answer that is not NULL. */
MODEOFF_EXPORT void modeoff_free(char *response);

#ifdef __cplusplus
}
#endif

#endif
