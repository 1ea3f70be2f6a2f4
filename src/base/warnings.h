/* Warnings, collected for the caller to show. */
#ifndef HR_BASE_WARNINGS_H
#define HR_BASE_WARNINGS_H

#include "base/pool.h"

/* Start one as {.pool = pool}; the messages live in that pool. */
typedef struct {
    hr_pool *pool;
    const char **messages;
    int count;
} hr_warnings;

/* Adds a message, which names its file and place as an error would. A repeat is dropped, and after
 * 50 a last one says that there were more. NULL `warnings` drops them all. */
void hr_warn(hr_warnings *warnings, const char *format, ...) HR_PRINTF(2, 3);

#endif
