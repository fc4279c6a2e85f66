/* A thread that waits on libsrt and puts each message in a ring, so that a busy control thread is not heard and the
 * audio thread never enters the library. src/engine/inputs/srt/message-ring.ts has the same layout. */
#include <pthread.h>
#include <stdint.h>

#define RING_SLOTS 512

struct message_ring {
    _Atomic uint32_t written, read;
    int32_t socket, connection;
    int (*receive)(int socket, char *bytes, int size, void *control);
    double clock_offset_ms;
    pthread_t thread;
    struct message {
        double arrival_ms;
        int32_t connection, sequence, length;
        char bytes[1516];
    } messages[RING_SLOTS];
};

static void *pump(void *argument) {
    struct message_ring *ring = argument;
    for (;;) {
        /* An SRT_MSGCTRL, with room for what later releases add. */
        struct { int32_t flags[4]; int64_t time_us; int32_t sequence, rest[17]; } control = {0};
        struct message *message = &ring->messages[ring->written % RING_SLOTS];
        message->length = ring->receive(ring->socket, message->bytes, sizeof message->bytes, &control);
        if (message->length <= 0) return NULL;
        message->arrival_ms = control.time_us / 1e3 + ring->clock_offset_ms;
        message->connection = ring->connection;
        message->sequence = control.sequence;
        /* With no room the message is lost, which its number shows. */
        if (ring->written - ring->read < RING_SLOTS - 1) ring->written++;
    }
}

int start_pump(struct message_ring *ring, void *receive, int socket, double clock_offset_ms) {
    ring->socket = socket;
    ring->connection++;
    ring->receive = receive;
    ring->clock_offset_ms = clock_offset_ms;
    return pthread_create(&ring->thread, NULL, pump, ring);
}

/* Its socket must have been closed. */
void join_pump(struct message_ring *ring) { pthread_join(ring->thread, NULL); }
