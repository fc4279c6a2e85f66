/* A thread that accepts each SRT caller at once and notes what it asked for. A caller with the wrong passphrase hangs
 * up straight after the handshake, and libsrt discards broken sockets once a second, so polling would miss some.
 * srt-acceptor.ts has the same layout of a caller. */
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

#define SLOTS 8
#define RETRY_US 10000

struct caller {
    int32_t socket, key_state, stream_id_bytes;
    char address[28], stream_id[516];
};

struct acceptor {
    _Atomic uint32_t written, read;
    _Atomic bool is_stopping;
    int listener, key_state_option, stream_id_option;
    int (*accept)(int listener, void *address, int *bytes);
    int (*get_option)(int socket, int option, void *value, int *bytes);
    int (*close)(int socket);
    pthread_t thread;
    struct caller callers[SLOTS];
};

static bool read_handshake(const struct acceptor *acceptor, struct caller *caller) {
    int socket = caller->socket, key_state_bytes = sizeof caller->key_state;
    return acceptor->get_option(socket, acceptor->key_state_option, &caller->key_state, &key_state_bytes) >= 0 &&
           acceptor->get_option(socket, acceptor->stream_id_option, caller->stream_id, &caller->stream_id_bytes) >= 0;
}

static void *accept_callers(void *argument) {
    struct acceptor *acceptor = argument;
    while (!acceptor->is_stopping) {
        struct caller caller = {.stream_id_bytes = sizeof caller.stream_id};
        int address_bytes = sizeof caller.address;
        /* With no room, callers wait in libsrt's backlog. */
        bool has_room = acceptor->written - acceptor->read < SLOTS;
        caller.socket = has_room ? acceptor->accept(acceptor->listener, caller.address, &address_bytes) : -1;
        if (caller.socket < 0) {
            if (!acceptor->is_stopping) usleep(RETRY_US);
        } else if (!read_handshake(acceptor, &caller)) {
            acceptor->close(caller.socket);
        } else {
            acceptor->callers[acceptor->written % SLOTS] = caller;
            acceptor->written++;
        }
    }
    return NULL;
}

/* The listener must be one that blocks. NULL if there is no memory or no thread to be had. */
struct acceptor *start_acceptor(int listener, int key_state_option, int stream_id_option, void *accept,
                                void *get_option, void *close) {
    struct acceptor *acceptor = malloc(sizeof *acceptor);
    if (!acceptor) return NULL;
    *acceptor = (struct acceptor){
        .listener = listener,
        .key_state_option = key_state_option,
        .stream_id_option = stream_id_option,
        .accept = accept,
        .get_option = get_option,
        .close = close,
    };
    if (pthread_create(&acceptor->thread, NULL, accept_callers, acceptor) == 0) return acceptor;
    free(acceptor);
    return NULL;
}

bool take_caller(struct acceptor *acceptor, struct caller *caller) {
    if (acceptor->read == acceptor->written) return false;
    *caller = acceptor->callers[acceptor->read % SLOTS];
    acceptor->read++;
    return true;
}

/* Closes the listener, which wakes the thread, and the callers that were not taken. */
void stop_acceptor(struct acceptor *acceptor) {
    acceptor->is_stopping = true;
    acceptor->close(acceptor->listener);
    pthread_join(acceptor->thread, NULL);
    for (struct caller caller; take_caller(acceptor, &caller);) acceptor->close(caller.socket);
    free(acceptor);
}
