/* Memory and failure.
 *
 * Every allocation belongs to a pool, and pools form a tree. A failure, running out of memory
 * included, jumps to the nearest hr_try on the tree's root, whose caller frees the pool. That is
 * the library's one cleanup path, so no function checks for NULL or returns an error code.
 *
 * A tree serves one thread. Code inside a parallel sweep neither allocates nor fails. */
#ifndef HR_BASE_POOL_H
#define HR_BASE_POOL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct hr_pool hr_pool;

typedef enum {
    HR_FAULT_NONE,
    HR_FAULT_INPUT,  /* a bad model, table, option or argument, or one past a stated limit */
    HR_FAULT_SYSTEM, /* a file could not be read or written */
    HR_FAULT_MEMORY,
} hr_fault;

typedef struct {
    hr_fault fault;
    char message[2048];
} hr_failure;

#define HR_PRINTF(text, first) __attribute__((format(printf, text, first)))

/* A new root, or NULL when out of memory. */
hr_pool *hr_pool_create(void);
/* A pool for temporaries, freed with its parent unless freed sooner. */
hr_pool *hr_pool_child(hr_pool *parent);
/* Frees the children, runs the deferred calls (latest first), then frees the memory. Takes NULL.
 * A root that is freed inside its own hr_try lasts until that has succeeded. */
void hr_pool_free(hr_pool *pool);
/* Calls release(resource) when the pool is freed, or at once if this call itself fails. */
void hr_pool_defer(hr_pool *pool, void (*release)(void *), void *resource);

/* Runs body(argument); false, with `failure` filled, if it failed. Calls may nest. */
bool hr_try(hr_pool *pool, void (*body)(void *), void *argument, hr_failure *failure);
_Noreturn void hr_fail(hr_pool *pool, hr_fault fault, const char *format, ...) HR_PRINTF(3, 4);

/* Zeroed memory, never NULL. */
void *hr_allocate(hr_pool *pool, size_t count, size_t size);
/* Zeroed memory on a cache line, for vectors. It lasts as long as the pool. */
void *hr_allocate_aligned(hr_pool *pool, size_t count, size_t size);
void *hr_duplicate(hr_pool *pool, const void *items, size_t count, size_t size);
/* Makes room for `count` items, doubling as needed; new room is zeroed. `items` may be NULL. */
void *hr_reserve(hr_pool *pool, void *items, size_t count, size_t size);
/* Frees one allocation early. Takes NULL. */
void hr_release(void *items);
char *hr_format(hr_pool *pool, const char *format, ...) HR_PRINTF(2, 3);

#define HR_NEW(pool, type, count) ((type *)hr_allocate(pool, (size_t)(count), sizeof(type)))
#define HR_COPY(pool, items, count) hr_duplicate(pool, items, (size_t)(count), sizeof *(items))
/* Appends a zeroed item to a growing array, and yields it as an lvalue: HR_PUSH(p, a, n) = item.
 * The item's expression must not use the array or its count. */
#define HR_PUSH(pool, items, count)                                                                \
    (*((items) = hr_reserve(pool, items, (size_t)(count) + 1, sizeof *(items)),                    \
       &(items)[(count)++]))
#define HR_LENGTH(array) ((int)(sizeof(array) / sizeof *(array)))

#endif
