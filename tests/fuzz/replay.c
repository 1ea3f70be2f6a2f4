/* Runs a fuzz target on the given files, without libFuzzer. */
#include "harness.h"

int main(int count, char **paths) {
    static uint8_t bytes[1 << 20];
    REQUIRE(count > 1);
    for (int k = 1; k < count; k++) {
        FILE *file = fopen(paths[k], "rb");
        REQUIRE(file);
        size_t size = fread(bytes, 1, sizeof bytes, file);
        REQUIRE(feof(file) && !fclose(file));
        fprintf(stderr, "%s\n", paths[k]);
        LLVMFuzzerTestOneInput(bytes, size);
    }
    return 0;
}
