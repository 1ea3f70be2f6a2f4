/* A checkpoint. Its closing checksum is mended first, or no changed input would get past it. */
#include "harness.h"

#include "format/checkpoint.h"

#include <string.h>
#include <zlib.h>

enum {
    LAST_PIECE = 40, /* bytes: a name, then the checksum */
};

void fuzz(hr_pool *pool, input data) {
    char *bytes = as_string(pool, data);
    if (data.size >= LAST_PIECE) {
        uint64_t checksum = crc32_z(0, (const Bytef *)bytes, data.size - LAST_PIECE);
        memcpy(bytes + data.size - sizeof checksum, &checksum, sizeof checksum);
    }
    hr_team team = hr_team_local(1, 1);
    hr_checkpoint *checkpoint =
        hr_checkpoint_open(pool, &team, as_file(pool, "checkpoint", (input){bytes, data.size}),
                           (hr_fingerprint){0}, 0);
    static const char *const names[] = {"x", "y"};
    for (int k = 0; k < HR_LENGTH(names); k++) {
        size_t length = hr_checkpoint_length(checkpoint, names[k]);
        REQUIRE(length <= data.size / sizeof(double));
        double *values = HR_NEW(pool, double, length);
        hr_checkpoint_read(checkpoint, names[k], values, length / 2);
        hr_checkpoint_read(checkpoint, names[k], values, length - length / 2);
        REQUIRE(hr_checkpoint_length(checkpoint, names[k]) == 0);
    }
}
