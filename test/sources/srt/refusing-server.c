/* An SRT server that knows no stream, and says so as media servers do: refusing-server PORT. */
#include <arpa/inet.h>
#include <srt/access_control.h>
#include <srt/srt.h>
#include <stdlib.h>
#include <unistd.h>

static int refuse(void *opaque, SRTSOCKET socket, int version, const struct sockaddr *peer, const char *stream_id) {
    srt_setrejectreason(socket, SRT_REJX_NOTFOUND);
    return -1;
}

int main(int count, char **arguments) {
    struct sockaddr_in address = {AF_INET, htons(atoi(arguments[1])), {htonl(INADDR_LOOPBACK)}};
    srt_startup();
    SRTSOCKET listener = srt_create_socket();
    srt_listen_callback(listener, refuse, NULL);
    if (srt_bind(listener, (struct sockaddr *)&address, sizeof address) || srt_listen(listener, 1)) return 1;
    pause();
}
