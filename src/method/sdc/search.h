/* The local search over supports. All functions that take a surrogate are collective. */
#ifndef HR_METHOD_SDC_SEARCH_H
#define HR_METHOD_SDC_SEARCH_H

#include "method/sdc/surrogate.h"

/* The best points met, in rising order of objective, each with a different first-stage support.
 * Unused places have the objective INFINITY. */
typedef struct {
    hr_point *points;
    int length;
    int slots; /* of the first stage */
} hr_shortlist;

hr_shortlist hr_shortlist_create(hr_pool *pool, const hr_sdc_surrogate *surrogate, int length);
/* Copies the point in, if it earns a place. */
void hr_shortlist_offer(hr_shortlist *list, const hr_point *point);

/* Tries to drop a slot from the best point's support, else to add one, else to swap two, and offers
 * the list whatever it finds. True once the best point has improved. */
bool hr_search_round(hr_sdc_surrogate *surrogate, hr_shortlist *list);

/* Whether the slot can enter or leave the support. */
bool hr_can_flip(const hr_slot *slot, const hr_slot_state *state);
/* Moves the center onto the anchor, or off it by `size` in the direction of the pull. */
void hr_flip(const hr_slot *slot, hr_slot_state *state, double size);

#endif
