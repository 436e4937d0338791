// Delays and loses the packets of one NFQUEUE, and keeps their order. It ends when its pod's eth0 has gone.
// Usage: hold QUEUE DELAY JITTER LOSS_PERCENT   Times are written as for tc, such as 200000us.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <net/if.h>
#include <poll.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include <libnetfilter_queue/libnetfilter_queue.h>
#include <linux/netfilter.h>

// netem's own limit.
enum { MOST_HELD = 1000 };
static const double LONGEST_WAIT = 0.9;

static struct {
    unsigned id;
    double due;
} held[MOST_HELD];
static unsigned long first, last;
static double delay, jitter, loss;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

static double seconds(const char *text) {
    char *unit;
    double number = strtod(text, &unit);
    return *unit == 'u' ? number / 1e6 : *unit == 'm' ? number / 1e3 : number;
}

static int take(struct nfq_q_handle *queue, struct nfgenmsg *message, struct nfq_data *packet, void *context) {
    (void)message, (void)context;
    unsigned id = ntohl(nfq_get_msg_packet_hdr(packet)->packet_id);
    if (drand48() < loss || last - first == MOST_HELD) return nfq_set_verdict(queue, id, NF_DROP, 0, NULL);
    held[last % MOST_HELD].id = id;
    held[last++ % MOST_HELD].due = now() + delay + jitter * (2 * drand48() - 1);
    return 0;
}

// The holder of the link's last step may not have let go of the queue yet.
static struct nfq_q_handle *open_queue(struct nfq_handle *handle, int number) {
    for (int tries = 0; tries < 100; tries++) {
        struct nfq_q_handle *queue = nfq_create_queue(handle, number, take, NULL);
        if (queue) return queue;
        usleep(10000);
    }
    return NULL;
}

// Returns how long there is nothing more to release.
static double release_due(struct nfq_q_handle *queue) {
    for (; first != last; first++) {
        double wait = held[first % MOST_HELD].due - now();
        if (wait > 0) return wait < LONGEST_WAIT ? wait : LONGEST_WAIT;
        nfq_set_verdict(queue, held[first % MOST_HELD].id, NF_ACCEPT, 0, NULL);
    }
    return LONGEST_WAIT;
}

int main(int count, char **words) {
    if (count != 5) return 2;
    delay = seconds(words[2]);
    jitter = seconds(words[3]);
    loss = atof(words[4]) / 100;
    srand48(getpid());
    struct nfq_handle *handle = nfq_open();
    struct nfq_q_handle *queue = handle ? open_queue(handle, atoi(words[1])) : NULL;
    if (!queue) return 1;
    nfq_set_mode(queue, NFQNL_COPY_META, 0);
    struct pollfd socket = {.fd = nfq_fd(handle), .events = POLLIN};
    for (;;) {
        struct timespec wait = {.tv_nsec = release_due(queue) * 1e9};
        if (ppoll(&socket, 1, &wait, NULL) > 0) {
            char buffer[4096];
            int size = recv(socket.fd, buffer, sizeof buffer, 0);
            if (size > 0) nfq_handle_packet(handle, buffer, size);
        } else if (first == last && !if_nametoindex("eth0")) {
            return 0;
        }
    }
}
