#include "method/sdc/search.h"

#include "method/sdc/finish.h"
#include "method/sdc/recourse.h"

#include <stdlib.h>

enum {
    MOST_MOVES = 64, /* drops in a round, and as many adds */
    MOST_SWAPS = 64, /* in a round */
    FEW_SLOTS = 48,  /* so many second-stage slots are also moved one by one, with x free */
};

/* A switch is a set of slots that move together: one of the first stage, a second-stage site in all
 * scenarios, or, when they are few, one of the second stage. This sums up its slots. */
typedef struct {
    double droppable, distance; /* how many are in the support, and their relative size */
    double addable, pull;       /* how many are held, and how hard they pull away */
} switch_state;

typedef struct {
    int number;             /* of its switch */
    double score;           /* the lower, the sooner it is tried */
    double objective;       /* after this move alone */
    switch_state *switches; /* after a drop that is feasible; else NULL */
} move;

typedef struct {
    hr_pool *pool;
    hr_sdc_surrogate *surrogate;
    hr_shortlist *list;
    hr_point base, trial;
    int site_count, switch_count;
    move *drops, *adds;
    int drop_count, add_count;
} searching;

hr_shortlist hr_shortlist_create(hr_pool *pool, const hr_sdc_surrogate *surrogate, int length) {
    hr_shortlist list = {HR_NEW(pool, hr_point, length), length, surrogate->sites.count[0]};
    for (int k = 0; k < length; k++)
        list.points[k] = hr_point_create(pool, surrogate);
    return list;
}

static bool same_support(const hr_point *a, const hr_point *b, int slots) {
    for (int k = 0; k < slots; k++) {
        bool held = hr_is_held(&a->slots[k]);
        if (held != hr_is_held(&b->slots[k]) || (held && a->slots[k].anchor != b->slots[k].anchor))
            return false;
    }
    return true;
}

void hr_shortlist_offer(hr_shortlist *list, const hr_point *point) {
    hr_point *points = list->points;
    int place = 0;
    while (place < list->length - 1 && isfinite(points[place].figures->objective) &&
           !same_support(&points[place], point, list->slots))
        place++;
    if (!(point->figures->objective < points[place].figures->objective))
        return;
    hr_point entry = points[place];
    hr_point_copy(&entry, point);
    for (; place > 0 && entry.figures->objective < points[place - 1].figures->objective; place--)
        points[place] = points[place - 1];
    points[place] = entry;
}

bool hr_can_flip(const hr_slot *slot, const hr_slot_state *state) {
    double weight = 0;
    for (int k = 0; k < slot->site->term_count; k++)
        weight += slot->weights[k];
    return weight > 0 && slot->lower < slot->upper && slot->lower <= state->anchor &&
           state->anchor <= slot->upper;
}

void hr_flip(const hr_slot *slot, hr_slot_state *state, double size) {
    bool upward = state->anchor == slot->lower || (state->pull >= 0 && state->anchor < slot->upper);
    state->center = state->anchor + (!hr_is_held(state) ? 0 : upward ? size : -size);
}

/* The switch of this slot alone, or -1. */
static int own_switch(const searching *search, int64_t slot) {
    const hr_sdc_surrogate *surrogate = search->surrogate;
    const hr_sites *sites = &surrogate->sites;
    if (slot < sites->count[0])
        return (int)slot;
    if (search->switch_count == search->site_count)
        return -1;
    return (int)(slot + (1 + surrogate->inputs.scenarios->begin) * sites->count[1]);
}

/* The switch of this slot's site in all scenarios, or -1. */
static int common_switch(const hr_sites *sites, int64_t slot) {
    return slot < sites->count[0]
               ? -1
               : sites->count[0] + (int)((slot - sites->count[0]) % sites->count[1]);
}

static void add_slot(switch_state *sum, const hr_slot *slot, const hr_slot_state *state,
                     double size) {
    if (!hr_is_held(state)) {
        sum->droppable++;
        sum->distance += slot->probability * fabs(state->center - state->anchor) / size;
        return;
    }
    sum->addable++;
    if (state->pull > 0 ? state->anchor < slot->upper : state->anchor > slot->lower)
        sum->pull += slot->probability * fabs(state->pull) * size;
}

static switch_state *describe(const searching *search, const hr_point *point) {
    const hr_sdc_surrogate *surrogate = search->surrogate;
    const hr_sites *sites = &surrogate->sites;
    switch_state *switches = HR_NEW(search->pool, switch_state, search->switch_count);
    for (int64_t i = 0; i < sites->slot_count; i++) {
        int numbers[] = {own_switch(search, i), common_switch(sites, i)};
        for (int k = 0; k < 2; k++)
            if (numbers[k] >= 0 && hr_can_flip(&sites->slots[i], &point->slots[i]))
                add_slot(&switches[numbers[k]], &sites->slots[i], &point->slots[i],
                         hr_slot_size(surrogate, i));
    }
    hr_team_sum(surrogate->task->team, (double *)(switches + sites->count[0]),
                (search->switch_count - sites->count[0]) *
                    (int)(sizeof *switches / sizeof(double)));
    return switches;
}

static int by_score(const void *a, const void *b) {
    const move *left = a, *right = b;
    if (left->score != right->score)
        return left->score < right->score ? -1 : 1;
    return left->number - right->number;
}

/* Small values are dropped first, and strong pulls added first. */
static void list_moves(searching *search) {
    const switch_state *switches = describe(search, &search->base);
    search->drops = HR_NEW(search->pool, move, search->switch_count);
    search->adds = HR_NEW(search->pool, move, search->switch_count);
    for (int k = 0; k < search->switch_count; k++) {
        if (switches[k].droppable > 0)
            search->drops[search->drop_count++] = (move){k, switches[k].distance, INFINITY, NULL};
        if (switches[k].addable > 0)
            search->adds[search->add_count++] = (move){k, -switches[k].pull, INFINITY, NULL};
    }
    qsort(search->drops, (size_t)search->drop_count, sizeof(move), by_score);
    qsort(search->adds, (size_t)search->add_count, sizeof(move), by_score);
    search->drop_count = search->drop_count < MOST_MOVES ? search->drop_count : MOST_MOVES;
}

/* Judges the base point after a drop and an add, either of which may be NULL. True ends the round.
 */
static bool try_moves(searching *search, const move *drop, const move *add) {
    hr_sdc_surrogate *surrogate = search->surrogate;
    const hr_sites *sites = &surrogate->sites;
    hr_point_copy(&search->trial, &search->base);
    for (int64_t i = 0; i < sites->slot_count; i++) {
        hr_slot_state *state = &search->trial.slots[i];
        const move *change = hr_is_held(state) ? add : drop;
        if (change && hr_can_flip(&sites->slots[i], state) &&
            (change->number == own_switch(search, i) || change->number == common_switch(sites, i)))
            hr_flip(&sites->slots[i], state, hr_slot_size(surrogate, i));
    }
    double target = search->base.figures->objective;
    hr_judge_support(surrogate, &search->trial, target);
    hr_shortlist_offer(search->list, &search->trial);
    return hr_improves(search->trial.figures->objective, target) || hr_sdc_stopped(surrogate);
}

static bool try_drops(searching *search) {
    for (int k = 0; k < search->drop_count; k++) {
        move *drop = &search->drops[k];
        if (try_moves(search, drop, NULL))
            return true;
        drop->objective = search->trial.figures->objective;
        drop->switches = isfinite(drop->objective) ? describe(search, &search->trial) : NULL;
    }
    return false;
}

/* In a convex problem, a slot that does not pull away from its anchor has nothing to gain. */
static bool try_adds(searching *search) {
    for (int k = 0; k < search->add_count && k < MOST_MOVES; k++) {
        move *add = &search->adds[k];
        if (add->score == 0 && search->surrogate->problem->convex)
            break;
        if (try_moves(search, NULL, add))
            return true;
        add->objective = search->trial.figures->objective;
    }
    return false;
}

/* The adds in the order in which they are paired with a drop. They come in turn from those that did
 * best alone, and from those that pull hardest after the drop. */
static move *rank_partners(const searching *search, const move *drop) {
    int count = search->add_count;
    move *alone = HR_COPY(search->pool, search->adds, count);
    move *after = HR_COPY(search->pool, search->adds, count);
    for (int k = 0; k < count; k++) {
        alone[k].score = alone[k].objective;
        after[k].score =
            drop->switches ? -drop->switches[after[k].number].pull : after[k].objective;
    }
    qsort(alone, (size_t)count, sizeof(move), by_score);
    qsort(after, (size_t)count, sizeof(move), by_score);
    bool *taken = HR_NEW(search->pool, bool, search->switch_count);
    move *partners = HR_NEW(search->pool, move, count);
    for (int k = 0, length = 0; k < 2 * count; k++) {
        move next = k % 2 ? alone[k / 2] : after[k / 2];
        if (!taken[next.number])
            partners[length++] = next;
        taken[next.number] = true;
    }
    return partners;
}

static bool try_swaps(searching *search) {
    move **partners = HR_NEW(search->pool, move *, search->drop_count);
    for (int k = 0; k < search->drop_count; k++)
        search->drops[k].score = search->drops[k].objective;
    qsort(search->drops, (size_t)search->drop_count, sizeof(move), by_score);
    for (int k = 0; k < search->drop_count; k++)
        partners[k] = rank_partners(search, &search->drops[k]);
    int tried = 0;
    for (int rank = 0; rank < search->add_count; rank++)
        for (int k = 0; k < search->drop_count && tried < MOST_SWAPS; k++) {
            const move *drop = &search->drops[k], *add = &partners[k][rank];
            if (drop->switches && drop->switches[add->number].pull == 0 &&
                search->surrogate->problem->convex)
                continue;
            tried++;
            if (try_moves(search, drop, add))
                return true;
        }
    return false;
}

/* Each scenario's own best support at the base point's x. With expectation constraints, the changes
 * may break one when all are made at once, so then a part of them is tried. */
static bool try_recourse(searching *search) {
    hr_sdc_surrogate *surrogate = search->surrogate;
    const hr_sites *sites = &surrogate->sites;
    hr_point proposal = hr_point_create(search->pool, surrogate);
    hr_point_copy(&proposal, &search->base);
    int64_t changed = hr_search_recourse(surrogate, &proposal);
    int64_t most_stride = surrogate->problem->mean_count > 0 ? 64 : 1;
    for (int64_t stride = 1; stride <= most_stride && stride <= changed; stride *= 4) {
        hr_point_copy(&search->trial, &search->base);
        for (int64_t i = sites->count[0]; i < sites->slot_count; i++)
            if ((surrogate->inputs.scenarios->begin + (i - sites->count[0]) / sites->count[1]) %
                    stride ==
                0)
                search->trial.slots[i] = proposal.slots[i];
        hr_judge_support(surrogate, &search->trial, search->base.figures->objective);
        hr_shortlist_offer(search->list, &search->trial);
        if (hr_improves(search->trial.figures->objective, search->base.figures->objective))
            return true;
    }
    return hr_sdc_stopped(surrogate);
}

bool hr_search_round(hr_sdc_surrogate *surrogate, hr_shortlist *list) {
    const hr_sites *sites = &surrogate->sites;
    int64_t scenarios = surrogate->inputs.scenarios->count, second = scenarios * sites->count[1];
    hr_pool *pool = hr_pool_child(surrogate->pool);
    searching search = {.pool = pool,
                        .surrogate = surrogate,
                        .list = list,
                        .base = hr_point_create(pool, surrogate),
                        .trial = hr_point_create(pool, surrogate),
                        .site_count = sites->count[0] + sites->count[1]};
    search.switch_count =
        search.site_count + (scenarios > 1 && second <= FEW_SLOTS ? (int)second : 0);
    hr_point_copy(&search.base, &list->points[0]);
    list_moves(&search);
    bool ended = (second > 0 && try_recourse(&search)) || try_drops(&search) || try_adds(&search) ||
                 try_swaps(&search);
    hr_pool_free(pool);
    return ended && !hr_sdc_stopped(surrogate);
}
