#include "format/pairs.h"

static int *slot_of(const hr_pairs *pairs, hr_pair pair) {
    const uint64_t golden = UINT64_C(0x9e3779b97f4a7c15);
    uint64_t hash = ((uint64_t)(uint32_t)pair.row << 32 | (uint32_t)pair.column) * golden;
    for (size_t i = (hash ^ hash >> 32) * golden >> 32;; i++) {
        int *slot = &pairs->slots[i & (pairs->slot_count - 1)];
        if (!*slot || (pairs->pairs[*slot - 1].row == pair.row &&
                       pairs->pairs[*slot - 1].column == pair.column))
            return slot;
    }
}

int hr_pairs_find(const hr_pairs *pairs, hr_pair pair) {
    return pairs->count ? *slot_of(pairs, pair) - 1 : -1;
}

int hr_pairs_add(hr_pairs *pairs, hr_pair pair) {
    if (2 * (size_t)pairs->count >= pairs->slot_count) {
        size_t count = pairs->slot_count ? 2 * pairs->slot_count : 16;
        int *slots = HR_NEW(pairs->pool, int, count);
        hr_release(pairs->slots);
        pairs->slots = slots;
        pairs->slot_count = count;
        for (int k = 0; k < pairs->count; k++)
            *slot_of(pairs, pairs->pairs[k]) = k + 1;
    }
    int *slot = slot_of(pairs, pair);
    if (!*slot) {
        HR_PUSH(pairs->pool, pairs->pairs, pairs->count) = pair;
        *slot = pairs->count;
    }
    return *slot - 1;
}
