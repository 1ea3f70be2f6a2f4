/* Messages between MPI ranks, for base/team alone. The MPI library is loaded on first use, so a run
 * on one process neither needs it nor waits for it. */
#ifndef HR_BASE_NETWORK_H
#define HR_BASE_NETWORK_H

#include "base/pool.h"

typedef struct {
    void *communicator; /* our own duplicate of the caller's */
    int rank, ranks;
    /* MPI's own, looked up once. */
    void *byte_type;
    void (*start_send)(void), (*start_receive)(void), (*test)(void);
} hr_link;

/* Collective. Returns why the communicator cannot be used, or NULL. It allocates from no pool. */
const char *hr_link_open(hr_link *link, int communicator);
void hr_link_close(hr_link *link);

/* Both return when the bytes are free to use. A message may be shorter than `room`. */
void hr_link_send(const hr_link *link, int to, const void *bytes, size_t size);
void hr_link_receive(const hr_link *link, int from, void *bytes, size_t room);

#endif
